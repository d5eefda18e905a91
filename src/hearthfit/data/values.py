"""Telling numbers, yes and no, dates and text apart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hearthfit.arrays import Flags, Floats
from hearthfit.data.columns import YES_NO, Column
from hearthfit.data.tables import Table, TableOptions
from hearthfit.errors import listing


def typed_columns(table: Table, options: TableOptions) -> dict[str, Column]:
    """Each column as numbers or dates if all its cells are, and otherwise as text."""
    return {name: _typed(table, name) for name in table.cells}


def _typed(table: Table, name: str) -> Column:
    cells = table.cells[name]
    texts = pd.Series(cells.levels, dtype="str")
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float)
    answers = texts.str.lower().map(YES_NO).to_numpy(dtype=float)
    iso = texts.str.extract(r"^(\d{4}-\d\d-\d\d)(?:[ T]\d\d:.*)?$")[0]
    dates = (pd.to_datetime(iso, format="%Y-%m-%d", errors="coerce") - pd.Timestamp(0)).dt.days
    readings = {"a number": numbers, "yes or no": answers, "a date": dates.to_numpy(dtype=float)}
    for meaning, parsed in readings.items():
        if np.isfinite(parsed).all():
            return Column("date" if meaning == "a date" else "number", _per_row(cells, parsed))
    for meaning, parsed in readings.items():
        if np.isfinite(parsed).mean() >= 0.5:
            unread = ~np.isnan(cells.values) & ~np.isfinite(_per_row(cells, parsed))
            return replace(cells, fault=_fault(table, name, unread, meaning))
    return cells


def _per_row(cells: Column, per_level: Floats) -> Floats:
    return np.append(per_level, np.nan)[np.nan_to_num(cells.values, nan=-1).astype(np.int64)]


def _fault(table: Table, name: str, unread: Flags, meaning: str) -> str:
    cells = table.cells[name]
    values = [f"'{cells.show(value)}'" for value in np.unique(cells.values[unread])]
    return (
        f"{table.name}, row {listing(table.rows[unread].tolist())}, column '{name}': {listing(values, 5)} "
        f"is not {meaning}. Correct it, or list it under `missing`."
    )
