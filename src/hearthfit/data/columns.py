"""A typed column, and looking one up by the name that a user typed."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress, pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hearthfit.arrays import Flags, Floats, only_0_and_1
from hearthfit.errors import InputError, suggestion

# With what Excel writes for TRUE and FALSE in other languages.
_YES = "1 true yes y positive pos ja oui si sí sim wahr vrai verdadero waar"
_NO = "0 false no n negative neg nein nee non não falsch faux falso onwaar"
YES_NO = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


@dataclass(frozen=True, eq=False)
class Column:
    """Values as floats, NaN where missing.

    Yes and no are the numbers 1 and 0, a date counts days from 1970-01-01, and text is a position in `levels`.
    """

    kind: Literal["number", "date", "text"]
    values: Floats
    levels: tuple[str, ...] = ()
    fault: str = ""
    """Why a column that looks like numbers or dates had to stay text; raised when it is used as one."""
    codes: tuple[float, ...] = ()
    """If the levels are value labels from Stata, SPSS or SAS, the number behind each."""
    recoded: bool = False
    """It was read from labels for yes and no, behind which the file has other numbers than 1 and 0."""

    @property
    def is_yes_no(self) -> bool:
        return self.kind == "number" and only_0_and_1(self.values)

    def per_row(self, per_level: NDArray) -> Floats:
        """For text: each row's entry of an array that has one for each level."""
        return np.append(per_level, np.nan)[np.where(np.isnan(self.values), -1, self.values).astype(np.int64)]

    def with_levels_kept(self, kept: Flags) -> "Column":
        """For text: the other levels become missing."""
        values = self.per_row(np.where(kept, np.cumsum(kept) - 1, np.nan))
        return replace(
            self, values=values, levels=tuple(compress(self.levels, kept)), codes=tuple(compress(self.codes, kept))
        )

    def unlabelled(self) -> "Column":
        """The numbers behind value labels; any other column as it is."""
        return Column("number", self.per_row(np.array(self.codes))) if self.codes else self

    def take(self, rows: NDArray | slice) -> "Column":
        return replace(self, values=self.values[rows])

    def to_series(self) -> pd.Series:
        if self.kind == "text":
            codes = np.nan_to_num(self.values, nan=-1).astype(np.int64)
            return pd.Series(pd.Categorical.from_codes(codes, pd.Index(self.levels, dtype="str")))
        if self.kind == "date":
            return pd.Series(pd.to_datetime(self.values, unit="D"))
        return pd.Series(self.values, copy=True)

    def show(self, value: float) -> str:
        """One of this column's values as a user would write it."""
        if np.isnan(value):
            return "blank"
        return self.levels[int(value)] if self.kind == "text" else show_day(value, self.kind == "date")


def banded(name: str, values: Floats, cuts: Sequence[float], show: Callable[[float], str]) -> Column:
    """Each cut begins a band, with a label such as '5<=age<19'."""
    edges = [show(cut) for cut in cuts]
    labels = (f"{name}<{edges[0]}", *(f"{a}<={name}<{b}" for a, b in pairwise(edges)), f"{name}>={edges[-1]}")
    return Column("text", np.where(np.isnan(values), np.nan, np.digitize(values, cuts)), labels)


def band_limits(name: str, label: str) -> tuple[str, str]:
    """The cuts in a label from `banded`. An open end is empty, and so are both ends of any other text."""
    cut = r"(-?\d[\d.e+-]*)"
    found = re.fullmatch(rf"(?:{cut}<=)?{re.escape(name)}(?:<{cut}|>={cut})", label)
    return (found[1] or found[3] or "", found[2] or "") if found else ("", "")


def show_day(day: float, calendar: bool) -> str:
    return str(np.datetime64(int(day), "D")) if calendar and abs(day) < 1e15 else f"{day:.15g}"


def day_in_words(day: float, calendar: bool) -> str:
    """For a sentence: 'day 12' or '2021-01-04'."""
    return ("day " if not calendar else "") + show_day(day, calendar)


@lru_cache(maxsize=50_000)
def plain_name(name: str) -> str:
    """A name without case, accents or punctuation: 'Âge (years)' gives 'age_years'."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", letters.casefold()).strip("_")


def folded(text: str) -> str:
    """A value without case, a final full stop or doubled spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def find_levels(text: str, levels: Sequence[str]) -> list[int]:
    """The positions of the levels that a user means by this text: 'yes' is also 'Y'."""
    text = unicodedata.normalize("NFC", text)
    wanted = folded(text)
    if len(levels) > 10_000 or (text in levels and wanted not in YES_NO):
        return [levels.index(text)] if text in levels else []
    answers = [YES_NO.get(folded(level)) for level in levels]
    if wanted in YES_NO and {0, 1} <= set(answers):
        return [i for i, answer in enumerate(answers) if answer == YES_NO[wanted]]
    return [i for i, level in enumerate(levels) if folded(level) == wanted]


def find_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` stands for: itself, or the only one alike but for case and accents."""
    names = tuple(known)
    return name if name in names else _alike_name(name, names)


@lru_cache(maxsize=256)
def _alike_name(name: str, names: tuple[str, ...]) -> str | None:
    """A reader asks again and again for each role that its table lacks."""
    composed = unicodedata.normalize("NFKC", name).casefold()
    alike = [other for other in names if unicodedata.normalize("NFKC", other).casefold() == composed]
    if not alike and (plain := plain_name(name)):
        # A sign such as the one in 'age<5' is part of a name.
        alike = [other for other in names if _plain_header(other) == plain and _signs(other) == _signs(name)]
    if len(alike) > 1:
        raise InputError(f"'{name}' could be any of the columns {alike}. Write its name exactly.")
    return alike[0] if alike else None


def _plain_header(name: str) -> str:
    """Without the position that columns carry where they share a header."""
    return plain_name(re.sub(r" \(column \d+\)$", "", name))


def _signs(name: str) -> list[str]:
    return re.findall(r"[<>≤≥+%]", name)


def require_name(name: str, known: Iterable[str], file: str) -> str:
    names = list(known)
    found = find_name(name, names)
    if found is None:
        raise InputError(f"{file} has no column '{name}'. {suggestion(name, names)}")
    return found
