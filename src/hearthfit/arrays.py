"""Array types, and the grouping operations that turn rows into a kernel's input."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

# NumPy's stubs misjudge the type of many results (a weighted bincount, say), so these only tell the reader.
Floats = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]


def ranks_within(lengths: Integers) -> Integers:
    """0, 1, ... restarting for each run: lengths (2, 3) give 0 1 0 1 2."""
    return np.arange(lengths.sum()) - (lengths.cumsum() - lengths).repeat(lengths)


def matches(left: Integers, right: Integers) -> tuple[Integers, Integers]:
    """Every pair of positions (i, j) with left[i] == right[j], in order of i. `right` must be sorted."""
    if len(left) and right.dtype.kind == left.dtype.kind == "i" and 0 <= left.min() <= left.max() < len(left):
        ends = np.searchsorted(right, np.arange(left.max() + 2))  # Fewer searches, and in order.
        first, lengths = ends[left], np.diff(ends)[left]
    else:
        first = np.searchsorted(right, left, side="left")
        lengths = np.searchsorted(right, left, side="right") - first
    return np.repeat(np.arange(len(left)), lengths), np.repeat(first, lengths) + ranks_within(lengths)


def classes(*columns: NDArray) -> tuple[Integers, Integers]:
    """Merge rows that agree in every column (or column of a matrix); NaN equals NaN.

    Returns one example row of each class, in sorted order, and each row's class.
    """
    key = np.zeros(len(columns[0]), dtype=np.int64)
    count = 1
    for block in columns:
        for column in block.T if block.ndim == 2 else [block]:
            if len(column) and (column == column[0]).all():  # It tells no rows apart, and most columns are so.
                continue
            codes, distinct = _ranks(column)
            if count * distinct >= 2**62:
                key, count = _ranks(key)
            key = key * distinct + codes
            count *= distinct
    member_of, count = _ranks(key)
    example = np.full(count, len(key))
    np.minimum.at(example, member_of, np.arange(len(key)))
    return example, member_of


def _ranks(values: NDArray) -> tuple[Integers, int]:
    """Each value's place among the distinct ones, and their number. Hashing first spares a sort of every row."""
    if values.dtype.kind in "bi" and len(values):
        least = int(values.min())
        # Whole numbers that lie close together are their own hash.
        if (span := int(values.max()) - least + 1) <= 8 * len(values):
            places, present = values.astype(np.int64) - least, np.zeros(span, dtype=bool)
            present[places] = True
            found = present.nonzero()[0]
            ranks = np.empty(span, dtype=np.int64)
            ranks[found] = np.arange(len(found))
            return ranks[places], len(found)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return distinct.argsort().argsort()[codes], len(distinct)


def group_minimum(values: Floats, group: Integers, groups: int) -> Floats:
    """The least value of each group, leaving out NaN; NaN for a group without any."""
    least = np.full(groups, np.nan)
    np.fmin.at(least, group, values)
    return least


def run_ends(lengths: ArrayLike) -> Integers:
    """Where runs begin and end: lengths (2, 3) give 0 2 5."""
    ends = np.zeros(np.size(lengths) + 1, dtype=np.int64)
    ends[1:] = np.cumsum(lengths)
    return ends


def runs_of_rows(matrix: Floats) -> Iterator[tuple[Floats, slice]]:
    """Each run of equal rows: a copy of its row that a kernel can take, and its place in the matrix."""
    changes = np.flatnonzero((matrix[1:] != matrix[:-1]).any(axis=1)) + 1
    for first, after in pairwise([0, *changes.tolist(), len(matrix)] if len(matrix) else []):
        yield np.array(matrix[first], dtype=float), slice(first, after)


def only_0_and_1(values: Floats) -> bool:
    """Leaving out NaN."""
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def every_choice(group: Integers, choices: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """Copy each group once for each way in which its rows can choose. Row i chooses from 0 to choices[i] − 1.

    Returns each copy's group and then, for each row of each copy: the copy, the original row and its choice.
    """
    # A copy's number within its group has a digit for each row, in the base of that row's choices.
    place, counts = np.ones(len(group), dtype=np.int64), np.ones(group.max() + 1, dtype=np.int64)
    for row in np.flatnonzero(choices > 1):
        place[row] = counts[group[row]]
        counts[group[row]] *= choices[row]
    group_of_copy, order = np.repeat(np.arange(len(counts)), counts), np.argsort(group, kind="stable")
    copy, found = matches(group_of_copy, group[order])
    rows = order[found]
    return group_of_copy, copy, rows, ranks_within(counts)[copy] // place[rows] % choices[rows]
