"""The keywords of `read_people`."""

from typing import Literal

from pydantic import Field

from hearthfit.data.tables import Source, TableOptions
from hearthfit.options import Named

Role = str | Literal[False] | None
"""A column's name; None for a column of the role's own name, if there is one; False for no column."""


class PeopleOptions(TableOptions):
    household: str | None = None
    person: Role = None
    index: Role = None
    onset: Role = None
    infected: Role = None
    start: Role = None
    end: Role = None
    size: Role = None
    weight: Role = None
    design: Literal["index-case", "cohort"] = "index-case"
    follow_up: int | None = Field(None, gt=0)
    derive: Named[str] = {}
    keep: str | None = None
    memberships: Source = None
