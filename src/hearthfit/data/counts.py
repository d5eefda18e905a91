"""Counts of households by their size and their number of cases."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from hearthfit.arrays import Floats, Integers, ranks_within
from hearthfit.data.audit import Audit, Log
from hearthfit.data.columns import plain_name
from hearthfit.data.counts_matrix import DASHES, is_matrix, unfold
from hearthfit.data.counts_strata import refuse_total_strata
from hearthfit.data.notebook import study_card
from hearthfit.data.observations import Input, describe_totals
from hearthfit.data.people_options import PeopleOptions, Role
from hearthfit.data.sheet import Sheet
from hearthfit.data.study import Study
from hearthfit.data.tables import Table, TableOptions, read_table
from hearthfit.errors import InputError, counted
from hearthfit.options import Named

MAX_SIZE = 500
_USUAL_NAMES = {
    "size": "(household|hh|family)_?size",
    "cases": "(n|no_of|number_of)_cases",
    "households": "(n|no_of|number_of)_(households|families)|families|freq|frequency",
}


class CountsOptions(TableOptions):
    design: Literal["index-case", "cohort"] = Field(
        description="Write design = 'index-case' if households came in through a case, or 'cohort' if regardless."
    )
    size: str | None = None
    cases: str | None = None
    households: Role = None
    derive: Named[str] = {}
    keep: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Households counted by size and cases. Get one from `read_counts`.

    The arrays have an entry for every possible number of cases of each size that occurs, in order. An index case
    counts in both `size` and `cases`.
    """

    kind: ClassVar[str] = "counts"

    size: Integers
    cases: Integers
    households: Floats
    options: CountsOptions | PeopleOptions
    inputs: tuple[Input, ...]
    audit: Audit
    reader: Callable[[Any], "Counts"] | None = None

    def __post_init__(self) -> None:
        for array in (self.size, self.cases, self.households):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.size)

    def __repr__(self) -> str:
        heading = f"Counts of {self.inputs[0].name}: {describe_totals(self)}"
        return "\n".join([heading, *map(str, self.audit.at("warning"))])

    def _repr_html_(self) -> str:
        return study_card("Counts", self)

    @property
    def index_cases(self) -> int:
        """In each household: 1, or 0 in a cohort."""
        return int(self.options.design == "index-case")

    @property
    def totals(self) -> dict[str, float]:
        each = {"households": 1, "people": self.size, "cases": self.cases}
        return {name: int((self.households * number).sum()) for name, number in each.items()}

    @property
    def outcomes(self) -> Floats:
        return self.households

    @property
    def fingerprint(self) -> str:
        cells = np.array([self.size, self.cases, self.households], dtype=float)
        return hashlib.sha256(self.options.design.encode() + cells.tobytes()).hexdigest()

    def with_outcomes(self, outcomes: Floats) -> Self:
        """The same cells with other numbers of households."""
        households = np.array(outcomes, dtype=float)
        source = Input("a simulated study", hashlib.sha256(households.tobytes()).hexdigest(), None)
        return replace(self, households=households, inputs=(source,), audit=Audit(), reader=None)

    def reread(self, **changes: Any) -> "Counts":
        """The same file under other keywords of its reader."""
        if self.reader is None:
            raise InputError("These counts have no file to read again. Pass their to_frame() to read_counts.")
        return self.reader(self.options.replace(**changes))

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell, empty ones included."""
        return pd.DataFrame({"size": self.size, "cases": self.cases, "households": self.households.astype(np.int64)})


def read_counts(source: Any, /, **options: Any) -> Counts:
    """Read counts of households from a file or a data frame, or count up a study from `read_people`.

    A table has the columns `size`, `cases` and `households`, and rows of the same size and cases add up. Or it is
    a matrix, with the cases down its first column and the sizes across its header, or the other way round.

    Keywords:
        design: "index-case" (the index case counts in `size` and `cases`) or "cohort". There is no default.
        size, cases, households: the column that plays each role. `households=False` counts each row once.
        missing, derive, keep: as for `read_people`.

    A study brings its own design, and takes the keywords of `read_people`.
    """
    if isinstance(source, Study):
        return _count_up(source.reread(**options) if options else source)
    checked = CountsOptions(**options)
    return _build(read_table(source, checked.replace(missing=(*checked.missing, *DASHES))), checked)


def _build(table: Table, options: CountsOptions) -> Counts:
    sheet = Sheet(table, options)
    log = sheet.log
    log.add("note", f"{counted(len(sheet), 'row')} read")
    _choose_columns(sheet)
    if is_matrix(sheet):
        unfold(sheet, table)
    sheet.derive(options.derive)
    sheet.keep(options.keep)
    size, cases = _whole(sheet, "size"), _whole(sheet, "cases")
    households = _households(sheet)
    there = households > 0
    sheet.reject("size", there & (size == 0), "is no size", "Count every member, the index case included.")
    sheet.reject("size", there & (size > MAX_SIZE), f"is above the largest size, {MAX_SIZE}", "Correct the row.")
    sheet.reject(
        "cases", there & (cases > size), "is more than the household's size", "Count every member in the size."
    )
    if options.design == "index-case":
        cure = "Count the index case in both size and cases, or use design = 'cohort'."
        sheet.reject("cases", there & (cases == 0), "leaves the household without its index case", cure)
    refuse_total_strata(sheet, np.unique(size * (MAX_SIZE + 1) + cases, return_inverse=True)[1], households)
    log.checked()
    if not there.any():
        raise InputError(f"{table.name} counts no household.")
    if options.design == "cohort" and not (cases[there] == 0).any():
        cure = "If they were enrolled through a case, use design = 'index-case'."
        log.add("warning", "every household of this cohort has a case", cure)
    repeats = there.sum() - len(set(zip(size[there], cases[there], strict=True)))
    if repeats:
        log.add("note", f"{counted(repeats, 'row')} with the size and cases of another", "Added up.")
    cells = _cells(size[there], cases[there], households[there], options.design)
    return Counts(*cells, options, tuple(sheet.inputs), log.checked(), partial(_build, table))


def _choose_columns(sheet: Sheet) -> None:
    """A role's column needs no naming if just one has a usual name for it."""
    derived = getattr(sheet.options, "derive", {})
    for role, usual in _USUAL_NAMES.items():
        names = [name for name in sheet.columns if re.fullmatch(usual, plain_name(name))]
        if len(names) == 1 and getattr(sheet.options, role) is None and not sheet.name(role) and role not in derived:
            sheet.options = sheet.options.replace(**{role: names[0]})
            sheet.log.add("note", f"taken as `{role}`", column=names[0])


