"""Missing covariates: sum over their observed distribution, or stop and offer the choices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers, classes, matches, run_ends
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError, listing
from hearthfit.parameters.formulas import Design

MAX_ALTERNATIVES = 2_000_000


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The covariates that each person may have: one row if all are known. Rows are in order of person."""

    person: Integers
    chance: Floats
    values: Floats
    """Rows by the design's variables."""

    def draw(self, rng: np.random.Generator) -> Integers:
        """One row for each person, by its chance."""
        people = np.arange(len(self.ends) - 1)
        return people if len(people) == len(self.person) else self.draw_for(people, rng)

    def draw_for(self, people: Integers, rng: np.random.Generator) -> Integers:
        """A person may be listed often, and is drawn afresh each time."""
        uniform = rng.random(len(people))
        if len(self.ends) > len(self.person):  # Everyone has one row.
            return people
        drawn = self._chance_so_far.searchsorted(people + uniform)
        return np.minimum(np.maximum(drawn, self.ends[people]), self.ends[people + 1] - 1)

    @cached_property
    def ends(self) -> Integers:
        """Where each person's rows begin and end."""
        return run_ends(np.bincount(self.person))

    @cached_property
    def _chance_so_far(self) -> Floats:
        return np.cumsum(self.chance)


def require_known(design: Design, study: Study, needed: Flags) -> None:
    """Stop if any of these people lacks a value."""
    design.require_days()
    lacking = np.isnan(design.values) & needed[:, None]
    if lacking.any():
        names = [variable.name for variable, gap in zip(design.variables, lacking.max(axis=0), strict=True) if gap]
        raise InputError(
            f"{study.file}: {design.role} needs {listing(names)}, missing for "
            f"{study.who(np.flatnonzero(lacking.any(axis=1)))}. You can fill it in; give the missing a value of their "
            f"own under `derive`, as in coalesce({names[0]}, 0) beside missing({names[0]}); leave the term out; "
            "or drop those whole households with `keep`."
        )


def alternatives(
    design: Design, study: Study, needed: Flags, strata: Sequence[str] = (), donors: Flags | None = None
) -> Alternatives:
    """Give each `needed` person who lacks values the joint distribution of those values in their stratum.

    It is taken from the `donors`, by default the needed people. Others' missing values become 0.
    """
    gaps = np.isnan(design.values) & needed[:, None]
    values = np.nan_to_num(design.values)
    whole = np.flatnonzero(~gaps.any(axis=1))
    parts = [(whole, np.ones(len(whole)), values[whole])]
    stratum_values = [study.evaluator()(name).values for name in strata]
    if gaps.any():
        stratum = classes(np.zeros(len(study)), *stratum_values)[1]
        for pattern in np.unique(gaps[gaps.any(axis=1)], axis=0):
            people = np.flatnonzero((gaps == pattern).all(axis=1))
            known = (needed if donors is None else donors) & ~np.isnan(design.values[:, pattern]).any(axis=1)
            parts.append(_fill(design, study, people, pattern, np.flatnonzero(known), stratum))
    person, chance, rows = (np.concatenate(part) for part in zip(*parts, strict=True))
    order = np.argsort(person, kind="stable")
    return Alternatives(person[order], chance[order], rows[order])


def contact_alternatives(design: Design, study: Study, at_risk: Flags, strata: Sequence[str]) -> Alternatives:
    """The index case's value is one unknown for all the contacts, so it cannot be summed over for each."""
    shared = np.array([variable.of_index for variable in design.variables], dtype=bool)
    require_known(replace(design, values=np.where(shared, design.values, 0)), study, at_risk)
    return alternatives(design, study, at_risk, strata)


def _fill(
    design: Design, study: Study, people: Integers, pattern: Flags, donors: Integers, stratum: Integers
) -> tuple[Integers, Floats, Floats]:
    names = listing([variable.name for variable, gap in zip(design.variables, pattern, strict=True) if gap])
    alone = people[~np.isin(stratum[people], stratum[donors])]
    if len(alone):
        raise InputError(
            f"{study.file}: {names} is missing for {study.who(alone)}, and for everyone in the same stratum. "
            "Fill it in, name fewer `missing_strata`, or leave the term out."
        )
    example, member_of = classes(stratum[donors], design.values[donors][:, pattern])
    kinds = donors[example]
    if np.bincount(stratum[kinds])[stratum[people]].sum() > MAX_ALTERNATIVES:
        raise InputError(f"{names} has too many values to sum over where it is missing. Group it with bands().")
    share: Floats = np.bincount(member_of, study.weight[donors])
    share /= np.bincount(stratum[kinds], share)[stratum[kinds]]
    person, kind = matches(stratum[people], stratum[kinds])
    return (
        people[person],
        share[kind],
        np.where(pattern, design.values[kinds[kind]], design.values[people[person]]),
    )
