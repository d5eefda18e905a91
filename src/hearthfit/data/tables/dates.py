"""Dates as people write them. Each is read under every order, and the file as a whole decides among those."""

import re
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hearthfit.arrays import Floats
from hearthfit.data.columns import plain_name
from hearthfit.data.expressions.calendar import MONTHS

ORDERS = ("day-first", "month-first", "year-first")
SERIAL_OF_1970 = 25_569
"""What a spreadsheet calls 1970-01-01."""
TIME = r"(?:t|,? +|:)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]\.?m\.?)? *(?:z|[a-z]{3,4})? *(?:[+-]\d\d(?::?\d\d)?)?$"
SHORT_YEAR = r"^(\d{1,2}\D+\d{1,2}\D+|\d{1,2}\W*\pL+\W*|\pL+\W*\d{1,2}\D+)\d\d$"

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?)(\d\d?)(?:[-/.月] ?)(\d\d?)[日.]?", re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?", re.ASCII)
_NAMED = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?_?(?:de_|of_)?(?P<month>[a-z]+)_?(?:de_)?(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]+)_?(?P<day>\d\d?)(?:st|nd|rd|th)?_(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})_?(?P<month>[a-z]+)_?(?P<day>\d\d?)",
    )
]


def without_time(texts: pa.Array) -> pa.Array:
    if not pc.any(pc.match_substring(texts, ":")).as_py():  # The pattern is slow to compile.
        return texts
    return pc.replace_substring_regex(texts, TIME, "")


def read_dates(texts: pa.Array) -> Floats:
    """Days from 1970-01-01, with a column for each of ORDERS; NaN where a text is no date in that order."""
    encoded = without_time(texts).dictionary_encode()
    readings = np.array([_readings(text) for text in encoded.dictionary.to_pylist()]).reshape(-1, len(ORDERS))
    return readings[encoded.indices.to_numpy()]


def compact_dates(numbers: Floats) -> Floats | None:
    """Numbers such as 20240331 as days, if all of them are dates."""
    if not len(numbers) or not ((numbers > 1900_00_00) & (numbers < 2100_00_00) & (numbers % 1 == 0)).all():
        return None
    texts = [f"{number:.0f}" for number in numbers]
    return np.array([_day(text[:4], text[4:6], text[6:]) for text in texts])


def run_together(numbers: Floats) -> dict[str, Floats]:
    """Numbers such as 240331 or 31032024 as days, in each order that fits nearly all, the shortest span first."""
    # A century has no more days than this, and smaller numbers count days as a spreadsheet, R or Stata does.
    if not 0 < len(numbers) < 40_000 or not 60_000 < numbers.max() < 1e8 or (numbers % 1 > 0).any():
        return {}
    short = np.median(numbers) < 1e6
    texts = [f"{number:0{6 if short else 8}.0f}" for number in numbers]
    days = np.array([_run_together(text) if len(text) == (6 if short else 8) else (np.nan,) * 3 for text in texts])
    fits = np.isfinite(days).mean(axis=0)
    orders = {order: days[:, i] for i, order in enumerate(ORDERS) if fits[i] > 0.8}
    return dict(sorted(orders.items(), key=lambda item: np.nanmax(item[1]) - np.nanmin(item[1])))


def _run_together(digits: str) -> tuple[float, ...]:
    first = digits[:2]
    second = digits[2:4]
    year = digits[4:]
    if len(year) > 2 and not year.startswith(("19", "20")):
        return (np.nan,) * 3
    return _readings(f"{first}-{second}-{year}")


def with_day_and_month_swapped(day: float) -> float:
    year, month, day_of_month = str(np.datetime64(int(day), "D")).split("-")
    return _day(year, day_of_month, month)


def _readings(text: str) -> tuple[float, ...]:
    text = _WEEKDAY.sub("", text[:60])
    if match := _YEAR_FIRST.fullmatch(text):
        return (_day(*match.groups()),) * 3
    if match := _NUMERIC.fullmatch(text):
        first, second, third = match.groups()
        year_first = _day(first, second, third) if len(first) == len(third) == 2 else np.nan
        return _day(third, second, first), _day(third, first, second), year_first
    for pattern in _NAMED:
        if (match := pattern.fullmatch(plain_name(text))) and match["month"] in MONTHS:
            return (_day(match["year"], MONTHS[match["month"]], match["day"]),) * 3
    return (np.nan,) * 3


def _day(year: str, month: str | int, day: str) -> float:
    century = 0 if len(year) > 2 else 2000 if int(year) < 40 else 1900
    try:
        return float((date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days)
    except ValueError:
        return np.nan