def _whole(sheet: Sheet, role: str) -> Floats:
    sheet.require(role)
    values = sheet.numbers(role)
    sheet.reject(role, np.isnan(values), "is no count", "Fill it in, or remove the row.")
    sheet.reject(role, (values < 0) | (values % 1 > 0), "is not a whole number of 0 or more", "Correct it.")
    return values


def _households(sheet: Sheet) -> Floats:
    if sheet.name("households"):
        return _whole(sheet, "households")
    if getattr(sheet.options, "households", None) is not False:
        raise InputError(
            f"{sheet.input.name} has no column 'households'. Name the column that counts them with `households`, "
            "or set `households` to false if each row is one household. Read a row for each person with "
            "read_people (kind = 'people'), which the Reed-Frost model also takes."
        )
    return np.ones(len(sheet))


def _cells(size: Floats, cases: Floats, households: Floats, design: str) -> tuple[Integers, Integers, Floats]:
    fewest = int(design == "index-case")
    sizes, which = np.unique(size.astype(np.int64), return_inverse=True)
    lengths = sizes + 1 - fewest
    cell = (np.cumsum(lengths) - lengths)[which] + cases.astype(np.int64) - fewest
    return np.repeat(sizes, lengths), ranks_within(lengths) + fewest, np.bincount(cell, households, lengths.sum())


def _count_up(study: Study) -> Counts:
    log = Log(study.file, study.audit)
    members, primaries = np.bincount(study.household), np.bincount(study.household, study.primary)
    cases = np.bincount(study.household, study.infected)
    size, weight = study.size[study.first_member], study.weight[study.first_member]
    other_model = "Use the final-size model, which allows for that, or drop these households."
    several = "with a case before the start" if study.options.design == "cohort" else "with several primary cases"
    for wrong, fault, cure in (
        (np.isnan(cases), "with a member of unknown status", other_model),
        (primaries > (study.options.design == "index-case"), several, other_model),
        (size > members, "with fewer rows than members", "Give every member a row, or drop these households."),
        (size > MAX_SIZE, f"of more than {MAX_SIZE} people", "Drop them."),
        (weight % 1 > 0, "with a weight that is not whole", "Round the weights."),
    ):
        log.add(
            "error",
            f"{counted(wrong.sum(), 'household')} {fault} cannot be counted by size and cases",
            cure,
            rows=study.row[wrong[study.household]],
            examples=(
                f"household {study.household_id.show(code)}"
                for code in study.household_id.values[study.first_member[wrong]]
            ),
        )
    log.add("note", "the people were counted up by household", "Dates and covariates are not used.")
    audit = log.checked()
    reader = None if study.reader is None else partial(_count_again, study.reader)
    return Counts(*_cells(size, cases, weight, study.options.design), study.options, study.inputs, audit, reader)


def _count_again(reader: Callable[[PeopleOptions], Study], options: PeopleOptions) -> Counts:
    return _count_up(reader(options))
