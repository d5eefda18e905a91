"""Data frames, and Parquet files."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hearthfit.arrays import Integers
from hearthfit.data.audit import Log
from hearthfit.data.limits import check_shape
from hearthfit.data.tables.formats.grid import Cells, Grid, cell_text
from hearthfit.errors import InputError


def as_pandas(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        return source.to_frame()
    if isinstance(source, pd.DataFrame):
        return source
    if hasattr(source, "__arrow_c_stream__") and hasattr(source, "columns"):
        return _from_arrow(source.to_arrow() if hasattr(source, "to_arrow") else pa.table(source))
    raise InputError(
        f"Cannot read a value of the type {type(source).__name__}. Give a file's path, a pandas or Polars DataFrame, "
        "or a list of those."
    )


def _from_arrow(table: pa.Table) -> pd.DataFrame:
    # As floats, long whole-number identifiers would run together.
    return table.to_pandas(integer_object_nulls=True)


def read_frame(frame: pd.DataFrame, log: Log) -> Grid:
    check_shape(log.file, *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif isinstance(frame.index, pd.DatetimeIndex) and "day" not in frame.columns:
        frame = frame.reset_index(names="day")
    names = (" ".join(map(str, name)) if isinstance(name, tuple) else cell_text(name) for name in frame.columns)
    header = [_encodable(name).strip() for name in names]
    return Grid([_cells(series) for _, series in frame.items()], log, header)


def _encodable(text: str) -> str:
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


def _cells(series: pd.Series) -> Cells:
    if series.dtype in (np.int64, np.float64):  # An array is quicker, as no index is made of its values.
        return _cells_of(*pd.factorize(series.to_numpy()))
    try:
        codes, distinct = pd.factorize(series)
    except (TypeError, NotImplementedError, UnicodeError):  # Cells that hold lists, say.
        codes = np.where(series.isna(), -1, np.arange(len(series)))
        distinct = pd.Index(series.array, dtype=object)
    return _cells_of(codes, distinct)


def _cells_of(codes: Integers, distinct: pd.Index | np.ndarray) -> Cells:
    if pd.api.types.is_integer_dtype(distinct.dtype):
        return Cells.of(codes, pa.array(np.asarray(distinct)))
    values = np.asarray(distinct) if distinct.dtype == np.float32 else distinct.tolist()
    return Cells.of(codes, pa.array([_encodable(cell_text(value)) for value in values], pa.large_string()))


def checksum_of(grid: Grid) -> str:
    digest = hashlib.sha256(repr(grid.header).encode())
    for column in grid.columns:
        digest.update(column.codes.tobytes())
        digest.update("\0".join(column.texts.to_pylist()).encode())
    return digest.hexdigest()


def read_parquet(content: bytes, log: Log) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        check_shape(log.file, file.metadata.num_rows, file.metadata.num_columns)
        frame = _from_arrow(file.read())
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{log.file} is damaged or cut short ({error}). Export it again.") from None
    return read_frame(frame, log)
