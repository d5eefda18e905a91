"""The one reader: a file or a data frame becomes a table of text cells."""

import hashlib
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import TypeGuard

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hearthfit.data.audit import Log
from hearthfit.data.columns import Column, find_name
from hearthfit.data.limits import MAX_BYTES, MAX_TABLES, check_shape
from hearthfit.data.tables.cells import Table as Table
from hearthfit.data.tables.formats import frames
from hearthfit.data.tables.formats.archives import decompressed
from hearthfit.data.tables.formats.files import open_bundle, read_single
from hearthfit.data.tables.formats.grid import Cells, Grid
from hearthfit.data.tables.formats.layout import cut_table
from hearthfit.data.tables.options import MISSING, TableOptions
from hearthfit.data.tables.stacking import stack
from hearthfit.errors import InputError, listing, suggestion


def read_table(source: object, options: TableOptions) -> Table:
    """Read a path or a data frame. A table comes back as it is, unless the options ask for other cells.

    Of a file with several tables, `sheet` names one, and so does a path such as "study.xlsx#swabs". A list of
    sources, or of sheets, is stacked.
    """
    if isinstance(source, Table):
        return _reopened(source, options)
    sources = tuple(source) if isinstance(source, list | tuple) else (source,)
    sheets = options.sheet if isinstance(options.sheet, tuple) else (options.sheet,)
    if not 0 < len(sources) * len(sheets) <= MAX_TABLES:
        raise InputError(f"Give from 1 to {MAX_TABLES:,} files or sheets to stack.")
    tables = []
    for position, each in enumerate(sources, 1):
        frame_name = f"data frame {position}" if len(sources) > 1 else "the data frame"
        for sheet in sheets:
            tables.append(_read_one(each, sheet, options, frame_name, len(sheets) > 1))
            check_shape(tables[-1].name, sum(len(table.rows) for table in tables), len(tables[-1].cells))
    table = tables[0] if len(tables) == 1 else stack(tables, options.role_columns())
    opened_with = {key: getattr(options, key) for key in ("sheet", "encoding", "names", "compared_texts")}
    # The working folder may have changed by the time that the files are read again.
    again = tuple(Path(each).expanduser().absolute() if _is_path(each) else each for each in sources)
    return replace(table, opened_with=opened_with, sources=again)


def _is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def _read_one(source: object, sheet: str | None, options: TableOptions, frame_name: str, by_sheet: bool) -> Table:
    """`by_sheet` says that the table goes by its sheet's name as well as its file's."""
    if not _is_path(source):
        grid = frames.read_frame(frames.as_pandas(source), Log(frame_name))
        _refuse_sheet(sheet, frame_name)
        return _table(grid, frames.checksum_of(grid), None, options)
    path, part = split_source(source)
    content = _content(path)
    grid = _grid(path, part or (sheet if by_sheet else None), sheet, content, options)
    return replace(_table(grid, hashlib.sha256(content).hexdigest(), path, options), part=part)


