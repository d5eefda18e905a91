"""Codes for a missing value, and one thing spelt in several ways."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hearthfit.arrays import Flags, Floats, Integers
from hearthfit.data.audit import Log
from hearthfit.data.columns import Column, find_name, folded, require_name
from hearthfit.data.tables.cures import with_codes
from hearthfit.data.tables.formats.labels import DECLARED
from hearthfit.data.tables.numbers import plain_texts, read_numbers
from hearthfit.data.tables.options import Codes, TableOptions
from hearthfit.errors import counted, listing

DASHES = ("-", "–", "—")

_USUAL_CODES = (-9999, -999, -99, -88, -9, -8, -1, 9, 88, 98, 99, 888, 998, 999, 8888, 9998, 9999, 99999)
_MOST_CATEGORIES = 1_000


def codes_by_column(
    options: TableOptions, key: str, names: Collection[str], identifiers: Collection[str], file: str
) -> dict[str, Codes]:
    """Each column's codes under `missing`, `yes` or `no`. Household 999 is a household, unless its column is named."""
    given = getattr(options, key)
    if not isinstance(given, dict):
        return {name: given for name in names if given and name not in identifiers}
    # Tables that come together share the option, so a name may belong to another of them.
    shared = not options.is_main_table or options.has_further_tables
    found = {name: find_name(name, names) if shared else require_name(name, names, file) for name in given}
    return {column: given[name] for name, column in found.items() if column is not None}


def coded_levels(cells: Column, codes: Codes) -> tuple[Flags, Floats]:
    """Which of the levels are codes, in any case and any spelling of a number; and each level's number."""
    texts = plain_texts(cells.levels)
    wanted = plain_texts([unicodedata.normalize("NFC", str(code).strip()) for code in codes])
    numbers = np.array(cells.codes) if cells.codes else _any_numbers(texts)
    if pc.any(pc.starts_with(texts, "[missing ")).as_py():  # A value that the file declares missing goes by its code.
        texts = pc.replace_substring_regex(texts, f"^{DECLARED.pattern}$", r"\1")
        numbers = np.where(np.isnan(numbers), _any_numbers(texts), numbers)
    return pc.is_in(texts, wanted).to_numpy(zero_copy_only=False) | np.isin(numbers, _any_numbers(wanted)), numbers


def _any_numbers(texts: pa.Array) -> Floats:
    return read_numbers(pc.replace_substring(texts, ",", "."), ".")


def without_codes(name: str, cells: Column, codes: Codes, rows: Integers, log: Log) -> tuple[Column, Floats]:
    """The cells with blanks for the codes, and for each row the number that was blanked, if any."""
    coded, numbers = coded_levels(cells, codes)
    blanked = rows[cells.per_row(coded) == 1]
    found = listing([f"'{cells.levels[i]}'" for i in np.flatnonzero(coded)])
    log.add(
        "note",
        "missing-codes",
        f"{found} in {counted(len(blanked), 'cell')}",
        "Read as missing.",
        rows=blanked,
        column=name,
    )
    return cells.with_levels_kept(~coded), cells.per_row(np.where(coded, numbers, np.nan))


def dashes_among_values(cells: Column) -> bool:
    """Whether dashes stand for blanks, as they do among numbers and dates but not beside a '+'."""
    sample = cells.levels[:: len(cells.levels) // _MOST_CATEGORIES + 1]
    dashed = any(dash in cells.levels for dash in DASHES)
    return dashed and all(level in DASHES or re.search(r"\d", level) for level in sample)


def warn_of_likely_codes(name: str, column: Column, rows: Integers, options: TableOptions, log: Log) -> None:
    """A usual code that stands apart from the column's other values."""
    if column.is_yes_no:
        return
    suspect = np.isin(column.values, _USUAL_CODES)
    others = column.values[~suspect & ~np.isnan(column.values)]
    if not suspect.any() or not len(others):
        return
    low = others.min()
    high = others.max()
    codes = [
        code
        for code in np.unique(column.values[suspect])
        if (low >= 0 or code < min(2 * low, -9) if code < 0 else code > 2 * high and (code > 9 or high <= 2))
    ]
    log.add(
        "warning",
        "possible-missing-code",
        f"{listing([f'{code:g}' for code in codes])} looks like a code for a missing value",
        "Read as a number. If it is a code, list it under `missing`.",
        rows=rows[np.isin(column.values, codes)],
        column=name,
        cures=[with_codes(options, "missing", name, [f"{code:g}" for code in codes])],
    )


def with_one_spelling(name: str, column: Column, rows: Integers, log: Log) -> Column:
    """'Male' beside 'male' becomes whichever is more common."""
    if len(column.levels) > _MOST_CATEGORIES:
        return column
    groups = defaultdict(list)
    for position, level in enumerate(column.levels):
        groups[folded(level)].append(position)
    alike = {key: group for key, group in groups.items() if len(group) > 1}
    if not alike:
        return column
    counts = np.bincount(column.values[~np.isnan(column.values)].astype(np.int64), minlength=len(column.levels))
    target = np.arange(len(column.levels))
    for key, group in alike.items():
        common = max(group, key=lambda position: counts[position])
        # In a genotype such as Aa, the case is the meaning.
        apart = re.fullmatch(r"([a-z])\1", key) is not None
        if not apart:
            target[group] = common
        log.add(
            "warning",
            "similar-spellings",
            "values differ only in case, spacing or a full stop",
            "Kept apart, as they may be genotypes." if apart else "Read as one, in the most common spelling.",
            rows=rows[np.isin(column.values, [position for position in group if position != common])],
            column=name,
            examples=(column.levels[position] for position in group),
        )
    return replace(column, values=column.per_row(target)).with_levels_kept(target == np.arange(len(target)))


def warn_of_like_identifiers(name: str, cells: Column, rows: Integers, log: Log) -> None:
    """Such as 007 and 7, 12 and 12.0, or H1 and h1. They stay apart."""
    keys = pc.replace_substring_regex(plain_texts(cells.levels), r"^0+\B|\.0+$| ", "").dictionary_encode()
    if len(keys.dictionary) < len(cells.levels):
        group = keys.indices.to_numpy()
        alike = np.flatnonzero(np.bincount(group)[group] > 1)
        log.add(
            "warning",
            "similar-identifiers",
            "identifiers differ only in case, spacing or zeros",
            "Kept apart. If they are the same, write them the same.",
            rows=rows[np.isin(cells.values, alike)],
            column=name,
            examples=(cells.levels[i] for i in alike[np.argsort(group[alike], kind="stable")][:100]),
        )
