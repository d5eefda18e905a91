"""From rows to a study: who is infected, who is primary, and when each contact is at risk."""

import re
from functools import partial
from typing import Any

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers, classes, group_minimum
from hearthfit.data import people_checks as checks
from hearthfit.data.case_definitions import Cases, define_cases
from hearthfit.data.columns import Column, find_name
from hearthfit.data.limits import MAX_FOLLOW_UP, MAX_HOUSEHOLD, MAX_WEIGHT
from hearthfit.data.memberships import MembershipSheet
from hearthfit.data.people_options import ROLES, PeopleOptions
from hearthfit.data.sheet import Sheet
from hearthfit.data.study import Study
from hearthfit.data.tables import Table, read_table
from hearthfit.data.titres import infection_from_titres
from hearthfit.errors import InputError, counted, suggestion

_ROLES = ROLES
_MARK_ONE = "Mark one, or use design = 'cohort' if households were enrolled regardless of illness."


def read_people(source: Any, /, **options: Any) -> Study:
    """Read a line list, with a row for each person, from a file or a data frame.

    The keywords `household`, `person`, `index`, `onset`, `infected`, `start`, `end`, `size` and `weight` name
    the column that plays each role. The default is a column of the role's own name; False means none.

    Other keywords:
        design: "index-case" (households came in through a case) or "cohort".
        follow_up: days followed after the index onset, where there is no `end`.
        missing: further codes for a missing value, as a list or column by column.
        sheet, date_order, decimal, encoding: how to read the file, where it does not show.
        derive: new columns from expressions, such as {"child": "age < 18"}.
        keep: an expression; other rows are dropped, after `derive`.
        memberships: for the chain binomial, a table of person, setting, group, first_day and last_day.
        case_definition: "ari", "ili" or an expression of symptoms, which `symptoms` may define.
        symptom_days: whether symptom columns of numbers hold days of onset, not yes or no.
        diary, diary_day, diary_origin: a table of symptoms by day, its column of days, and its day 0.
        titres: paired titres, such as {"before": "pre", "after": "post", "vaccinated": "vaccine"}.
    """
    checked = PeopleOptions(**options)
    return _build(read_table(source, checked), checked)


def _build(table: Table, options: PeopleOptions) -> Study:
    table = read_table(table, options)
    sheet = Sheet(table, options)
    log = sheet.log
    log.add("note", f"{counted(len(sheet), 'row')} read")
    checks.disregard_row_numbers(sheet)
    _derive(sheet, options)
    sheet.require("household")
    log.add("note", "columns used: " + ", ".join(f"{r} = '{sheet.name(r)}'" for r in ROLES if sheet.name(r)))
    memberships = None if options.memberships is None else MembershipSheet(sheet, options)
    cases = define_cases(sheet, options) if options.case_definition else None
    _keep(sheet, options.keep)
    household_id, household = _group(sheet)
    person_id = _people(sheet, household)
    cases = cases.of(sheet.rows) if cases else None
    infected, onset = _defined_status(sheet, cases) if cases else _status(sheet)
    index = _index_cases(sheet, household, infected, onset)
    infected = np.where(index, 1.0, infected)
    index_day = group_minimum(np.where(index, onset, np.nan), household, len(sheet))[household]
    start, end = _window(sheet, index, index_day, cases)
    size, weight = _size_and_weight(sheet, household)
    checks.check_window_columns(sheet, infected, index, index_day)
    checks.check_far_onsets(sheet, household, onset, start, end)
    stays = memberships.checked(sheet) if memberships else None
    if log.has_errors and options.design != "cohort":
        unindexed = ~np.isin(household, household[index])
        log.add(
            "warning",
            "a household has no index case",
            f"It would be set aside. {_MARK_ONE}",
            rows=sheet.rows[unindexed],
        )

    too_late = ~index & (onset > end)
    log.add(
        "warning",
        f"{counted(too_late.sum(), 'onset')} after the end of follow-up",
        "Counted as no case.",
        rows=sheet.rows[too_late],
    )
    infected, onset = np.where(too_late, 0.0, infected), np.where(too_late, np.nan, onset)
    early = ~index & (onset < start)
    log.add(
        "note",
        counted(index.sum(), "index case"),
        "Primary: sources but not outcomes.",
        rows=sheet.rows[index],
    )
    log.add(
        "note",
        f"{counted(early.sum(), 'other case')} with an onset before their time at risk",
        "Primary too.",
        rows=sheet.rows[early],
    )
    study = Study(
        household=household,
        household_id=household_id,
        person_id=person_id,
        row=sheet.rows,
        index=index,
        primary=index | early,
        infected=infected,
        onset=onset,
        index_day=index_day,
        start=start,
        end=end,
        size=size,
        weight=weight,
        columns=_with_size(sheet, size),
        calendar=sheet.calendar or bool(cases and cases.calendar),
        index_marked=sheet.name("index") is not None,
        options=options,
        memberships=stays,
        inputs=tuple(sheet.inputs),
        audit=log.checked(),
        reader=partial(_build, table),
    ).set_aside(weight == 0, "with a weight of 0", "")
    return study.set_aside(
        ~np.isin(study.household, study.household[study.index]) & (options.design != "cohort"),
        "without an index case",
        _MARK_ONE,
    )


