"""Columns whose names mislead: one that has a role's name without playing it, or plays it under another."""

import re

import numpy as np

from hearthfit.arrays import Flags, Floats, classes, group_minimum
from hearthfit.data.audit import Level
from hearthfit.data.columns import Column, find_name, plain_name
from hearthfit.data.cures import Setting, cure
from hearthfit.data.people.options import ROLES
from hearthfit.data.tables.dates import TIME
from hearthfit.data.tables.numbers import matching, plain_texts
from hearthfit.data.tables.sheet import Sheet
from hearthfit.errors import counted

_TELLING_WORDS = {
    "index": ("index|primary_?case|^(is_)?primary$|proband", "Each household's earliest onset is the index case."),
    "infected": (
        r"^(is_|lab_)?(infect(ed|ion)|confirmed|case|(rt_?)?pcr)(_?(status|result|positive|pos|case))?$",
        "Everyone with an onset is a case, and nobody else.",
    ),
    "onset": ("^(?!.*(index|primary)).*onset", "Nobody has a day of onset."),
}


def by_name_alone(sheet: Sheet, role: str) -> bool:
    """Whether a column of the file plays the role only because of what it is called."""
    return getattr(sheet.options, role) is None and sheet.cells(role) is not None


def _either_way(sheet: Sheet, role: str) -> list[str]:
    return [cure({role: False}), cure({role: sheet.require(role)})]


def confirm(role: str) -> str:
    return f"If the column does play this role, name it with {role} = '{role}'. If not, set `{role}` to false."


def disregard_row_numbers(sheet: Sheet) -> None:
    """pandas calls its row numbers `index`, and KoboToolbox `_index`."""
    chosen = getattr(sheet.options, "index", None) is not None or find_name(
        "index", getattr(sheet.options, "derive", ())
    )
    cells = None if chosen else sheet.cells("index")
    if cells and len(cells.levels) == len(sheet) > 2:
        name = sheet.require("index")
        if sheet.columns[name].kind == "number":
            action = "It is taken for row numbers, and does not mark the index cases."
            sheet.log.add(
                "note" if name == "_index" else "warning",
                "row-numbers",
                "each row has a number of its own",
                action,
                column=name,
            )
            sheet.options = sheet.options.replace(index=False)


def suggests_role(name: str, role: str) -> bool:
    return re.search(_TELLING_WORDS[role][0], plain_name(name)) is not None


def check_unused_columns(sheet: Sheet) -> None:
    """A role without a column has a default, which would silently overrule a column such as 'Index case'."""
    defined = getattr(sheet.options, "case_definition", None)
    used = {sheet.name(role) for role in ROLES}
    for role, (_, default) in _TELLING_WORDS.items():
        settled = sheet.name(role) or getattr(sheet.options, role) is False
        if settled or (getattr(sheet.options, "design", None) == "cohort" if role == "index" else defined):
            continue
        for name, column in sheet.columns.items():
            yes_no = column.is_yes_no and 0 in column.values and 1 in column.values
            fitting = (column.kind != "text" or column.fault) and not yes_no if role == "onset" else yes_no
            if (
                name in used
                or _changes_nothing(sheet, role, column)
                or (role == "onset" and (column.values % 1 > 0).any())
            ):
                continue
            setting: Setting
            if fitting and suggests_role(name, role):
                advice = f"If it should be, name it with `{role}`."
                setting = {role: name}
            elif role == "index" and len(column.levels) < 30 and (marks := _index_marks(column)):
                advice = f"If it should be, `derive` index = \"`{name}` == '{marks[0]}'\"."
                setting = {"derive": {"index": f"`{name}` == {marks[0]!r}", **getattr(sheet.options, "derive", {})}}
            else:
                continue
            action = f"{default} {advice} If not, set `{role}` to false."
            message = f"this column is not used as `{role}`"
            cures = [cure(setting), cure({role: False})]
            sheet.log.add("warning", "unused-column", message, action, column=name, cures=cures)


