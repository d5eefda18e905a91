"""What was read, what was wrong in it, and what was done about it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hearthfit.data.cures import under_heading, within
from hearthfit.errors import InputError, counted, listing
from hearthfit.notices import UNRECORDED

Level = Literal["note", "warning", "error"]

ROW_STRIDE = 2**26
"""Records that come from one row of a file, such as the members of a household, add multiples of this to its number."""

_OF_CELLS = (
    "blank-unit",
    "mixed-date-orders",
    "possible-missing-code",
    "serial-among-dates",
    "similar-spellings",
    "spreadsheet-error",
    "stack-lacks-column",
    "time-zone-unknown",
    "utc-times",
)
"""The codes of warnings about how one column's cells were read, which matter only where that column is used."""
_CHOICES = (
    "columns-guessed",
    "categories-unused",
    "ct-words",
    "groups-added",
    "batches",
    "scattered-start",
    "smooth-counts",
    "members-without-rows",
    "weight-by-name",
)


class Stack(str):
    """The name of a table that was stacked from several. Its rows are numbered on from one part to the next."""

    parts: tuple[tuple[str, int, int], ...]
    """Each part's name, its first row's number in the stack, and that row's number in the part."""

    def __new__(cls, parts: Iterable[Sequence[Any]]) -> Self:
        listed = tuple((str(name), int(start), int(own)) for name, start, own in parts)
        stack = super().__new__(cls, f"the stack of {listing([name for name, _, _ in listed], 3)}")
        stack.parts = listed
        return stack

    def __getnewargs__(self) -> tuple[Any]:
        return (self.parts,)

    def located(self, finding: "Finding") -> "Finding":
        """A finding about rows of the stack, with the files and the rows that a user can open."""
        names, starts, own_starts = map(np.array, zip(*self.parts, strict=True))
        rows = np.array(finding.rows)
        part = np.searchsorted(starts, rows, side="right") - 1
        found, counts = np.unique(part, return_counts=True)
        own_rows = tuple((rows - starts[part] + own_starts[part]).tolist())
        if len(found) == 1:
            return replace(finding, file=str(names[found[0]]), rows=own_rows)
        parts = tuple(zip(names[found].tolist(), counts.tolist(), strict=True))
        return replace(finding, file=str(self), rows=own_rows, parts=parts)


@dataclass(frozen=True)
class Finding:
    """One fact about a file. Only `examples` may hold identifiers, so that a report can leave them out."""

    level: Level
    message: str
    action: str = ""
    """What was done about it or, for an error, the cure."""
    file: str = ""
    column: str = ""
    rows: tuple[int, ...] = ()
    """Row numbers as a spreadsheet shows them."""
    examples: tuple[str, ...] = ()
    code: str = UNRECORDED
    """What kind of finding it is. A code never changes once released, though its sentence may."""
    left_out: bool = False
    """Its rows are no longer in the study."""
    cures: tuple[str, ...] = ()
    """Ways to put it right, each as the lines of TOML to set under [data]."""
    parts: tuple[tuple[str, int], ...] = ()
    """If the rows lie in several files of a stack: each file in turn, and how many of `rows` are in it."""

    @property
    def place(self) -> str:
        places = []
        start = 0
        for file, count in self.parts or [(self.file, len(self.rows))]:
            rows = f"{'row' if count == 1 else 'rows'} {listing(self.rows[start : start + count])}" if count else ""
            places.append(", ".join(filter(None, [file, rows])))
            start += count
        more = f" and {counted(len(places) - 3, 'more file')}" if len(places) > 3 else ""
        return ", ".join(filter(None, ["; ".join(places[:3]) + more, self.column and f"column '{self.column}'"]))

    def dormant(self) -> "Finding":
        """As it stands while nothing uses its column."""
        return replace(self, level="note") if self.level == "warning" and self.code in _OF_CELLS else self

    def __str__(self) -> str:
        examples = f" ({listing(self.examples, 5)})" if self.examples else ""
        place = f"{self.place}: " if self.place else ""
        return f"{place}{self.message}{examples}. {self.action}".strip()

    def with_cures(self) -> str:
        """With the alternatives below it, as indented lines."""
        text = [str(self)]
        heading = None
        for cure in self.cures:
            table, lines = under_heading(cure)
            opening = "Set" if heading is None else "or set"
            text.append("  or:" if table == heading else f"  {opening} under [{table}]:")
            text += [f"    {line}" for line in lines]
            heading = table
        return "\n".join(text)


@dataclass(frozen=True)
class Audit:
    """Every finding about a study's files."""

    findings: tuple[Finding, ...] = ()

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __add__(self, more: Iterable[Finding]) -> "Audit":
        return Audit((*self.findings, *more))

    def at(self, level: Level) -> tuple[Finding, ...]:
        return tuple(finding for finding in self if finding.level == level)

    @property
    def choices(self) -> tuple[Finding, ...]:
        """The notes on what the reader chose or passed over unasked, which belong on the first screen."""
        return tuple(finding for finding in self.at("note") if finding.code in _CHOICES)

    def to_records(self) -> list[dict[str, object]]:
        return [dict(vars(finding)) for finding in self]

    def __repr__(self) -> str:
        return "\n".join(f"{finding.level}: {finding.with_cures()}" for finding in self)


class FaultyData(InputError):
    """An audit that holds errors."""

    def __init__(self, audit: Audit) -> None:
        super().__init__("\n".join(finding.with_cures() for finding in audit.at("error")))
        self.audit = audit

    def __reduce__(self) -> tuple[type, tuple[Audit]]:
        return type(self), (self.audit,)


class Log:
    """Gathers the findings about one file, so that all its faults are reported at once."""

    def __init__(self, file: str, findings: Iterable[Finding] = (), scope: str = "") -> None:
        """`scope` is the key of [data] that describes a further table, and under which its cures belong."""
        self.file = file
        self.scope = scope
        self.findings = list(findings)

    def add(
        self,
        level: Level,
        code: str,
        message: str,
        action: str = "",
        *,
        rows: ArrayLike | None = None,
        column: str = "",
        examples: Iterable[object] = (),
        left_out: bool = False,
        cures: Iterable[str] = (),
    ) -> None:
        """Record a finding. One about an empty set of rows is no finding."""
        if rows is not None and not np.size(rows):
            return
        numbers = () if rows is None else tuple(np.sort(pd.unique(np.ravel(rows) % ROW_STRIDE)).tolist())
        shown = tuple(dict.fromkeys(str(example) for example in examples))
        finding = Finding(level, message, action, self.file, column, numbers, shown, code, left_out, tuple(cures))
        self.record(self.placed(finding))

    def placed(self, finding: Finding) -> Finding:
        """A finding about this table, with its rows and its cures as the user knows them."""
        finding = replace(finding, cures=tuple(within(self.scope, lines) for lines in finding.cures))
        return self.file.located(finding) if isinstance(self.file, Stack) and finding.rows else finding

    def record(self, finding: Finding) -> None:
        """Once, however often a column is asked for."""
        if finding not in self.findings:
            self.findings.append(finding)

    @property
    def has_errors(self) -> bool:
        return any(finding.level == "error" for finding in self.findings)

    def checked(self) -> Audit:
        """The audit so far. Raises if it holds an error."""
        audit = Audit(tuple(self.findings))
        if audit.at("error"):
            raise FaultyData(audit)
        return audit


def place_of_rows(file: str, rows: ArrayLike) -> str:
    """Such as 'north.csv, rows 3, 4', whether or not the file is a stack."""
    log = Log(file)
    log.add("note", UNRECORDED, "", rows=rows)
    return log.findings[0].place if log.findings else file
