"""A checked line list."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hearthfit.arrays import Flags, Floats, Integers, group_minimum, matches
from hearthfit.data.audit import Audit, Log, Stack, place_of_rows
from hearthfit.data.columns import Column, find_name, plain_name, require_name
from hearthfit.data.expressions.evaluator import Evaluator
from hearthfit.data.labels import Labels
from hearthfit.data.limits import MAX_ROWS
from hearthfit.data.notebook import study_card, study_text
from hearthfit.data.observations import Input, simulated_input
from hearthfit.data.people.options import ROLES, PeopleOptions
from hearthfit.data.people.outcomes import Outcomes
from hearthfit.data.people.side_table import SideTable
from hearthfit.errors import InputError, counted, listing
from hearthfit.options import Options

Table = TypeVar("Table", bound=SideTable)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """People in households. Get one from `read_people`.

    Members:
        totals: the numbers of households, people, primary cases, contacts and infected contacts.
        audit: how the file was read and what was wrong in it. Print it, or use `audit.to_records()`.
        options: the keywords that it was read with, as attributes.
        to_frame(): a row for each person, with the roles under their own names.
        reread(**keywords): the same file under other keywords of its reader.

    Any other member is hearthfit's own, and may change.
    """

    # Each array has an entry for each person, and a household's members are adjacent. Days are whole numbers,
    # counted from 1970-01-01 if `calendar` is true, and NaN where unknown.
    kind: ClassVar[str] = "people"

    household: Integers
    """0, 1, ... in order."""
    household_id: Column
    person_id: Column | None
    row: Integers
    index: Flags
    primary: Flags
    """Index cases, and others with an onset before their start. They are sources but not outcomes."""
    infected: Floats
    """1, 0, or NaN for an unknown status."""
    onset: Floats
    index_day: Floats
    """The household's first index onset."""
    start: Floats
    end: Floats
    size: Floats
    weight: Floats
    columns: Mapping[str, Column]
    """The file's own and the derived columns."""
    calendar: bool
    index_marked: bool
    """False if each household's earliest cases were taken as its index cases."""
    options: PeopleOptions
    inputs: tuple[Input, ...]
    audit: Audit
    side_tables: Mapping[str, SideTable] = field(default_factory=dict)
    reader: Callable[[PeopleOptions], "Study"] | None = None
    recorded_status: Floats | None = None
    recorded_onset: Floats | None = None
    recorded_illness: Floats | None = None
    """These three are the `records`. None where the status and the onset say it all."""
    simulated_records: bool = False
    idle_columns: frozenset[str] = frozenset()
    """Those that play no role, and that no key of the reader has used."""
    stack: Stack | None = None
    """If the line list was stacked from several files, what its `row` numbers mean."""

    def __post_init__(self) -> None:
        for array in self._per_person().values():
            array.flags.writeable = False

    def _per_person(self) -> dict[str, NDArray]:
        values = {part.name: getattr(self, part.name) for part in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def __len__(self) -> int:
        return len(self.household)

    def __repr__(self) -> str:
        return study_text("Study", self)

    def _repr_html_(self) -> str:
        return study_card("Study", self)

    @property
    def file(self) -> str:
        return self.stack or self.inputs[0].name

    @cached_property
    def labels(self) -> Labels:
        """The user's labels and, for other columns, those that the files carry."""
        carried = {name: label for source in reversed(self.inputs) for name, label in source.labels}
        # A column that was derived anew no longer holds what its file said.
        carried = {name: label for name, label in carried.items() if name not in self.options.derive}
        return Labels(carried | self.options.labels, self.options.value_labels)

    @property
    def has_dates(self) -> bool:
        return not np.isnan(self.onset).all()

    @property
    def has_follow_up(self) -> bool:
        return not np.isnan(self.end).all()

    @cached_property
    def first_member(self) -> Integers:
        """The position of each household's first person."""
        return np.flatnonzero(np.diff(self.household, prepend=-1))

    @property
    def households(self) -> int:
        return len(self.first_member)

    @property
    def totals(self) -> dict[str, float]:
        """Each household counts as often as its weight says."""
        groups = {
            "households": self.first_member,
            "people": np.ones(len(self), dtype=bool),
            "primary_cases": self.primary,
            "contacts": ~self.primary,
            "infected_contacts": ~self.primary & (self.infected == 1),
        }
        sums = {name: float(self.weight[rows].sum()) for name, rows in groups.items()}
        return {name: int(total) if total.is_integer() else total for name, total in sums.items()}

    @property
    def cases_explained(self) -> float:
        return self.totals["infected_contacts"]

    def side_table(self, kind: type[Table]) -> Table | None:
        return next((table for table in self.side_tables.values() if isinstance(table, kind)), None)

    @property
    def outcomes(self) -> Outcomes:
        outcomes = Outcomes.recorded(self.infected, self.onset)
        for table in self.side_tables.values():
            outcomes = table.outcomes(outcomes)
        return outcomes

    @property
    def records(self) -> Outcomes:
        """The outcomes as they were written down, before the rule that makes a case of an onset or ignores it."""
        if self.recorded_status is None or self.recorded_onset is None or self.recorded_illness is None:
            unknown = np.full(len(self), np.nan)
            status = unknown
            ill = self.infected
            if not (self.has_dates or self.has_follow_up):
                status = self.infected
                ill = unknown
            elif self.role_column("infected"):
                status = self.infected
                ill = np.where(np.isnan(self.infected), np.nan, ~np.isnan(self.onset))
            return replace(Outcomes.recorded(status, self.onset), tests=self.outcomes.tests, illness=ill)
        records = Outcomes.recorded(self.recorded_status, self.recorded_onset)
        return replace(records, tests=self.outcomes.tests, illness=self.recorded_illness)

    @cached_property
    def fingerprint(self) -> str:
        described = np.column_stack([self.infected, self.onset, self.primary, self.start, self.end, self.weight])
        frame = pd.DataFrame(np.nan_to_num(described, nan=np.inf))
        frame["sides"] = sum(table.digests(len(self)) for table in self.side_tables.values()) + np.uint64(0)
        people = pd.util.hash_pandas_object(frame, index=False).to_numpy()
        return hashlib.sha256(np.sort(np.add.reduceat(people, self.first_member)).tobytes()).hexdigest()

    def with_outcomes(self, outcomes: Outcomes) -> Self:
        """The same people with other `outcomes`. A contact who falls ill before their start becomes primary."""
        if outcomes.illness.size:
            return self._with_records(outcomes)
        onset = np.array(outcomes.onset)
        index = self.index if self.index_marked else onset == self.index_day
        return replace(
            self,
            index=index,
            infected=np.where(outcomes.unknown, np.nan, outcomes.infected),
            onset=onset,
            primary=index | (onset < self.start) | (self.primary & outcomes.undated),
            side_tables={name: table.with_outcomes(outcomes) for name, table in self.side_tables.items()},
            inputs=(simulated_input(outcomes),),
            audit=Audit(),
            reader=None,
            stack=None,
            recorded_status=None,
            recorded_onset=None,
            recorded_illness=None,
            simulated_records=False,
        )

    def _with_records(self, records: Outcomes) -> Self:
        """The status and the onset become what `read_people` would make of these records."""
        status = np.where(records.unknown, np.nan, records.infected)
        infected = np.where(self.index, 1.0, status if not records.unknown.all() else ~np.isnan(records.onset))
        plain = Outcomes.recorded(infected, np.where(infected == 1, records.onset, np.nan))
        marked = replace(self, index_marked=True, primary=self.index)
        return replace(
            marked.with_outcomes(replace(plain, tests=records.tests)),
            inputs=(simulated_input(records),),
            recorded_status=status,
            recorded_onset=np.array(records.onset),
            recorded_illness=np.array(records.illness),
            simulated_records=True,
        )

    def _recorded_roles(self) -> dict[str, Column]:
        """What must stand in a frame for it to give the same records, where they are evidence."""
        records = self.records
        roles = {}
        if not records.unknown.all():
            roles["infected"] = Column("number", np.where(records.unknown, np.nan, records.infected))
        if not np.isnan(records.onset).all() or (records.illness == 0).all():
            roles["onset"] = Column("date" if self.calendar else "number", records.onset)
        if ((records.illness == 1) & np.isnan(records.onset)).any():
            roles["symptomatic"] = Column("number", records.illness)
        return roles

    def reread(self, **changes: object) -> "Study":
        """The same file under other keywords of `read_people`."""
        if self.reader is None:
            raise InputError(
                "This study was simulated or came from a saved fit, so it has no file to read again. "
                "Read the file, or pass the study's to_frame() to read_people."
            )
        return self.reader(self.options.replace(**changes))

    def take(self, people: Integers, household: Integers | None = None) -> Self:
        """These people alone, in their own households or in the given ones."""
        arrays: dict[str, Any] = {name: array[people] for name, array in self._per_person().items()}
        labels = arrays["household"] if household is None else household
        arrays["household"] = np.cumsum(np.diff(labels, prepend=-1) != 0) - 1
        others: dict[str, Any] = {
            "household_id": self.household_id.take(people),
            "person_id": self.person_id and self.person_id.take(people),
            "columns": {name: column.take(people) for name, column in self.columns.items()},
            "side_tables": {name: table.take(people) for name, table in self.side_tables.items()},
        }
        return replace(self, **arrays | others)

    def repeated(self, households: Integers) -> Self:
        """These households in this order, as often as they are listed, each with a weight of 1."""
        copy, people = matches(households, self.household)
        taken = self.take(people, copy)
        labels = tuple(str(number + 1) for number in range(len(households)))
        return replace(taken, weight=np.ones(len(people)), household_id=Column("text", copy.astype(float), labels))

    def unweighted(self) -> Self:
        """Each household written out as often as its weight says, as a simulation needs."""
        weights = self.weight[self.first_member]
        if (weights == 1).all():
            return self
        if (weights % 1).any():
            raise InputError("Simulating needs whole-number weights, since a weight counts households.")
        if self.weight.sum() > MAX_ROWS:
            raise InputError(f"The weights stand for over {MAX_ROWS:,} people, which is too many to simulate.")
        return self.repeated(np.repeat(np.arange(self.households), weights.astype(np.int64)))

    def set_aside(self, people: Flags, code: str, reason: str, cure: str) -> Self:
        """Leave out the whole household of each of these people, and say so in the audit."""
        if not people.any():
            return self
        left_out = np.isin(self.household, self.household[people])
        log = Log(self.file, self.audit)
        firsts = self.first_member[left_out[self.first_member]]
        log.add(
            "error" if left_out.all() else "warning",
            code,
            f"{counted(len(firsts), 'household')} {reason}",
            f"No household is left. {cure}" if left_out.all() else f"Set aside. {cure}",
            rows=self.row[left_out],
            left_out=True,
            examples=(f"household {self.household_id.show(value)}" for value in self.household_id.values[firsts]),
        )
        audit = log.checked()
        return replace(self.take(np.flatnonzero(~left_out)), audit=audit)

    def for_analysis(self, options: object) -> Self:
        """With only a note on the cells of each idle column that no formula or other text in these options names."""
        named = {plain_name(word) for text in _texts(options) for word in (text, *re.findall(r"`[^`]*`|\w+", text))}
        unused = {name for name in self.idle_columns if plain_name(name) not in named}
        findings = (finding.dormant() if finding.column in unused else finding for finding in self.audit)
        return replace(self, audit=Audit(tuple(findings)))

    def dated(self) -> Self:
        """The households that a model of onset dates can use."""
        study = self.set_aside(
            self.primary & np.isnan(self.onset),
            "no-index-onset",
            "without an onset for an index case",
            "Give that onset, or use the final-size model, which needs no dates.",
        )
        log = Log(study.file)
        default = "" if study.options.design == "cohort" else ", or give `follow_up` (days after the index onset)"
        for role, days, cure in (("start", study.start, ""), ("end", study.end, default)):
            log.add(
                "error",
                "unknown-follow-up",
                f"the {role} of follow-up is not known",
                f"Fill it in or name its column with `{role}`{cure}.",
                rows=study.row[~study.primary & np.isnan(days)],
            )
        log.checked()
        return study

    def role_column(self, role: str) -> str | None:
        """The name of the column that plays a role, if any does."""
        chosen = getattr(self.options, role)
        return None if chosen is False else find_name(chosen or role, self.columns)

    def column(self, name: str) -> Column:
        """A column of the file or a derived one; failing that, the household's size."""
        known = dict(self.columns)
        if find_name("size", known) is None:
            known["size"] = Column("number", self.size)
        return known[require_name(name, known, self.file)]

    def evaluator(self) -> Evaluator:
        """Works out expressions for each person. They may use `size` and `index(column)`."""
        return Evaluator(self.column, len(self), {"index": self.of_index})

    def of_index(self, column: Column) -> Column:
        """For each person, the value of their household's first index case."""
        if self.options.design == "cohort":
            raise InputError("A cohort has no index cases, so index() cannot be used.")
        first = self.index & ((self.onset == self.index_day) | np.isnan(self.index_day))
        values = np.where(first, column.values, np.nan)
        least = group_minimum(values, self.household, self.households)[self.household]
        differing = np.flatnonzero(values > least)
        if len(differing):
            raise InputError(
                f"index cases of the same day have different values: {self.who(differing)}. "
                "Mark one index case in each household in an `index` column."
            )
        return replace(column, values=least)

    def who(self, people: Integers) -> str:
        """These people as an error message names them."""

        def name(i: int) -> str:
            person = f"person {self.person_id.show(self.person_id.values[i])} of " if self.person_id else ""
            row = place_of_rows(self.stack or "", self.row[[i]])
            return f"{person}household {self.household_id.show(self.household_id.values[i])} ({row})"

        return listing([*map(name, people[:8]), *people[8:]])

    def to_frame(self) -> pd.DataFrame:
        """A row for each person: the roles under their own names, then the other columns.

        A column that has a role's name without playing it, such as body weight, gets the ending `_column`.
        """
        roles = {"household": self.household_id} | ({"person": self.person_id} if self.person_id else {})
        if self.options.design != "cohort":
            roles["index"] = Column("number", self.index.astype(float))
        as_recorded = self.simulated_records or ("tests" in self.side_tables and not self.options.case_definition)
        roles |= self._recorded_roles() if as_recorded else {"infected": Column("number", self.infected)}
        for name in ("start", "end") if as_recorded else ("onset", "start", "end"):
            if not np.isnan(getattr(self, name)).all():
                roles[name] = Column("date" if self.calendar else "number", getattr(self, name))
        roles |= {"size": Column("number", self.size), "weight": Column("number", self.weight)}
        # As numbers, identifiers would lose their leading zeros.
        named = {role: getattr(self.options, role) for role in ("household", "person")}
        as_typed = {find_name(name, self.columns): roles[role] for role, name in named.items() if name}
        others = {}
        for name, column in self.columns.items():
            role = plain_name(name)
            chosen = getattr(self.options, role) if role in ROLES else None
            if role in ROLES and chosen is not None and (not chosen or find_name(chosen, self.columns) != name):
                others[f"{name}_column"] = column  # Under its own name it would be taken for the role.
            elif role not in roles:
                others[name] = as_typed.get(name, column)
        return pd.DataFrame({name: _as_series(column) for name, column in (roles | others).items()})


def _as_series(column: Column) -> pd.Series:
    """Whole numbers have no decimal point."""
    known = column.values[~np.isnan(column.values)]
    is_whole = column.kind == "number" and (np.abs(known) < 2**53).all() and (known % 1 == 0).all()
    return column.to_series().astype("Int64") if is_whole else column.to_series()


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _texts([*value, *value.values()])
    elif isinstance(value, list | tuple | Options):
        for inner in value:
            yield from _texts(inner)