def _changes_nothing(sheet: Sheet, role: str, column: Column) -> bool:
    """Whether a yes/no column marks just the people whom the onsets give that role anyway."""
    name = sheet.name("onset")
    if name is None or sheet.columns[name].kind == "text" or not column.is_yes_no:
        return False
    onset = sheet.columns[name].values
    household = classes(sheet.households().values)[1]
    by_onset = onset == group_minimum(onset, household, len(sheet))[household] if role == "index" else ~np.isnan(onset)
    return bool((column.values == by_onset).all())


def _index_marks(column: Column) -> list[str]:
    return [level for level in column.levels if re.fullmatch(r"index(_?(case|patient))?", plain_name(level))]


def check_window_columns(sheet: Sheet, infected: Floats, index: Flags, index_day: Floats) -> None:
    """`start` and `end` are also what survey software calls its time stamps, and clinicians the days of illness."""
    for role in (role for role in ("start", "end") if by_name_alone(sheet, role)):
        name = sheet.require(role)
        cells = sheet.identifiers(role)
        days = sheet.days(role)
        given = ~np.isnan(days)
        texts = plain_texts(cells.levels)
        healthy = ~index & (infected == 0)
        if (matching(texts, TIME) & ~matching(texts, "[t ]0?0:00")).sum() > len(texts) / 2:
            sheet.log.add(
                "error",
                "time-stamps",
                "these have times of day, like a form's time stamps",
                confirm(role),
                column=name,
                cures=_either_way(sheet, role),
            )
        elif (given & ~index).any() and healthy.any() and not given[healthy].any():
            sheet.log.add(
                "error",
                "days-of-illness",
                f"only cases have this, as if it were the {role} of illness",
                confirm(role),
                column=name,
                cures=_either_way(sheet, role),
            )
        follow_up = getattr(sheet.options, "follow_up", None)
        if role == "end" and follow_up and given[~index].all() and (np.abs(days - index_day - follow_up) > 0).any():
            message = "this column leaves `follow_up` without effect"
            sheet.log.add("warning", "follow-up-overruled", message, f"The column rules. {confirm(role)}", column=name)
        if (
            role == "start"
            and (late := ~index & (sheet.days("onset") > index_day) & (sheet.days("onset") < days)).any()
        ):
            message = f"this start makes {counted(late.sum(), 'later case')} primary"
            sheet.log.add("warning", "start-makes-primary", message, confirm(role), rows=sheet.rows[late], column=name)


def check_size_and_weight(sheet: Sheet, members: Floats, size: Floats, weight: Floats) -> None:
    """`weight` may be kilograms and `size` square metres, and those of the index case may be copied to every row."""
    if by_name_alone(sheet, "weight") and (weight != 1).any():
        name = sheet.require("weight")
        if np.isnan(sheet.numbers("weight")).any():
            sheet.log.add(
                "error",
                "body-weight",
                "only some people have one, as if it were body weight",
                confirm("weight"),
                column=name,
                cures=_either_way(sheet, "weight"),
            )
        else:
            message = f"each household counts as often as this says, up to {weight.max():,.10g} times"
            # Some pattern of household is seen just once, and nobody weighs a kilogram.
            counting = weight.min() <= 1 and not (weight % 1).any()
            level: Level = "note" if counting else "warning"
            cures = [] if counting else _either_way(sheet, "weight")
            sheet.log.add(level, "weight-by-name", message, confirm("weight"), column=name, cures=cures)
    if sheet.name("size") and (size > members).any():
        # A size that is mostly the number of rows is no floor area.
        sheet.log.add(
            "warning" if by_name_alone(sheet, "size") and (size > members).mean() > 0.25 else "note",
            "members-without-rows",
            "households are larger than their number of rows",
            "Members without a row count in the size only. "
            + (confirm("size") if by_name_alone(sheet, "size") else ""),
            rows=sheet.rows[size > members],
            column=sheet.require("size"),
        )
