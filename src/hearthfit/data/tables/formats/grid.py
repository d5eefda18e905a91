"""Cells as text, before any row is known to be the header."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hearthfit.arrays import Integers
from hearthfit.data.audit import Log
from hearthfit.data.limits import check_shape

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose result was never saved."""

_PADDING = " \t\r\n\x00\x0b\x0c\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_BLANK = pa.array([""], pa.large_string())
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: each row's position in `texts`, which are trimmed, distinct and sorted, and begin with ''."""

    codes: Integers
    texts: pa.Array

    @classmethod
    def of(cls, codes: Integers, texts: pa.Array) -> "Cells":
        """From texts in any state. A code of −1 is a blank."""
        texts = pa.concat_arrays([texts if texts.type == _BLANK.type else texts.cast(_BLANK.type), _BLANK])
        if not pc.all(pc.string_is_ascii(texts)).as_py():
            texts = pa.array([unicodedata.normalize("NFC", text) for text in texts.to_pylist()], pa.large_string())
            # Nobody can see that two such cells differ.
            texts = pc.replace_substring_regex(texts, "[\xa0\u2007\u2009\u202f]", " ")
            texts = pc.replace_substring_regex(texts, "[\xad\u200b\u2060\ufeff]", "")
        texts = pc.utf8_trim(texts, _PADDING)
        rank = pc.rank(texts, tiebreaker="dense").to_numpy().astype(np.int32) - 1
        example = np.zeros(rank.max() + 1, dtype=np.int64)
        example[rank] = np.arange(len(rank))
        return cls(rank[codes], texts.take(example))

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]].as_py()


@dataclass(eq=False)
class Grid:
    columns: list[Cells]
    log: Log
    header: list[str] | None = None
    """Known if the format keeps names apart from values."""
    separator: str | None = None
    """None unless it was a text file."""
    lengths: Integers | None = None
    """The number of cells on each line of a text file."""
    codes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each column of value labels, the number that a label stands for."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the file says that each column holds, where it says so."""

    def row(self, position: int) -> list[str]:
        return [column.text(position) for column in self.columns]

    def head(self, most: int) -> list[list[str]]:
        """The first filled rows, below the header if that is known."""
        rows = map(self.row, range(len(self.columns[0].codes) if self.columns else 0))
        return [*filter(None, [self.header]), *islice(filter(any, rows), most)]


def columns_of(lines: Iterable[Sequence[str]], name: str) -> tuple[list[Cells], Integers]:
    """The columns, and the length of each line. Only a few lines at a time are Python objects."""
    remaining = iter(lines)
    blocks = []
    rows = 0
    width = 0
    while block := list(islice(remaining, 500)):
        rows = rows + len(block)
        width = max(width, max(map(len, block)))
        check_shape(name, rows, width)
        blocks.append(pa.array(block, pa.large_list(pa.large_string())))
    if not blocks:
        return [], np.zeros(0, dtype=np.int64)
    joined = pa.concat_arrays(blocks)
    blocks.clear()
    offsets = joined.offsets.to_numpy()
    lengths = np.diff(offsets)
    columns = []
    for position in range(width):
        present = lengths > position
        encoded = joined.values.take(offsets[:-1][present] + position).dictionary_encode()
        codes = np.full(rows, -1, dtype=np.int32)
        codes[present] = encoded.indices.to_numpy()
        columns.append(Cells.of(codes, encoded.dictionary))
    return columns, lengths


def cell_text(value: object) -> str:
    """A typed value as text that can be read back in only one way."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, timedelta):
        value = value / timedelta(days=1)
    if isinstance(value, float | np.floating | Decimal):
        if abs(float(value)) < 1e18 and value == int(value):
            return str(int(value))
        text = str(value)
        return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date):
        return value.isoformat()
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
