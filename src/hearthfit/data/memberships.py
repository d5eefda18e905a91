"""Who shared which setting on which days."""

from dataclasses import dataclass

import numpy as np

from hearthfit.arrays import Floats, Integers, classes
from hearthfit.data.columns import Column
from hearthfit.data.people_options import PeopleOptions
from hearthfit.data.sheet import Sheet
from hearthfit.data.tables import read_table
from hearthfit.errors import InputError, counted


@dataclass(frozen=True, eq=False)
class Memberships:
    """A row for each stay. Some may be of people whom a model later sets aside."""

    file: str
    row: Integers
    person_row: Integers
    """The `row` of that person in the study."""
    setting: Column
    group: Column
    """Blank for an outside source."""
    first_day: Floats
    """NaN, like `last_day`, for the whole follow-up."""
    last_day: Floats


class MembershipSheet:
    """Matched to the people before `keep`, so that a dropped person is told from an unknown one."""

    def __init__(self, people: Sheet, options: PeopleOptions) -> None:
        plain = options.for_further_table()
        self._sheet = sheet = Sheet(read_table(options.memberships, plain), plain)
        people.inputs.append(sheet.input)
        roles = ("household", "person") if sheet.name("household") else ("person",)
        self._person_row = people.rows_of(sheet, roles)

    def checked(self, people: Sheet) -> Memberships:
        """Adds its findings to the people's. Call it after their days were read."""
        sheet = self._sheet
        setting = sheet.identifiers("setting")
        sheet.reject("setting", np.isnan(setting.values), "is no setting", "Name the setting on every row.")
        group = sheet.identifiers("group")
        first, last = sheet.days("first_day"), sheet.days("last_day")
        if not np.isnan([first, last]).all() and sheet.calendar != people.calendar:
            raise InputError(f"{sheet.input.name} and {people.input.name} must both have dates, or both day numbers.")
        sheet.reject("last_day", last < first, "is before the first day", "Swap or correct the two days.")
        self._reject_overlaps(setting, np.nan_to_num(first, nan=-np.inf), np.nan_to_num(last, nan=np.inf))

        kept = np.isin(self._person_row, people.rows)
        dropped = sheet.rows[~kept & (self._person_row >= 0)]
        sheet.log.add(
            "note",
            f"{counted(len(dropped), 'membership')} of people whom `keep` dropped",
            "Dropped too.",
            rows=dropped,
        )
        absent = people.rows[~np.isin(people.rows, self._person_row)]
        people.log.add(
            "warning",
            f"{counted(len(absent), 'person', 'people')} without a row in {sheet.input.name}",
            "They are in no setting, so they can neither infect nor be infected.",
            rows=absent,
        )
        people.log.findings += sheet.log.findings
        return Memberships(
            sheet.input.name,
            sheet.rows[kept],
            self._person_row[kept],
            setting.take(kept),
            group.take(kept),
            first[kept],
            last[kept],
        )

    def _reject_overlaps(self, setting: Column, first: Floats, last: Floats) -> None:
        stay = classes(self._person_row, setting.values)[1]
        order = np.lexsort((first, stay))
        earlier, later = order[:-1], order[1:]
        clash = (stay[earlier] == stay[later]) & (first[later] <= last[earlier]) & (self._person_row[later] >= 0)
        self._sheet.log.add(
            "error",
            "a person has two stays in one setting on the same day",
            "Correct the days, or make one of them a setting of its own.",
            rows=self._sheet.rows[np.append(earlier[clash], later[clash])],
        )
