"""A typed column, and looking one up by the name that a user typed."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hearthfit.arrays import Floats
from hearthfit.errors import InputError, suggestion

YES_NO = dict.fromkeys(["1", "true", "yes", "y", "positive"], 1.0) | dict.fromkeys(
    ["0", "false", "no", "n", "negative"], 0.0
)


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

    def take(self, rows: NDArray) -> "Column":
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


def show_day(day: float, calendar: bool) -> str:
    return str(np.datetime64(int(day), "D")) if calendar else f"{day:.15g}"


def plain_name(name: str) -> str:
    """A name without case, accents or punctuation: 'Âge (years)' gives 'age_years'."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", "_", letters.casefold()).strip("_")


def find_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` stands for: itself, or the only one alike but for case and accents."""
    names = list(known)
    if name in names:
        return name
    alike = [other for other in names if plain_name(other) == plain_name(name)]
    if len(alike) > 1:
        raise InputError(f"'{name}' could be any of the columns {alike}. Write its name exactly.")
    return alike[0] if alike else None


def require_name(name: str, known: Iterable[str], file: str) -> str:
    names = list(known)
    found = find_name(name, names)
    if found is None:
        raise InputError(f"{file} has no column '{name}'. {suggestion(name, names)}")
    return found
