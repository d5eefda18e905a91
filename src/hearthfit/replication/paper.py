"""A paper's tables, and how they are shown."""

import textwrap
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, Protocol

from hearthfit.replication.rows import Row
from hearthfit.reporting.results import Results

_WIDTH = 110


class Run(Protocol):
    def __call__(self, example: str, file: str = "analysis.toml", sections: Collection[str] | None = None) -> Results:
        """Run an analysis file of an example: all of its models, and these of its sections (by default, all)."""


class Comparison(NamedTuple):
    title: str
    """It names the paper's table."""
    rows: Sequence[Row]
    note: str = ""
    """What agreement means here, unless it is rounding to the printed digits."""
    reference: str = "published"
    """The heading of the column that ours is set against, such as "true value"."""


class Paper(NamedTuple):
    citation: str
    data: str
    """What the analysis runs on, and plainly whether that is real or simulated."""
    comparisons: Callable[[Run], Iterator[Comparison]]


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def tally(comparisons: Sequence[Comparison]) -> Counter[str]:
    return Counter(row.verdict for comparison in comparisons for row in comparison.rows)


def as_text(comparisons: Sequence[Comparison]) -> str:
    """The tables, and then each reason once."""
    reasons: dict[str, int] = {}

    def verdict(row: Row) -> str:
        if row.verdict == "agrees":
            return "agrees"
        if row.verdict == "known" and row.known:
            return f"known difference [{reasons.setdefault(row.known.reason, len(reasons) + 1)}]"
        return "UNEXPLAINED" + (f": we expected {row.known.expected}" if row.known else "")

    parts = []
    for comparison in comparisons:
        cells = [("", comparison.reference, "ours", "")]
        cells += [(row.name, row.published, row.ours, verdict(row)) for row in comparison.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        parts.append("\n".join([*map(paragraph, filter(None, [comparison.title, comparison.note])), *lines]))
    notes = [paragraph(f"[{number}] {reason}", "    ") for reason, number in reasons.items()]
    return "\n\n".join(filter(None, [*parts, "\n".join(notes)]))
