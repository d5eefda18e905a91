"""Words for yes and no beyond the plain ones: the user's own, and those of laboratories and forms."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers
from hearthfit.data.audit import Finding, Log
from hearthfit.data.columns import YES_NO, Column, folded, plain_name
from hearthfit.data.tables.attempt import Typed
from hearthfit.data.tables.cleaning import coded_levels, codes_by_column
from hearthfit.data.tables.cures import with_codes
from hearthfit.data.tables.cycles import amounts_of, are_amounts, are_cycles, cycles_of
from hearthfit.data.tables.meanings import cures_for_words
from hearthfit.data.tables.options import TableOptions
from hearthfit.data.tables.words import CYCLES
from hearthfit.errors import InputError, listing

_YES_NO_ROLES = ("index", "infected", "symptomatic", "result")
_MOST_WORDS = 30
_MOST_VISITS = 15
_WITH_CT = re.compile(r"(?<=\w)\W+c[tq]\W*\d[\d.,]*\)?$", re.IGNORECASE)
"""As in 'Positive (Ct 24.1)'."""
_OF_A_TEST = re.compile(
    r"(pos|neg|nég)(ati[vef]\w*|iti[vef]\w*)?"
    r"|((no[nt]?|não|nicht|none)[ _-]?|un)?(d[eé]tect\w*|reactive|nachgewiesen)"
    r"|(poz|neg)[aiy]t[iy][fw]\w*|dodatni|ujemny|[+-]ve|положительн\w+|отрицательн\w+|[阳陽阴陰]性|[양음]성"
)


def _meaning(value: float, words: str) -> dict[str, float]:
    return {folded(word): value for word in words.split(",")}


_FURTHER = (
    _meaning(
        1,
        """detected, reactive, checked, present, infected, +, ++, +++, +ve, positief, positiv, positif, positivo,
        positiva, dodatni, pozytywny, pozitif, detectado, détecté, nachgewiesen, tak, evet, igen, kyllä, да,
        положительный, 是, 阳性, 陽性, はい, 예, 양성""",
    )
    | _meaning(
        0,
        """not detected, undetected, none detected, non-reactive, nonreactive, non reactive, not reactive, unchecked,
        absent, uninfected, not infected, -ve, negatief, negativ, négatif, negatif, negativo, negativa, ujemny,
        negatywny, no detectado, não detectado, non détecté, nicht nachgewiesen, nie, hayır, nem, nej, nei, ei,
        нет, отрицательный, 否, 阴性, 陰性, いいえ, 아니오, 아니요, 음성""",
    )
    | _meaning(
        np.nan, "inconclusive, equivocal, indeterminate, invalid, void, borderline, not tested, not done, pending"
    )
)
# In any other column, a contact may well be infected.
_OF_INDEX = _meaning(1, "index, index case, index patient, primary, primary case, caso índice, cas index, indexfall")
_OF_INDEX |= _meaning(0, "contact, household contact, secondary, secondary case, contacto, contato, contatto, kontakt")


def is_test_result(text: str) -> bool:
    """Whether a laboratory would write it for a positive or a negative sample."""
    return _OF_A_TEST.fullmatch(folded(text)) is not None


class Answers:
    """Reads the columns of one table as yes and no, where their words allow it.

    The user's words make a column of 1 and 0. A column in the usual words of laboratories and forms keeps them, for
    comparisons and formulas, and counts as 1 and 0 wherever yes or no is wanted.
    """

    def __init__(
        self, names: Collection[str], identifiers: Collection[str], rows: Integers, options: TableOptions, log: Log
    ) -> None:
        self._rows = rows
        self._options = options
        self._log = log
        self._said = {key: codes_by_column(options, key, names, identifiers, log.file) for key in ("yes", "no")}
        self._named = {
            name for key in self._said if isinstance(getattr(options, key), dict) for name in self._said[key]
        }
        derived = set(map(plain_name, getattr(options, "derive", ())))
        roles = {plain_name(name): role for role, name in options.role_columns().items() if role in _YES_NO_ROLES}
        self._roles = {name: role for name, role in roles.items() if name not in derived}

    def words(self, name: str) -> list[str]:
        """Those that the user has given for a column."""
        return [str(word) for by_column in self._said.values() for word in by_column.get(name, ())]

    def read(self, name: str, cells: Column, typed: Typed) -> Typed:
        """`typed` is the column as it is read without these words."""
        named = name in self._named
        role = self._roles.get(plain_name(name))
        if cycles := self._cycles(name, cells, typed):
            return cycles
        many = len(cells.levels) > _MOST_WORDS and not (role and any(map(_WITH_CT.search, cells.levels)))
        if not cells.levels or (many and not named):
            return typed
        answers, known, said = self._meanings(name, cells, role == "index")
        # The list's 1 or 0 alone says nothing new.
        if known.all() and (named or (said.any() and not typed.column.is_yes_no)):
            return Typed(self._as_said(name, cells, answers))
        if not named and (typed.column.is_yes_no or (cells.codes and set(cells.codes) <= {0, 1})):
            return typed
        if known.all() and (np.isfinite(answers).any() or role == "result"):
            return self._in_usual_words(name, cells, answers, typed, role is not None)
        # A spreadsheet's error has a cure of its own.
        if known.all() or not (named or role) or (typed.fault and cells.levels[0].startswith("#")):
            return typed
        return self._with_unknown_words(name, cells, cells if named else typed.column, answers, known)

    def _cycles(self, name: str, cells: Column, typed: Typed) -> Typed | None:
        """Ct values among words for no virus. They stay text, whose numbers only a comparison may use."""
        roles = {plain_name(column): role for role, column in self._options.role_columns().items()}
        of_tests = "result" in roles.values() and roles.get(plain_name(name), "result") == "result"
        if typed.column.kind == "date" or not (of_tests or CYCLES.occur_in(name) or name in self._named):
            return None
        numbers = coded_levels(cells, ())[1]
        if not are_cycles(numbers):
            return self._amounts(name, cells) if of_tests and are_amounts(numbers) else None
        # The days of the visits, such as 0, 7, 14 and 21, are no Ct values, and their 0 must stay one.
        said_so = plain_name(name) in roles or CYCLES.occur_in(name) or name in self._named
        if not said_so and (numbers % 1 == 0).all() and len(numbers) <= _MOST_VISITS:
            return None
        answers, known, said = self._meanings(name, cells, False)
        found = cycles_of(cells, np.where(said | ~np.isin(cells.levels, ("0", "1")), answers, np.nan), known, said)
        if found is None:
            return None
        numbers, unread = found
        if unread.any():
            words = [level for level, lost in zip(cells.levels, unread, strict=True) if lost]
            cures = tuple(with_codes(self._options, key, name, words) for key in ("no", "missing") if len(words) < 9)
            rare = (cells.per_row(unread) == 1).mean() < 0.1
            message = f"{_quoted(cells, unread)} is not a Ct value"
            action = "List it under `no` if it means that no virus was found, or under `missing`, or correct it."
            rows = self._rows[cells.per_row(unread) == 1]
            cures = cures[::-1] if rare else cures[:1]
            fault = Finding("error", message, action, self._log.file, name, (*rows.tolist(),), (), "unreadable-cells")
            fault = self._log.placed(replace(fault, cures=cures))
            return Typed(replace(cells, fault=str(fault)), fault, Column("number", cells.per_row(numbers)))
        return self._for_comparing(name, cells, numbers, numbers == np.inf, "above any threshold")

    def _amounts(self, name: str, cells: Column) -> Typed | None:
        answers, known, _ = self._meanings(name, cells, False)
        numbers = amounts_of(cells, answers, known)
        return None if numbers is None else self._for_comparing(name, cells, numbers, numbers == 0, "0")

    def _for_comparing(self, name: str, cells: Column, numbers: Floats, none: Flags, meaning: str) -> Typed:
        if none.any():
            self._log.add("note", "ct-words", f"{_quoted(cells, none)} is no virus, and so {meaning}", column=name)
        fault_text = f"{self._log.file}, column '{name}': it holds words among its values, so it can only be compared."
        column = replace(cells, codes=tuple(numbers.tolist()), fault=fault_text)
        return Typed(column.with_levels_kept(~np.isnan(numbers)))

    def _meanings(self, name: str, cells: Column, is_index: bool) -> tuple[Floats, Flags, Flags]:
        """For each level: 1, 0 or NaN; whether that is known; and whether the user said so."""
        usual = YES_NO | _FURTHER | (_OF_INDEX if is_index else {})
        if "+" in cells.levels:
            usual |= {"-": 0.0, "−": 0.0}
        said = np.zeros((2, len(cells.levels)), dtype=bool)
        for number, key in enumerate(("no", "yes")):
            if codes := self._said[key].get(name):
                said[number], numbers = coded_levels(cells, codes)
                if (np.abs(numbers[said[number]] - number) > 0).any():  # Where 2 means yes, 1 may well mean no.
                    del usual[str(number)]
        no, yes = said
        if (yes & no).any():
            raise InputError(f"{_quoted(cells, yes & no)} is under both `yes` and `no`. Take it out of one.")
        words = [folded(_WITH_CT.sub("", level)).replace("_", " ").removesuffix(".0") for level in cells.levels]
        answers = np.where(yes | no, yes, [usual.get(word, np.nan) for word in words])
        return answers, yes | no | [word in usual for word in words], yes | no

    def _as_said(self, name: str, cells: Column, answers: Floats) -> Column:
        self._log.record(self._reading(name, cells, answers))
        recoded = bool((np.abs(coded_levels(cells, ())[1] - answers) > 0).any())
        return Column("number", cells.per_row(answers), recoded=recoded)

    def _reading(self, name: str, cells: Column, answers: Floats) -> Finding:
        meanings = {"yes": answers == 1, "no": answers == 0, "missing": np.isnan(answers)}
        parts = [f"{_quoted(cells, which)} as {meaning}" for meaning, which in meanings.items() if which.any()]
        return Finding("note", f"read {'; '.join(parts)}", "", self._log.file, name, code="yes-no-words")

    def _in_usual_words(self, name: str, cells: Column, answers: Floats, typed: Typed, plays_role: bool) -> Typed:
        column = cells if cells.codes else replace(cells, codes=tuple(answers.tolist()))
        if plays_role and not set(column.codes) <= {0, 1}:
            # A sheet asks for `readable`, and records the note, only if it uses the role.
            note = self._reading(name, cells, answers)
            return Typed(replace(column, fault=str(note)), note, Column("number", cells.per_row(answers)))
        if not cells.codes and np.isnan(answers).any():
            message = f"{_quoted(cells, np.isnan(answers))} is neither yes nor no"
            self._log.add(
                "note", "neither-yes-nor-no", message, "Missing wherever one of those is wanted.", column=name
            )
        return replace(typed, column=replace(column, fault=typed.column.fault))

    def _with_unknown_words(self, name: str, cells: Column, column: Column, answers: Floats, known: Flags) -> Typed:
        unknown = [level for level, is_known in zip(cells.levels, known, strict=True) if not is_known]
        fault = Finding(
            "error",
            f"{_quoted(cells, ~known)} is not yes or no",
            "Say what it means under `yes` or `no`, list it under `missing`, or correct it.",
            self._log.file,
            name,
            tuple(np.sort(self._rows[cells.per_row(~known) == 1]).tolist()),
            code="not-yes-no",
            cures=cures_for_words(self._options, name, cells, cells.per_row(answers), unknown, None),
        )
        fault = self._log.placed(fault)
        return Typed(replace(column, fault=str(fault)), fault, Column("number", cells.per_row(answers)), tuple(unknown))


def _quoted(cells: Column, which: Flags) -> str:
    return listing([f"'{cells.levels[i][:60]}'" if cells.levels[i] else "a blank" for i in np.flatnonzero(which)], 5)
