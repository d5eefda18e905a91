"""Numbers as people write them, with either decimal mark."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hearthfit.arrays import Flags, Floats

# No measurement is larger, and sums and squares of such numbers cannot overflow.
_LARGEST = 1e100
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: 45, 0xA0: 32, 0x202F: 32, 0x2019: 39}


def plain_texts(texts: Sequence[str]) -> pa.Array:
    """In lower case, with ordinary characters for full-width ones and for typographic signs."""
    array = pa.array(texts, pa.large_string())
    if len(texts) and not pc.all(pc.string_is_ascii(array)).as_py():
        array = pa.array([text if text.isascii() else text.translate(_NARROW) for text in texts], pa.large_string())
    return pc.utf8_lower(array)


def matching(texts: pa.Array, pattern: str) -> Flags:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def read_numbers(texts: pa.Array, decimal: str) -> Floats:
    """NaN for what is no finite number under this decimal mark."""
    values = np.full(len(texts), np.nan)
    if not len(texts):
        return values
    grouping = "[, ']" if decimal == "." else "[. ']"
    simple = matching(texts, rf"^[+-]?(\d+[{decimal}]?\d*|[{decimal}]\d+)(e[+-]?\d{{1,3}})?$")
    grouped = np.zeros(len(texts), dtype=bool)
    # A number with groups has at least five characters, and most columns have none.
    if pc.max(pc.binary_length(texts)).as_py() > 4:
        grouped = matching(texts, rf"^[+-]?[1-9]\d{{0,2}}({grouping}\d{{3}})+([{decimal}]\d+)?$")
    digits = texts.filter(simple | grouped)
    if grouped.any():
        digits = pc.replace_substring_regex(digits, grouping, "")
    values[simple | grouped] = pc.replace_substring(digits, decimal, ".").cast(pa.float64()).to_numpy()
    return np.where(np.abs(values) < _LARGEST, values, np.nan)
