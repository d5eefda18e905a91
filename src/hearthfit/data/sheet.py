"""A table's typed and derived columns, handed out by the role that each plays."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hearthfit.arrays import Floats, Integers
from hearthfit.data.audit import Log
from hearthfit.data.columns import Column, find_name, require_name
from hearthfit.data.expressions import Evaluator
from hearthfit.data.observations import Input
from hearthfit.data.tables import Table, TableOptions
from hearthfit.data.values import typed_columns
from hearthfit.errors import InputError, counted, listing, suggestion


class Sheet:
    """The working copy of a table while a reader checks it. Faults in cells go to `log`.

    A role's column is the option of the role's name or, by default, a column of that name.
    """

    def __init__(self, table: Table, options: TableOptions) -> None:
        self.options = options
        self.input = Input(table.name, table.checksum, table.path)
        self.inputs = [self.input]
        """With those of any further tables that were joined to it."""
        self.log = Log(table.name, table.findings)
        self.rows = table.rows
        self.columns = typed_columns(table, options)
        self._cells = dict(table.cells)
        self._day_kinds: dict[str, str] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def evaluator(self) -> Evaluator:
        return Evaluator(self._lookup, len(self))

    def _lookup(self, name: str) -> Column:
        if name == "size" and find_name(name, self.columns) is None and self.name("household"):
            codes = np.unique(self.identifiers("household").values, return_inverse=True)[1]
            return Column("number", np.bincount(codes)[codes].astype(float))
        return self.columns[require_name(name, self.columns, self.input.name)]

    def add_column(self, name: str, column: Column) -> None:
        if name in self.columns:
            self.log.add("note", "a derived column has the name of one in the file", "It replaces it.", column=name)
        self.columns[name] = column
        self._cells.pop(name, None)

    def derive(self, expressions: dict[str, str]) -> None:
        for name, expression in expressions.items():
            self.add_column(name, self.evaluator()(expression))

    def keep(self, expression: str | None) -> None:
        if expression is None:
            return
        kept = self.evaluator().condition(expression)
        if not (kept == 1).any():
            raise InputError(f"keep = '{expression}' leaves no row of {self.input.name}.")
        failing, unknown = self.rows[kept == 0], self.rows[np.isnan(kept)]
        self.log.add("note", f"{counted(len(failing), 'row')} failed keep = '{expression}'", "Dropped.", rows=failing)
        self.log.add(
            "warning",
            f"{counted(len(unknown), 'row')} lacked a value for keep = '{expression}'",
            "Dropped.",
            rows=unknown,
        )
        self.take(np.flatnonzero(kept == 1))

    def take(self, positions: Integers) -> None:
        self.rows = self.rows[positions]
        self.columns = {name: column.take(positions) for name, column in self.columns.items()}
        self._cells = {name: column.take(positions) for name, column in self._cells.items()}

    def name(self, role: str) -> str | None:
        """The column that plays a role, if any does."""
        chosen = getattr(self.options, role, None)
        if chosen is None:
            return find_name(role, self.columns)
        return require_name(chosen, self.columns, self.input.name) if chosen else None

    def require(self, role: str) -> str:
        name = self.name(role)
        if name is None:
            raise InputError(
                f"{self.input.name} has no column '{role}'. Name the column that holds it with `{role}`. "
                + suggestion(role, self.columns)
            )
        return name

    def identifiers(self, role: str) -> Column:
        """A role's column as text, just as it was typed."""
        name = self.require(role)
        column = self._cells.get(name, self.columns[name])
        if column.kind == "text":
            return replace(column, fault="")
        distinct, codes = np.unique(column.values, return_inverse=True)
        return Column("text", np.where(np.isnan(column.values), np.nan, codes), tuple(map(column.show, distinct)))

    def rows_of(self, other: "Sheet", roles: tuple[str, ...]) -> Integers:
        """For each row of another sheet, the row number here with the same identifiers; −1, and an error, if none."""
        here, there = (
            pd.MultiIndex.from_arrays([sheet.identifiers(role).to_series().astype("str") for role in roles])
            for sheet in (self, other)
        )
        twice = here.duplicated(keep=False)
        self.log.add(
            "error",
            f"several people share an identifier, so the rows of {other.input.name} cannot be matched to them",
            "Give each person one row and their own identifier, or give that table a household column too.",
            rows=self.rows[twice & here.isin(there)],
        )
        position = here[~here.duplicated()].get_indexer(there)
        other.log.add(
            "error",
            f"no such person is in {self.input.name}",
            "Correct the identifier, or remove the row.",
            rows=other.rows[position < 0],
            column=other.require(roles[-1]),
            examples=(" ".join(map(str, key)) for key in there[position < 0]),
        )
        return np.where(position < 0, -1, self.rows[~here.duplicated()][position])

    def numbers(self, role: str, meaning: str = "a number", dates: bool = False) -> Floats:
        """A role's numbers: all NaN if no column plays it."""
        name = self.name(role)
        if name is None:
            return np.full(len(self), np.nan)
        column = self.columns[name]
        if column.kind == "number" or (column.kind == "date" and dates):
            return column.values
        if column.fault:
            raise InputError(column.fault)
        self.reject(role, ~np.isnan(column.values), f"is not {meaning}", "Correct it, or list it under `missing`.")
        return np.full(len(self), np.nan)

    def flags(self, role: str) -> Floats:
        """1, 0 or NaN."""
        values = self.numbers(role, "yes or no")
        cure = "Write 1 or 0, list it under `missing`, or make a yes/no column with `derive`."
        self.reject(role, ~np.isnan(values) & ~np.isin(values, (0, 1)), "is not yes or no", cure)
        return values

    def days(self, role: str) -> Floats:
        """Day numbers, or dates as days from 1970-01-01. One sheet cannot mix the two."""
        values = self.numbers(role, "a date or a day number", dates=True)
        self.reject(role, values % 1 > 0, "is not a whole day", "Round it, as in floor(column) under `derive`.")
        if not np.isnan(values).all():
            self._day_kinds[self.require(role)] = self.columns[self.require(role)].kind
            if len(set(self._day_kinds.values())) > 1:
                kinds = listing([f"'{name}' holds {kind}s" for name, kind in self._day_kinds.items()])
                raise InputError(f"{self.input.name}: {kinds}. Use dates in all of them, or day numbers in all.")
        return values

    @property
    def calendar(self) -> bool:
        """Whether the days handed out so far were dates."""
        return "date" in self._day_kinds.values()

    def reject(self, role: str, wrong: np.ndarray, complaint: str, cure: str) -> None:
        """Record an error about these cells of a role's column."""
        if wrong.any():
            name = self.require(role)
            column = self.columns[name]
            values = listing([f"'{column.show(value)}'" for value in np.unique(column.values[wrong])[:6]], 5)
            self.log.add("error", f"{values} {complaint}", cure, rows=self.rows[wrong], column=name)
