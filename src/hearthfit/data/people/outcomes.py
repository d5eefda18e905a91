"""What happened to the people of a study, as it was observed or in simulations."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Self

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers


class Status(IntEnum):
    UNKNOWN = -1
    ESCAPED = 0
    INFECTED = 1


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The last axis of `status` and `onset` runs over people. Simulations add an axis before it, which `[i]` picks."""

    status: Integers
    """A Status, in one byte."""
    onset: Floats
    """NaN where there is none, or its day is unknown."""
    tests: Floats = field(default_factory=lambda: np.empty(0))
    """1, 0 or NaN for each row of the study's table of tests. Empty where they stay as they are."""
    illness: Floats = field(default_factory=lambda: np.empty(0))
    """Whether each person fell ill, from any cause: 1, 0 or NaN.

    It is empty unless these are records, in which `status` is the `infected` column as it stands and an onset does
    not make a case.
    """

    @classmethod
    def recorded(cls, infected: Floats, onset: Floats) -> Self:
        """From a column of 1, 0 and blanks."""
        return cls(np.where(np.isnan(infected), Status.UNKNOWN.value, infected).astype(np.int8), onset)

    @classmethod
    def dated(cls, first_day_ill: Floats) -> Self:
        """From a simulation that ran through time, in which those who escaped fall ill at infinity."""
        ill = first_day_ill < np.inf
        return cls(ill.view(np.int8), np.where(ill, first_day_ill, np.nan))

    @property
    def infected(self) -> Flags:
        return self.status == Status.INFECTED.value

    @property
    def unknown(self) -> Flags:
        return self.status == Status.UNKNOWN.value

    @property
    def undated(self) -> Flags:
        """Infected, on an unknown day."""
        return self.infected & np.isnan(self.onset)

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, simulation: int | slice | None) -> Self:
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        return replace(self, **{name: array[simulation] for name, array in parts.items() if array.size})

    def __iter__(self) -> Iterator[Self]:
        return (self[simulation] for simulation in range(len(self)))

    def of_people(self, simulation: Integers, people: Integers, tests: Floats) -> Self:
        """One study, in which each of these people has their outcome from the simulation beside them."""
        illness = self.illness[simulation, people] if self.illness.size else self.illness
        return type(self)(self.status[simulation, people], self.onset[simulation, people], tests, illness)

    def hiding(self, onsets: Flags, statuses: Flags) -> Self:
        """As if nobody had recorded these."""
        status = np.where(statuses, np.int8(Status.UNKNOWN), self.status)
        hidden = onsets if self.illness.size else onsets | statuses
        return replace(self, status=status, onset=np.where(hidden, np.nan, self.onset))

    def clearing(self, people: Flags) -> Self:
        """As if these people had escaped."""
        status = np.where(people, np.int8(Status.ESCAPED), self.status)
        return replace(self, status=status, onset=np.where(people, np.nan, self.onset))

    def tobytes(self) -> bytes:
        """Equal only for equal outcomes, in the same order."""
        arrays = (np.nan_to_num(getattr(self, part.name) + 0.0, nan=np.inf) for part in fields(self))
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