def table_names(source: object) -> list[str]:
    """What `sheet` may name: a workbook's visible sheets, a zip archive's tables, or an R file's data frames.

    It is empty for a source that can only be one table, such as a CSV file, a data frame or "study.xlsx#swabs".
    """
    if isinstance(source, Table):
        return [] if source.path is None or source.part else table_names(source.path)
    if not _is_path(source):
        return []
    path, part = split_source(source)
    bundle = None if part else open_bundle(decompressed(_content(path), path.name), path.name)
    return bundle.visible if bundle else []


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file, and the table that is named after a '#'. A file that has a '#' in its own name comes first."""
    text = os.fspath(source)
    with suppress(OSError, RuntimeError):  # Opening it will say what is wrong.
        if "#" in text and not Path(text).expanduser().exists():
            for mark in (found.start() for found in re.finditer("#", text)):
                if Path(text[:mark]).expanduser().is_file():
                    return Path(text[:mark]), text[mark + 1 :] or None
    return Path(text), None


def _reopened(table: Table, options: TableOptions) -> Table:
    if all(getattr(options, key) in (None, (), value) for key, value in table.opened_with.items()):
        return table
    again = read_table(table.sources, options)
    before = {source.path: source.sha256 for source in table.inputs}
    for source in again.inputs:
        if source.path and before.get(source.path, source.sha256) != source.sha256:
            raise InputError(f"{source.name} has changed since it was read. Read it afresh.")
    return again


def _content(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)  # A pipe has no size.
    except FileNotFoundError:
        name = re.sub(r"(\.\w+)#.*", r"\1", path.name)
        beside = [other.name for other in path.parent.glob("*") if other.suffix == Path(name).suffix]
        hint = suggestion(name, beside) if get_close_matches(name.lower(), [*map(str.lower, beside)]) else ""
        raise InputError(f"Cannot open {path}: no such file. {hint}".strip()) from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot open {path}: {getattr(error, 'strerror', error)}.") from None
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"{path.name} is over the limit of {MAX_BYTES / 1e9:g} GB. Keep only the columns you need.")
    if not content:
        raise InputError(f"{path.name} is empty. It needs a header and at least one row.")
    return content


def _grid(path: Path, part: str | None, sheet: str | None, content: bytes, options: TableOptions) -> Grid:
    content = decompressed(content, path.name)
    bundle = open_bundle(content, path.name)
    if bundle is None:
        _refuse_sheet(part or sheet, path.name)
        return read_single(content, path.name, options, Log(path.name), path.expanduser())
    named = {bundle.find(name) for name in (part, sheet) if name is not None}
    if len(named) > 1:
        raise InputError(f"{path.name}#{part} names one table, and sheet = '{sheet}' another. Leave one out.")
    name = named.pop() if named else bundle.choose(options)
    others = [f"'{other}'" for other in bundle.names if other != name]
    # Row numbers mean nothing without their table, where one file gives several.
    log = Log(f"{path.name}#{name}" if others and (part or options.is_side_table) else path.name)
    if others and not part:
        how = f'Choose as in "{path.name}#NAME"' if options.is_side_table else "Choose with `sheet`"
        log.add("note", "sheet-chosen", f"{bundle.noun} '{name}' is read", f"Not read: {listing(others)}. {how}.")
    return bundle.grid(name, options, log)


def _refuse_sheet(sheet: str | None, name: str) -> None:
    if sheet is not None:
        raise InputError(f"{name} is no workbook or archive, so it has no sheet '{sheet}'. Leave that out.")


def _table(grid: Grid, checksum: str, path: Path | None, options: TableOptions) -> Table:
    columns, rows = cut_table(grid, options.role_columns(), options.names)
    return Table(
        grid.log.file,
        {name: _column(cells, grid.codes.get(name), _blanks(name, options)) for name, cells in columns.items()},
        rows,
        checksum,
        path and path.expanduser().absolute(),
        tuple(grid.log.findings),
        grid.separator,
        labels=tuple(grid.labels.items()),
    )


def _blanks(name: str, options: TableOptions) -> list[str]:
    values = [text for column, text in options.compared_texts if find_name(column, [name])]
    return [text for text in MISSING if text not in values]


def _column(cells: Cells, codes: Mapping[str, float] | None, blanks: list[str]) -> Column:
    kept = np.zeros(len(cells.texts), dtype=bool)
    kept[cells.codes] = True
    kept &= ~pc.is_in(cells.texts, pa.array(blanks, pa.large_string())).to_numpy(zero_copy_only=False)
    levels = tuple(cells.texts.filter(kept).to_pylist())
    numbers = tuple(codes.get(level, np.nan) for level in levels) if codes else ()
    return Column("text", np.where(kept, np.cumsum(kept) - 1.0, np.nan)[cells.codes], levels, codes=numbers)
