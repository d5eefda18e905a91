"""One published figure beside ours, and whether the two agree."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from hearthfit.inference.estimates import show

Verdict = Literal["agrees", "known", "differs"]
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


class Known(NamedTuple):
    """Why we differ, and what we get. Any other value is a new difference, which this reason does not cover."""

    reason: str
    expected: str
    """Written like the published figure. Ours must be within one unit of its last digit."""


class Row(NamedTuple):
    name: str
    published: str
    ours: str
    verdict: Verdict
    known: Known | None = None


def printed(
    name: str, published: str, ours: float | Iterable[float], known: Known | None = None, error: float = 0.0
) -> Row:
    """Ours must round to the published figure, given as printed: "6.2", or "6.2 (3.2, 11.4)" with three of ours.

    `error` is a further margin, for a figure that rests on other rounded figures or on random draws.
    """
    values = list(ours) if isinstance(ours, Iterable) else [ours]
    each = iter(values)
    if _matches(published, values, 0.5, error):
        verdict: Verdict = "agrees"
    else:
        verdict = "known" if known and _matches(known.expected, values, 1.0, error) else "differs"
    shown = _NUMBER.sub(lambda number: f"{next(each):.{_decimals(number[0]) + ('.' in number[0])}f}", published)
    return Row(name, published, shown, verdict, known)


def between(name: str, published: str, ours: float, low: float, high: float) -> Row:
    """Ours must lie in a range that sampling error or the paper's own interval gives. Say which in the note."""
    return Row(name, published, show(ours), "agrees" if low <= ours <= high else "differs")


def inside(name: str, published: str, ours: float, known: Known | None = None, error: float = 0.0) -> Row:
    """Ours must lie in the interval of a figure such as "0.25 (0.1, 0.48)". `error` is a margin for `known`."""
    _, low, high = map(float, _NUMBER.findall(published))
    row = between(name, published, ours, low, high)._replace(known=known)
    explained = row.verdict == "differs" and known and _matches(known.expected, [ours], 1.0, error)
    return row._replace(verdict="known") if explained else row


def _decimals(number: str) -> int:
    return len(number.partition(".")[2])


def _matches(text: str, values: list[float], units: float, error: float) -> bool:
    return all(
        abs(value - float(number)) <= units * 10.0 ** -_decimals(number) * (1 + 1e-9) + error
        for number, value in zip(_NUMBER.findall(text), values, strict=True)
    )