def _with_size(sheet: Sheet, size: Floats) -> dict[str, Column]:
    """In a formula, `size` holds on every row of a household even if it is written on one."""
    name = find_name("size", sheet.columns)
    if name is None:
        return sheet.columns
    if name == sheet.name("size"):
        return sheet.columns | {name: Column("number", size)}
    message = "this column is not the household's size"
    sheet.log.add("note", message, "In formulas and expressions, `size` still means this column.", column=name)
    return sheet.columns


def _derive(sheet: Sheet, options: PeopleOptions) -> None:
    """The titres are read as soon as the columns that they need exist, so that later expressions can use them."""
    expressions = list(options.derive.items())
    if options.titres:
        needed = set(re.findall(r"\w+", f"{options.titres.before} {options.titres.after} {options.titres.vaccinated}"))
        first = max((position for position, (name, _) in enumerate(expressions, 1) if name in needed), default=0)
        sheet.derive(dict(expressions[:first]))
        infection_from_titres(sheet, options.titres)
        expressions = expressions[first:]
    sheet.derive(dict(expressions))


def _keep(sheet: Sheet, expression: str | None) -> None:
    if expression is None:
        return
    rows, households = sheet.rows, sheet.identifiers("household").values
    sheet.keep(expression)
    parted = ~np.isin(rows, sheet.rows) & np.isin(households, sheet.identifiers("household").values)
    sheet.log.add(
        "warning",
        f"`keep` took {counted(parted.sum(), 'person', 'people')} out of households that remain",
        "They no longer expose their housemates, nor count in the size unless a column gives it.",
        rows=rows[parted],
    )


def _group(sheet: Sheet) -> tuple[Column, Integers]:
    blank = np.isnan(sheet.identifiers("household").values)
    cure = "Give every person's household, on every row. NA, N/A and a dot count as blank, so rename such a household."
    sheet.log.add("error", "a person has no household", cure, rows=sheet.rows[blank], column=sheet.require("household"))
    if blank.all():
        sheet.log.checked()
    sheet.take(np.argsort(sheet.identifiers("household").values, kind="stable")[: (~blank).sum()])
    identifiers = sheet.identifiers("household")
    household = np.cumsum(np.diff(identifiers.values, prepend=-1) != 0) - 1
    crowded = np.bincount(household)[household] > MAX_HOUSEHOLD
    sheet.reject(
        "household",
        crowded,
        f"has more than {MAX_HOUSEHOLD:,} members",
        "Check that this column tells households apart.",
    )
    return identifiers, household


def _people(sheet: Sheet, household: Integers) -> Column | None:
    if sheet.name("person") is None:
        checks.check_repeated_rows(sheet, household)
        return None
    checks.check_shared_identifiers(sheet, household)
    identifiers = sheet.identifiers("person")
    same = classes(household, identifiers.values)[1]
    twice = (np.bincount(same)[same] > 1) & ~np.isnan(identifiers.values)
    sheet.log.add(
        "error",
        "a person is entered twice in one household",
        "Keep one row for each person. If the column does not identify people, set `person` to false.",
        rows=sheet.rows[twice],
        column=sheet.require("person"),
        examples=map(identifiers.show, identifiers.values[twice]),
    )
    return identifiers


def _status(sheet: Sheet) -> tuple[Floats, Floats]:
    onset = sheet.days("onset")
    if sheet.name("infected") is None:
        if sheet.name("onset") is None:
            sheet.log.checked()
            raise InputError(
                f"{sheet.input.name} has no column 'onset' or 'infected'. Name the column of onset days with "
                f"`onset`, or a yes/no column with `infected`. {suggestion('onset', sheet.columns)}"
            )
        return (~np.isnan(onset)).astype(float), onset
    infected = sheet.flags("infected")
    dated, unknown = ~np.isnan(onset), np.isnan(infected)
    for level, people, message, action in (
        ("note", dated & (infected == 0), "not infected but with an onset", "The onset is ignored."),
        ("warning", dated & unknown, "of unknown status but with an onset", "The onset is ignored."),
        ("note", unknown, "of unknown status", "Both possibilities are summed over."),
        ("note", ~dated & (infected == 1) & dated.any(), "infected without an onset", "The day is unknown."),
    ):
        subject = counted(people.sum(), "person", "people")
        sheet.log.add("note" if level == "note" else "warning", f"{subject} {message}", action, rows=sheet.rows[people])
    return infected, np.where(infected == 1, onset, np.nan)


