"""Telling numbers, yes and no, dates and text apart.

The decimal mark and the order of dates are decided from the whole file. A column that cannot be read stays text and
carries its fault, which stops only an analysis that uses it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hearthfit.arrays import Flags, Floats, Integers, run_ends
from hearthfit.data.audit import Log
from hearthfit.data.columns import YES_NO, Column
from hearthfit.data.tables import dates
from hearthfit.data.tables.attempt import CORRECT_IT, Attempt, Typed
from hearthfit.data.tables.cures import setting
from hearthfit.data.tables.numbers import matching, plain_texts, read_numbers
from hearthfit.data.tables.options import TableOptions

_SPREADSHEET_ERROR = r"^#([a-z/0_]+[!?]|n/a|nv|#+)$"
_SAMPLE = 300
_LONG = 1_000
_STRAY = 0.1


def _readings_of(columns: Sequence[Column], stored_numbers: bool) -> Iterator["_Readings"]:
    """The texts of all the columns are read together, since compiling a pattern takes longer than most columns do."""
    texts = plain_texts([level for column in columns for level in column.levels])
    errors = matching(texts, _SPREADSHEET_ERROR)
    point = read_numbers(texts, ".")
    comma = point
    if matching(texts, "[.,]").any():
        comma = read_numbers(texts, ",")
        # A workbook's own numbers arrive with a point, whatever the numbers typed as text beside them have.
        comma = np.where(np.isnan(comma), point, comma) if stored_numbers else comma
    words = pc.index_in(pc.utf8_rtrim(texts, "."), pa.array(list(YES_NO), pa.large_string())).fill_null(-1)
    answers = np.where((point == 0) | (point == 1), point, np.array([*YES_NO.values(), np.nan])[words.to_numpy()])
    ends = run_ends([len(column.levels) for column in columns]).tolist()
    for column, own in zip(columns, map(slice, ends, ends[1:]), strict=True):
        if column.levels in (("F", "T"), ("f", "t")):
            answers[own] = 0.0, 1.0
        yield _Readings(column, texts[own], errors[own], {".": point[own], ",": comma[own]}, answers[own])


@dataclass(eq=False)
class _Readings:
    """Every way to read a column's distinct texts."""

    cells: Column
    texts: pa.Array
    errors: Flags
    numbers: dict[str, Floats]
    """Under each decimal mark."""
    answers: Floats

    @cached_property
    def counts(self) -> Integers:
        """How many cells hold each text."""
        values = self.cells.values
        return np.bincount(values[~np.isnan(values)].astype(np.int64), minlength=len(self.texts))

    @cached_property
    def days(self) -> Floats | None:
        """None unless a fair share are dates, which a sample shows without reading a million names."""
        if np.isfinite(self.numbers["."]).all():
            return None
        step = len(self.texts) // _SAMPLE + 1
        sample = self.texts[::step]
        dated = np.isfinite(dates.read_dates(sample)).any(axis=1)
        if not dated.any():
            return None
        others = ~dated & ~matching(sample, rf"^\d{{5}}(\.\d+)?$|{_SPREADSHEET_ERROR}")
        counts = self.counts[::step]
        # One word in most cells may stand for no date, but several values there are the column's own.
        strays = (
            others.sum() > 1 and counts[dated].sum() < _STRAY * counts[others].sum() and self._has_values(others, step)
        )
        fair_share = others.sum() <= dated.sum() or counts[others].sum() < counts[dated].sum()
        return dates.read_dates(self.texts) if fair_share and not strays else None

    def _has_values(self, texts: Flags, step: int) -> bool:
        """Whether at least two of these are numbers, or yes and no."""
        return (
            len({*self.answers[::step][texts]} & {0, 1}) > 1 or np.isfinite(self.numbers["."][::step][texts]).sum() > 2
        )

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that read the most cells."""
        read = {mark: np.isfinite(values).sum() for mark, values in self.numbers.items()}
        return {mark for mark in read if read[mark] == max(read.values())}

    @cached_property
    def orders(self) -> set[str]:
        """The orders that its dates allow. One date that fits only day first, and one only month first, leave both."""
        if self.days is None:
            return set(dates.ORDERS)
        fits = np.isfinite(self.days[np.isfinite(self.days).any(axis=1)])
        orders = {order for i, order in enumerate(dates.ORDERS) if fits[:, i].all()}
        if "year-first" in orders and len(orders) > 1:
            # Nearly every date with a short year fits year first too, but then spreads over decades.
            spans = {order: _span(self.days[:, dates.ORDERS.index(order)]) for order in orders}
            if spans["year-first"] >= min(span for order, span in spans.items() if order != "year-first"):
                orders.remove("year-first")
        return orders


def _span(days: Floats) -> float:
    return np.nanmax(days) - np.nanmin(days)


class Typist:
    """Gives the columns of one file their types."""

    def __init__(self, cells: Mapping[str, Column], separator: str | None, options: TableOptions, log: Log) -> None:
        self._options = options
        self._log = log
        self._separator = separator
        # Long columns gain nothing from being read together, and would take much memory.
        batches = [[name] for name in cells if len(cells[name].levels) > _LONG]
        batches.append([name for name in cells if len(cells[name].levels) <= _LONG])
        self._readings: dict[str, _Readings] = {}
        for names in batches:
            self._readings |= zip(names, _readings_of([cells[name] for name in names], separator is None), strict=True)
        numeric = [r for r in self._readings.values() if any(np.isfinite(v).all() for v in r.numbers.values())]
        self._marks = {".", ","}.intersection(*(readings.marks for readings in numeric))
        decisive = [r.orders for r in self._readings.values() if r.days is not None and len(r.orders) == 1]
        self._orders = set(dates.ORDERS).intersection(*decisive)

    def typed(self, name: str, cells: Column, rows: Integers) -> Typed:
        readings = self._readings.pop(name, None) or next(_readings_of([cells], self._separator is None))
        column = Attempt(name, readings.cells, readings.errors, rows, self._options, self._log)
        if readings.days is not None:
            return self._dates(column, readings, readings.days)
        numeric = np.isfinite(readings.numbers["."]) | np.isfinite(readings.numbers[","])
        answered = np.isfinite(readings.answers)
        if not numeric.all() and answered.all():
            return column.result("number", readings.answers, "yes or no")
        known = (~readings.errors).sum()
        # The reading that leaves the fewest cells wrong is taken, but one word in most cells may stand for no number.
        counts = readings.counts
        words = set(readings.answers[~numeric & answered])
        # A lone Y or SI among other texts is as often a category as an answer.
        yeses = [cells.levels[i] for i in np.flatnonzero((readings.answers == 1) & ~numeric)]
        has_plain_yes = any(len(yes) > 2 or numeric.any() for yes in yeses)
        like_answers = answered.sum() > max(numeric.sum(), known / 2) or {0, 1} <= words or has_plain_yes
        if like_answers and counts[answered].sum() > max(counts[numeric].sum(), _STRAY * counts.sum()):
            return column.result("number", readings.answers, "yes or no")
        if numeric.sum() >= known / 2 or counts[numeric].sum() > counts.sum() / 2:
            return self._numbers(column, readings)
        return column.faulty(readings.errors, "is not a value", CORRECT_IT) if readings.errors.any() else Typed(cells)

    def _numbers(self, column: Attempt, readings: _Readings) -> Typed:
        point = readings.numbers["."]
        comma = readings.numbers[","]
        marks: set[str] = {self._options.decimal} if self._options.decimal else readings.marks
        differing = (point != comma) & np.isfinite(point) & np.isfinite(comma)
        if len(marks) > 1 and differing.any():
            marks = self._marks
            if len(marks) != 1:
                # 1.234 is only in doubt where commas do not already separate the cells.
                if self._separator in (";", "\t") or matching(readings.texts, ",").any():
                    cure = "Say which mark is the decimal one, with decimal = '.' or decimal = ','."
                    cures = [setting("decimal", mark) for mark in ".,"]
                    return column.faulty(differing, "could have a decimal mark or a thousands mark", cure, cures)
                marks = {"."}
        mark = max(marks)
        values = readings.numbers[mark]
        if mark == "," and matching(readings.texts, ",").any():
            column.note("note", "decimal-comma", "numbers have a decimal comma", "Read so.")
        if differing.any() and (values[differing] % 1 == 0).all() and not self._options.decimal:
            column.note(
                "note", "thousands-mark", "numbers have a thousands mark", f"The decimal mark is taken to be '{mark}'."
            )
        if np.isnan(values).any() and not np.isnan(np.fmax(point, comma)).any():
            return column.result("number", values, f"a number with the `decimal` mark '{mark}'")
        days = dates.compact_dates(values[np.isfinite(values)])
        if days is not None and np.isfinite(days).mean() > 0.8:
            values = values.copy()
            values[np.isfinite(values)] = days
            column.note("note", "compact-dates", "numbers have the form YYYYMMDD", "Read as dates.")
            return column.result("date", values, "a date")
        order = self._options.date_order
        if order and (days := dates.run_together(values[np.isfinite(values)]).get(order)) is not None:
            values = values.copy()
            values[np.isfinite(values)] = days
            column.note("note", "compact-dates", f"numbers have the form of dates, {order}", "Read as dates.")
            return column.result("date", values, f"a date in the `date_order` {order}")
        return column.result("number", values, "a number")

    def _dates(self, column: Attempt, readings: _Readings, days: Floats) -> Typed:
        given = self._options.date_order
        orders: set[str] = {given} if given else (readings.orders & self._orders) or readings.orders
        cure = "Give the order with date_order = 'day-first' or 'month-first'"
        if not orders:
            only = np.isfinite(days[:, :2]) & ~np.isfinite(days[:, 1::-1])
            rarer = int(readings.counts[only[:, 0]].sum() >= readings.counts[only[:, 1]].sum())
            complaint = f"is not {dates.ORDERS[1 - rarer]}, as other dates are"
            return column.faulty(only[:, rarer], complaint, "Write all dates in one order.")
        candidates = days[:, [dates.ORDERS.index(order) for order in sorted(orders)]]
        values = candidates[:, 0].copy()
        differing = np.isfinite(values) & (candidates != values[:, None]).any(axis=1)
        if differing.any():
            cure += " or 'year-first'." if "year-first" in orders else "."
            cures = [setting("date_order", order) for order in sorted(orders)]
            return column.faulty(differing, f"could be {' or '.join(sorted(orders))}", cure, cures)
        ordered = np.isfinite(values) & (days != values[:, None]).any(axis=1)
        if ordered.any() and not given:
            if self._orders:
                column.note(
                    "note", "date-order", f"dates are {min(orders)}", "No other order fits all the dates of the file."
                )
            else:
                column.note(
                    "warning",
                    "mixed-date-orders",
                    f"dates are {min(orders)}, unlike those of another column",
                    "Read so.",
                )
        if (swapped := _swapped_by_spreadsheet(values, ordered, days)).any():
            complaint = "seems to have had its day and month swapped by a spreadsheet, which left other dates as text"
            return column.faulty(swapped, complaint, "Import the original again with this column as text.")
        _read_serials(column, readings.numbers["."], values)
        # That pattern is slow to compile, so it is kept from the dates that end in a long year or begin with one.
        short = dates.without_time(readings.texts.filter(~matching(readings.texts, r"^\d{4}-|/\d{4}$")))
        if len(short) and matching(short, dates.SHORT_YEAR).any():
            column.note("note", "two-digit-years", "years have two digits", "Read as 1940 to 2039.")
        if (
            matching(readings.texts, r":\d\d(\.\d+)? ?(z|utc|gmt|\+00:?(00)?)$")
            & ~matching(readings.texts, "[t ]00:00")
        ).any():
            action = "The date is taken as written. If the local date can differ, export local times."
            column.note("warning", "utc-times", "times are in UTC", action)
        return column.result("date", values, f"a date in the `date_order` {given}" if given else "a date")


def _swapped_by_spreadsheet(values: Floats, ordered: Flags, days: Floats) -> Flags:
    """A spreadsheet set to the other order converts the dates up to the 12th, wrongly, and leaves the rest as text."""
    converted = np.isfinite(values) & ~ordered
    if ordered.any() and converted.any() and np.isnan(days[ordered, :2]).any(axis=1).all():
        swapped = values.copy()
        swapped[converted] = [dates.with_day_and_month_swapped(day) for day in values[converted]]
        if np.isfinite(swapped[converted]).all() and _span(swapped) < _span(values):
            return converted & (swapped != values)
    return np.zeros(len(values), dtype=bool)


def _read_serials(column: Attempt, numbers: Floats, values: Floats) -> None:
    """Only close to the column's dates: the 1904 system, or a number that is no date, falls years away."""
    if np.isfinite(values).any():
        days = np.floor(numbers) - dates.SERIAL_OF_1970
        serial = (numbers >= 10_000) & (days > np.nanmin(values) - 366) & (days < np.nanmax(values) + 366)
        values[serial] = days[serial]
        column.note(
            "warning",
            "serial-among-dates",
            "a spreadsheet's serial numbers stand among the dates",
            "Read as dates.",
            serial,
        )
