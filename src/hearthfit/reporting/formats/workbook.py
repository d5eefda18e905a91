"""The report's tables as a workbook, at full precision. Text is written as text, so nothing in it is a formula."""

import io
import math
from collections.abc import Iterator
from datetime import date
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from hearthfit.inference.fit import Fit
from hearthfit.models.account import quantities_of, warnings_in_words
from hearthfit.reporting.draft import Draft

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_000_000, 16_000, 32_000


class _Sheet(NamedTuple):
    name: str
    caption: str
    frame: pd.DataFrame


def _estimates(fit: Fit) -> pd.DataFrame:
    return fit.estimates.reset_index().assign(label=[*map(str, map(quantities_of(fit).meaning, fit.result.shown_rows))])


def _sheets(draft: Draft) -> Iterator[_Sheet]:
    contents = draft.contents
    if contents.fits:
        each = (_estimates(fit).assign(model=name, trusted=fit.trusted) for name, fit in contents.fits.items())
        frame = pd.concat(each)
        caption = "Estimates with 95% limits. Probabilities are proportions. Do not quote a fit that is not trusted."
        yield _Sheet("estimates", caption, frame[["model", *frame.columns.drop("model")]])
    warned: list[tuple[str, str]] = []
    warned += [(name, text) for name, fit in contents.fits.items() for text in warnings_in_words(fit)]
    warned += [(name or answer.topic, text) for answer, name in contents.entries for text in answer.warnings]
    warned += [("check", text) for text in contents.rejections]
    warned += [(name, "This part of the analysis file gave no result.") for name in contents.failures]
    if warned:
        frame = pd.DataFrame([(name, str(text)) for name, text in warned], columns=["of", "warning"])
        yield _Sheet("warnings", "Read these before you use the numbers", frame)
    for answer, model in contents.entries:
        for name, table in answer.tables.items():
            if (contents.individuals or not table.personal) and not table.frame.empty:
                yield _Sheet(name, f"{model}: {table.caption}" if model else table.caption, table.frame)


def as_workbook(draft: Draft) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        index = book.add_worksheet("Contents")
        index.set_column(0, 0, 24)
        index.write_string(0, 0, draft.plain(draft.title), bold)
        for number, (name, caption, frame) in enumerate(_sheets(draft), 1):
            title = f"{number} " + "".join(c if c.isalnum() else " " for c in name)[:24].strip()
            if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
                caption, frame = f"{caption} (only as much as a sheet holds)", frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
            index.write_url(number + 1, 0, f"internal:'{title}'!A1", string=title)
            index.write_string(number + 1, 1, draft.plain(caption))
            sheet = book.add_worksheet(title)
            sheet.write_string(0, 0, draft.plain(caption), bold)
            sheet.freeze_panes(3, 0)
            for column, (header, values) in enumerate(frame.items()):
                sheet.write_string(2, column, draft.plain(str(header)), bold)
                longest = max((len(value) for value in values[:200] if isinstance(value, str)), default=10)
                sheet.set_column(column, column, min(max(longest, len(str(header))) + 2, 70))
                for row, value in enumerate(values, 3):
                    _write(sheet, row, column, draft.plain(value) if isinstance(value, str) else value, day)
    return content.getvalue()


def _write(sheet: Worksheet, row: int, column: int, value: object, day: Format) -> None:
    if pd.isna(value):
        return
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, float(value))
    elif isinstance(value, date) and (value.year, value.month) < (1900, 3):
        # A spreadsheet has no dates before 1900, and programs disagree on that year's first two months.
        sheet.write_string(row, column, value.isoformat()[:10])
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, day)
    else:
        sheet.write_string(row, column, str(value)[:_LONGEST_TEXT])