def _defined_status(sheet: Sheet, cases: Cases) -> tuple[Floats, Floats]:
    """A case meets the definition and, if a column says so, is infected. Marked index cases stay as enrolled."""
    given = sheet.days("onset")
    tested = sheet.flags("infected") if sheet.name("infected") else np.ones(len(sheet))
    infected = np.where((tested == 0) | (cases.met == 0), 0.0, tested * cases.met)
    marked = (sheet.flags("index") == 1) & (getattr(sheet.options, "design", None) != "cohort")
    infected = np.where(marked, tested, infected)
    onset = given if cases.calendar is None else np.where(marked & ~np.isnan(given), given, cases.onset)
    for people, message, action in (
        (~marked & ~np.isnan(given) & (cases.met == 0), "with an onset but short of the case definition", "No case."),
        (
            marked & np.isnan(given) & (onset == cases.first_day),
            "enrolled as an index case and ill when the diary began",
            "That day is taken as the onset. If it was earlier, give it in an `onset` column.",
        ),
    ):
        sheet.log.add(
            "warning", f"{counted(people.sum(), 'person', 'people')} {message}", action, rows=sheet.rows[people]
        )
    return infected, np.where((infected == 1) | marked, onset, np.nan)


def _index_cases(sheet: Sheet, household: Integers, infected: Floats, onset: Floats) -> Flags:
    name = sheet.name("index")
    if getattr(sheet.options, "design", None) == "cohort":
        if name:
            sheet.log.add("note", "a cohort has no index cases", "The column is not used as such.", column=name)
        return np.zeros(len(sheet), dtype=bool)
    if name is None:
        if np.isnan(onset).all():
            sheet.log.checked()
            raise InputError(
                f"{sheet.input.name} has neither an `index` column nor onsets to find the index cases by. "
                "Name one, or use design = 'cohort' if households were enrolled regardless of illness."
            )
        sheet.log.add("note", "no column marks the index cases", "Each household's earliest onset is taken.")
        return onset == group_minimum(onset, household, len(sheet))[household]
    marked = sheet.flags("index") == 1
    healthy = marked & (infected == 0) & (sheet.name("infected") is not None)
    sheet.log.add(
        "warning",
        "marked as an index case but not infected",
        "Taken as a contact.",
        rows=sheet.rows[healthy],
        column=name,
    )
    return marked & ~healthy


def _window(sheet: Sheet, index: Flags, index_day: Floats, cases: Cases | None) -> tuple[Floats, Floats]:
    follow_up = getattr(sheet.options, "follow_up", None)
    start, end = sheet.days("start"), sheet.days("end")
    # Someone who is ill on their diary's first day may have been so before, so their time at risk starts after it.
    start = np.where(np.isnan(start), np.fmax(index_day, cases.first_day if cases else np.nan) + 1, start)
    if follow_up is not None:
        end = np.where(np.isnan(end), index_day + follow_up, end)
    if cases and cases.calendar is not None:
        if (
            not np.isnan([sheet.days(role) for role in ("onset", "start", "end")]).all()
            and cases.calendar != sheet.calendar
        ):
            raise InputError(
                "The symptoms' days and the other days must both be dates, or both be day numbers. "
                "`diary_origin` gives the date of a diary's day 0."
            )
        # Without a diary there is no day to be at risk on.
        last = np.where(np.isnan(cases.met), start - 1, np.maximum(cases.last_day, start - 1))
        end = np.fmin(end, last)
    # An end on the day before the start is an honest zero days at risk.
    sheet.log.add(
        "error",
        "follow-up ends before it starts",
        "Correct the end, the start or the index onset.",
        rows=sheet.rows[~index & (end < start - 1)],
    )
    sheet.log.add(
        "error",
        f"follow-up lasts more than {MAX_FOLLOW_UP:,} days",
        "Look for a mistyped year.",
        rows=sheet.rows[~index & (end - start > MAX_FOLLOW_UP)],
    )
    return start, end


def _size_and_weight(sheet: Sheet, household: Integers) -> tuple[Floats, Floats]:
    members = np.bincount(household)[household].astype(float)
    size, weight = _shared(sheet, "size", household, members), _shared(sheet, "weight", household, 1.0)
    unused = "If the column means something else, set `{}` to false."
    sheet.reject(
        "size",
        (size < members) | (size % 1 > 0),
        "cannot be the size of a household with that many members",
        unused.format("size"),
    )
    sheet.reject(
        "size", size > np.maximum(members, MAX_HOUSEHOLD), f"is above {MAX_HOUSEHOLD:,}", unused.format("size")
    )
    sheet.reject(
        "weight", (weight < 0) | (weight > MAX_WEIGHT), f"is not between 0 and {MAX_WEIGHT:,}", unused.format("weight")
    )
    checks.check_size_and_weight(sheet, members, size, weight)
    return size, weight


def _shared(sheet: Sheet, role: str, household: Integers, default: Floats | float) -> Floats:
    """A household's own value, which may be written on just one of its rows."""
    values = sheet.numbers(role)
    least = group_minimum(values, household, len(sheet))[household]
    cure = f"Give one {role} for each household. If the column means something else, set `{role}` to false."
    sheet.reject(role, values > least, "differs from the value of a housemate", cure)
    if sheet.name(role):
        action = "It counts once." if role == "weight" else "Its rows are counted."
        sheet.log.add("warning", f"a household has no {role}", action, rows=sheet.rows[np.isnan(least)])
    return np.where(np.isnan(least), default, least)
