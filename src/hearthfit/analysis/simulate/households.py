"""Simulated households, before any outbreak."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from hearthfit.arrays import Flags, Integers, ranks_within
from hearthfit.data.audit import Audit
from hearthfit.data.columns import Column, plain_name
from hearthfit.data.counts.study import Counts, read_counts
from hearthfit.data.limits import MAX_FOLLOW_UP
from hearthfit.data.observations import Input
from hearthfit.data.people.options import ROLES, PeopleOptions
from hearthfit.data.people.side_tables.tests import LabResults
from hearthfit.data.people.study import Study
from hearthfit.data.tables.options import StudyDesign
from hearthfit.errors import InputError, listing
from hearthfit.options import Named, Options, Several

MAX_PEOPLE = 5_000_000

Frequencies = Named[float | Named[float]]
"""For each column, the share with a yes, or how common each of its values is."""


class Households(Options):
    """The design of a simulated study. Sizes and covariates meet their frequencies as nearly as whole numbers allow.

    Keywords:
        households: how many.
        sizes: how common each size is, index case included, such as {2: 0.3, 3: 0.5, 4: 0.2}.
        design: "index-case" (the default; one index case each, with onset on day 0) or "cohort".
        follow_up: the last day at risk. A model of onset dates needs it.
        covariates: of people, such as {"child": 0.4, "role": {"mother": 1, "father": 1, "other": 2}}.
        index_covariates: frequencies that hold for index cases in place of those.
        household_covariates: those that all members of a household share.
        tests: for each kind of test, the days on which everyone has one, such as {"pcr": [1, 4, 7]}.
        enrolment_delay: the probabilities of enrolling 0, 1, ... days after the index onset. Only households with no
            further case by then are enrolled, and contacts are at risk from the next day.

    >>> households = hf.Households(households=200, sizes={2: 3, 3: 5, 4: 2}, follow_up=14, covariates={"child": 0.4})
    """

    households: int = Field(gt=0, description="It is the number of households.")
    sizes: Named[float] = Field(description="It says how common each size is, such as {2: 0.3, 3: 0.5, 4: 0.2}.")
    design: StudyDesign = "index-case"
    follow_up: int | None = Field(default=None, gt=0, le=MAX_FOLLOW_UP)
    covariates: Frequencies = {}
    index_covariates: Frequencies = {}
    household_covariates: Frequencies = {}
    enrolment_delay: tuple[float, ...] = (1.0,)
    tests: Named[Several[int]] = Field(
        default={}, description="For each kind of test, the days on which everyone has one."
    )

    @field_validator("sizes", "covariates", "index_covariates", "household_covariates", mode="before")
    @classmethod
    def _text_keys(cls, table: object) -> object:
        if not isinstance(table, Mapping | pd.Series):
            return table
        return {str(key): cls._text_keys(value) for key, value in table.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not all(size.isdecimal() and int(size) > 0 for size in self.sizes):
            raise InputError(f"sizes must be whole numbers of people, not {listing(list(self.sizes))}.")
        tables = [("sizes", self.sizes), ("enrolment_delay", {str(i): p for i, p in enumerate(self.enrolment_delay)})]
        columns = [*self.covariates.items(), *self.index_covariates.items(), *self.household_covariates.items()]
        for name, given in [*tables, *columns]:
            shares = list(_levels(given).values())
            if min(shares, default=0) < 0 or sum(shares) <= 0:
                raise InputError(f"{name} = {given} cannot be used. Give a share from 0 to 1, or positive frequencies.")
        if self.households * np.average(list(map(int, self.sizes)), weights=list(self.sizes.values())) > MAX_PEOPLE:
            raise InputError(f"A simulated study may have {MAX_PEOPLE:,} people. Ask for fewer households.")
        for name, _ in columns:
            if plain_name(name) in ROLES or (name in self.household_covariates and name in self.covariates):
                raise InputError(f"The covariate '{name}' has the name of another column. Rename it.")
        for kind, days in self.tests.items():
            if not days or max(map(abs, days)) > MAX_FOLLOW_UP:
                raise InputError(f"tests.{kind} must list days within {MAX_FOLLOW_UP:,} of the index onset.")
        for name in self.index_covariates.keys() - self.covariates.keys():
            raise InputError(f"index_covariates has '{name}', so give its frequency in contacts under covariates.")
        late = any(self.enrolment_delay[1:])
        if self.design == "cohort" and (late or self.index_covariates):
            raise InputError("A cohort has no index cases, so it takes no enrolment_delay or index_covariates.")
        if late and np.flatnonzero(self.enrolment_delay)[-1] >= (self.follow_up or 0):
            raise InputError("enrolment_delay needs a follow_up that is longer than the longest delay.")
        return self


def _sizes(made_up: Households) -> Integers:
    return np.array(list(map(int, made_up.sizes)))[_apportioned(list(made_up.sizes.values()), made_up.households)]


def as_counts(made_up: Households) -> Counts:
    """The households as counts, with no case but the index cases."""
    if made_up.covariates or made_up.household_covariates or made_up.tests or any(made_up.enrolment_delay[1:]):
        raise InputError("A model of counts takes no covariates, tests or enrolment_delay. Leave them out.")
    size, households = np.unique(_sizes(made_up), return_counts=True)
    return _table_of(tuple(size.tolist()), tuple(households.tolist()), made_up.design)


@lru_cache(maxsize=8)
def _table_of(size: tuple[int, ...], households: tuple[int, ...], design: Literal["index-case", "cohort"]) -> Counts:
    """Power starts each of its many studies from the same one."""
    frame = pd.DataFrame({"size": size, "cases": int(design != "cohort"), "households": households})
    return read_counts(frame, design=design)


def as_people(made_up: Households, rng: np.random.Generator) -> Study:
    """The households as a line list, with no case but the index cases. Built directly, as power needs many."""
    sizes = _sizes(made_up)
    household = np.repeat(np.arange(len(sizes)), sizes)
    index = (ranks_within(sizes) == 0) & (made_up.design != "cohort")
    columns = {
        name: _column([(~index, given), (index, made_up.index_covariates.get(name, given))], rng)
        for name, given in made_up.covariates.items()
    }
    for name, given in made_up.household_covariates.items():
        columns[name] = _column([(np.ones(len(sizes), dtype=bool), given)], rng).take(household)
    delay = rng.permutation(_apportioned(list(made_up.enrolment_delay), len(sizes)))
    zero = np.full(len(household), np.nan if made_up.follow_up is None else 0.0)
    return Study(
        household=household,
        household_id=Column("text", household.astype(float), tuple(map(str, range(1, len(sizes) + 1)))),
        person_id=_person_numbers(len(household)) if made_up.tests else None,
        row=np.arange(len(household)) + 2,
        index=index,
        primary=index,
        infected=index.astype(float),
        onset=np.where(index, zero, np.nan),
        index_day=zero + (np.nan if made_up.design == "cohort" else 0),
        start=zero + delay[household] + 1,
        end=zero + (made_up.follow_up or 0),
        size=sizes[household].astype(float),
        weight=np.ones(len(household)),
        columns=columns,
        calendar=False,
        index_marked=True,
        options=PeopleOptions(design=made_up.design, follow_up=made_up.follow_up),
        inputs=(Input("the simulated study", "", None),),
        audit=Audit(),
        side_tables={"tests": _visits(made_up.tests, len(household))} if made_up.tests else {},
    )


def _person_numbers(people: int) -> Column:
    return Column("text", np.arange(people, dtype=float), tuple(map(str, range(1, people + 1))))


def _visits(tests: Mapping[str, tuple[int, ...]], people: int) -> LabResults:
    visits = sorted({(day, kind) for kind, days in enumerate(tests.values()) for day in days})
    day, kind = np.tile(np.array(visits, dtype=float).reshape(-1, 2), (people, 1)).T.copy()
    person, kinds = np.repeat(np.arange(people), len(visits)), Column("text", kind, tuple(tests))
    return LabResults("the planned tests", np.arange(len(day)) + 2, person, day, 0 * day, kinds, False, planned=True)


def _levels(given: float | Mapping[str, float]) -> Mapping[str, float]:
    return given if isinstance(given, Mapping) else {"0": 1 - given, "1": given}


def _apportioned(frequencies: list[float], count: int) -> Integers:
    """`count` positions in the list, each as often as its frequency says.

    Rounding the running total keeps a run of rare values, such as the oldest ages, from all being rounded away.
    """
    return np.searchsorted(np.cumsum(frequencies) / sum(frequencies) * count, np.arange(count) + 0.5)


def _column(parts: list[tuple[Flags, float | Mapping[str, float]]], rng: np.random.Generator) -> Column:
    """Values dealt at random within each part of the rows."""
    levels = sorted({level for _, given in parts for level in _levels(given)})
    with suppress(ValueError):
        levels.sort(key=float)
    codes = np.zeros(len(parts[0][0]), dtype=np.int64)
    for rows, given in parts:
        codes[rows] = rng.permutation(_apportioned([_levels(given).get(level, 0) for level in levels], rows.sum()))
    try:
        return Column("number", np.array(list(map(float, levels)))[codes])
    except ValueError:
        return Column("text", codes.astype(float), tuple(levels))
