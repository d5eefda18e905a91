"""People as the model sees them: a class of contact and a class of source each."""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from hearthfit.arrays import Floats, Integers, classes
from hearthfit.models.shared.hazards import Hazards
from hearthfit.parameters.pairs import SourceRates, kinds_of
from hearthfit.parameters.parameter import Parameter
from hearthfit.parameters.rates import Factors, Rates, distinct_rows

NO_RATE = -1
LARGEST_RATE = 1e300


class Inputs(NamedTuple):
    """The parameters' values, as the sums over chains need them."""

    rates: Floats
    factors: Floats
    """The evidence's."""
    dispersion: float | None


class Slopes(NamedTuple):
    """A log-likelihood, and what its gradient is made from."""

    loglik: float
    by_rate: Floats
    expected: Floats
    """The number of people behind each of the evidence's factors, given the data."""
    by_dispersion: float


def alike_runs(run: Integers, *columns: np.ndarray) -> tuple[Integers, Integers]:
    """As `classes`, for whole runs of rows. `run` is 0, 1, ... in order; runs are alike if all their rows are."""
    codes = classes(*columns)[1]
    lengths = np.bincount(run)
    firsts = np.cumsum(lengths) - lengths
    examples = []
    member_of = np.empty(len(lengths), dtype=np.int64)
    count = 0
    for length in np.unique(lengths):
        runs = np.flatnonzero(lengths == length)
        example, kind = classes(codes[firsts[runs, None] + np.arange(length)])
        member_of[runs] = kind + count
        examples.append(runs[example])
        count += len(example)
    return np.concatenate(examples), member_of


class Members:
    """The distinct rates, and which of them apply to whom.

    An `option` is one set of covariates that a class of contact may have; most classes have just one. `outside` has
    the factors of each contact's rate from the community, and `days`, if given, multiply each person's.
    """

    def __init__(
        self, hazards: Hazards, parameters: Sequence[Parameter], outside: Factors | None, days: Floats | None = None
    ) -> None:
        self.hazards = hazards
        contacts = hazards.contacts
        self.possible_sources, simulated = hazards.infectivity.simulated
        self.sources = SourceRates(simulated, self.possible_sources.person, hazards.pairs)
        first = len(self.sources.factors.exponents)
        # Without pairs, a source's rate is their infectivity already.
        plain = simulated if hazards.pairs else Factors.none(0)
        blocks, positions = distinct_rows(plain, hazards.from_household, *filter(None, [outside]), offset=first)
        self._multipliers = np.ones(first + sum(len(block.exponents) for block in blocks))
        if days is not None:
            first = len(self._multipliers) - len(blocks[2].exponents)
            example, alike = classes(positions[2], days[contacts.person])
            blocks[2] = blocks[2].take(positions[2][example] - first)
            positions[2] = first + alike
            self._multipliers = np.append(np.ones(first), days[contacts.person[example]])
        self._rates = Rates(parameters, self.sources.factors, *blocks)
        self.rate_count = len(self._multipliers)
        self.infectivity: Integers = positions[0] if hazards.pairs else self.sources.of_row
        """The position among the rates, for each row of `possible_sources`."""
        self.from_household: Integers = positions[1]
        """The same for each row of the hazards' contacts."""
        self.from_community: Integers = positions[2] if outside else np.full(len(positions[1]), NO_RATE)
        self.pair_kind: Integers = kinds_of(hazards.pairs, hazards.study)[contacts.person]
        """For each of those rows too."""

        people = np.arange(len(hazards.study))
        self.source: Integers = self.sources.of_row[self.possible_sources.ends[people]]
        """Each person's class among the `sources`, which is known for all who may have infected someone."""
        example, self.contact = alike_runs(
            contacts.person, self.from_household, self.from_community, self.pair_kind, contacts.chance
        )
        rows = np.flatnonzero(np.isin(contacts.person, example))
        self.option_row: Integers = rows[np.argsort(self.contact[contacts.person[rows]], kind="stable")]
        self.option_class: Integers = self.contact[contacts.person[self.option_row]]
        self.option_probability: Floats = contacts.chance[self.option_row]

    def take(self, people: Integers) -> Self:
        """With these people's `source` and `contact` alone, and the same rates."""
        taken = copy(self)
        taken.source = self.source[people]
        taken.contact = self.contact[people]
        return taken

    def rates(self, values: Floats) -> Floats:
        """Every distinct rate on or from the members, capped so that the sums cannot overflow."""
        return np.minimum(self._rates(values) * self._multipliers, LARGEST_RATE)

    def pull_back(self, values: Floats, rates: Floats, by_rate: Floats) -> Floats:
        """A gradient by the rates, as one by `values`. It is 0 for a parameter that is not the hazards'."""
        return self._rates.pull_back(values, rates, by_rate)

    def rates_at(self, values: Floats) -> Floats:
        """With a 0 at the end, for NO_RATE, and small enough that two can be multiplied."""
        return np.append(np.minimum(self.rates(np.array(values, dtype=float)), math.sqrt(LARGEST_RATE)), 0.0)
