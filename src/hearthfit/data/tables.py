"""The one reader: a file or a data frame becomes a table of text cells."""

import csv
import hashlib
import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import PlainSerializer

from hearthfit.arrays import Integers
from hearthfit.data.audit import Finding
from hearthfit.data.columns import Column
from hearthfit.errors import InputError
from hearthfit.options import Options

MISSING = frozenset({"", "NA", "N/A", "n/a", "NaN", "."})


def _source_name(source: Any) -> str | None:
    if source is None:
        return None
    return Path(source).name if isinstance(source, str | os.PathLike) else "a data frame"


Source = Annotated[Any, PlainSerializer(_source_name, when_used="json")]
"""An option that is a further table: a path or a data frame. Results record only its name."""


class TableOptions(Options):
    """How to read a file."""

    missing: tuple[str | int | float, ...] = ()
    """Further codes for a missing value."""
    date_order: Literal["day-first", "month-first"] | None = None

    def for_further_table(self) -> "TableOptions":
        """The options that also hold for a table that comes with this one."""
        return TableOptions(date_order=self.date_order)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as trimmed text, a column under each header."""

    name: str
    cells: dict[str, Column]
    rows: Integers
    """Each row's number as a spreadsheet shows it."""
    checksum: str
    path: Path | None = None
    findings: tuple[Finding, ...] = ()


def read_table(source: Any, options: TableOptions) -> Table:
    """Read a path or a data frame."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        checksum = hashlib.sha256(pd.util.hash_pandas_object(source, index=False).to_numpy()).hexdigest()
        return _table("the data frame", source, np.arange(len(source)) + 1, checksum, None, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file's path or a DataFrame.")
    path = Path(source)
    try:
        content = path.read_bytes()
        lines = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path.name} is not a CSV file in UTF-8. Save it as one.") from None
    numbered = {number: line for number, line in enumerate(lines, 1) if any(line)}
    if len(numbered) < 2:
        raise InputError(f"{path.name} needs a header and at least one row.")
    header = numbered.pop(min(numbered))
    for number, line in numbered.items():
        if len(line) != len(header):
            raise InputError(f"{path.name}, row {number}: {len(line)} cells under {len(header)} headers.")
    frame = pd.DataFrame(list(numbered.values()), columns=header)
    checksum = hashlib.sha256(content).hexdigest()
    return _table(path.name, frame, np.array(list(numbered)), checksum, path, options)


def _table(
    name: str, frame: pd.DataFrame, rows: Integers, checksum: str, path: Path | None, options: TableOptions
) -> Table:
    if frame.columns.has_duplicates:
        raise InputError(f"{name} has two columns '{frame.columns[frame.columns.duplicated()][0]}'.")
    missing = MISSING | {_text(code) for code in options.missing}
    cells = {str(header).strip(): _cells(frame[header], missing) for header in frame.columns}
    return Table(name, cells, rows, checksum, path)


def _cells(series: pd.Series, missing: frozenset[str]) -> Column:
    codes, distinct = pd.factorize(series)
    texts = [_text(value) for value in distinct]
    levels = sorted(set(texts) - missing)
    position = {level: float(i) for i, level in enumerate(levels)}
    lookup = np.array([*(position.get(text, np.nan) for text in texts), np.nan])
    return Column("text", lookup[codes], tuple(levels))


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()
