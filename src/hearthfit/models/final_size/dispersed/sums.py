"""The log-likelihood of a study whose cases differ in infectiousness by a gamma variable."""

import math
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from hearthfit.arrays import Floats
from hearthfit.models.final_size.dispersed.kernel import endings_of, patterns_of, pull_back
from hearthfit.models.final_size.dispersed.layout import Layout
from hearthfit.models.final_size.dispersed.shapes import Tables, tables
from hearthfit.models.final_size.evidence import Evidence
from hearthfit.models.final_size.members import NO_RATE, Inputs, Members, Slopes

# Above this shape the integral for the derivative by k is mostly rounding error, and a search needs its sign.
_NEARLY_EQUAL = 1e5
_LARGEST_FACTOR = 1e150
# Below this a household's probability may have lost terms to underflow, and counts as 0.
_SMALLEST = 1e-290


class _Batch(NamedTuple):
    """The makeups of one shape."""

    tables: Tables
    hazards: slice
    dimensions: tuple[int, int, int]
    """Of its hazards: makeups, exposures, and classes with one more for those who escaped."""
    endings: slice


class DispersedSums:
    """Each of the kernel's hazards is an infectivity, or 1 for the community, times a sum of rates on contacts."""

    def __init__(self, evidence: Evidence, members: Members) -> None:
        self._layout, self._rate_count = Layout(evidence, members), members.rate_count
        self._batches: list[_Batch] = []
        self.steps, self.limited_steps = self._layout.steps[self._layout.alike], self._layout.steps
        """For each household, about how many its sum takes; and the same for each distinct one."""

    def _lay_out(self) -> None:
        layout = self._layout
        layout.lay_out()
        infectivity: list[int] = []
        entries: list[tuple[int, int]] = []
        ending = 0
        for shape, makeups in layout.makeups.items():
            first = len(infectivity)
            for makeup in makeups:
                for source, side in (*((source, 1) for source in makeup.infectivity), (self._rate_count, 0)):
                    for people in (*([rates] for rates in makeup.contacts), makeup.escaped):
                        entries += [(len(infectivity), rates[side]) for rates in people if rates[side] != NO_RATE]
                        infectivity.append(source)
            own, dimensions = tables(shape), (len(makeups), len(shape.primaries) + 1, len(shape.people) + 1)
            endings = slice(ending, ending := ending + len(makeups) * len(own.left))
            self._batches.append(_Batch(own, slice(first, len(infectivity)), dimensions, endings))
        self._infectivity = np.array(infectivity)
        positions = tuple(np.array(entries, dtype=np.int64).reshape(-1, 2).T)
        self._on_contacts = sparse.csr_array((np.ones(len(entries)), positions), (len(infectivity), self._rate_count))
        self._on_rates = self._on_contacts.T.tocsr()

    def _endings(self, hazards: Floats, dispersion: float) -> tuple[list[Floats], Floats]:
        patterns, endings = [], np.empty(self._layout.ending_count)
        for own, rows, dimensions, places in self._batches:
            patterns.append(patterns_of(hazards[rows].reshape(dimensions), dispersion, own.left, own.place))
            endings[places] = endings_of(patterns[-1], *own[2:]).ravel()
        return patterns, endings

    def _hazard_parts(self, rates: Floats) -> tuple[Floats, Floats]:
        if not self._batches:
            self._lay_out()
        rates = np.minimum(rates, _LARGEST_FACTOR)
        return np.append(rates, 1.0)[self._infectivity], self._on_contacts @ rates

    def _term_weights(self, factors: Floats) -> Floats:
        layout = self._layout
        return layout.coefficient * np.prod(factors**layout.exponents, axis=1)[layout.exponent_row]

    def pointwise(self, inputs: Inputs) -> Floats:
        rates, factors, dispersion = inputs.rates, inputs.factors, cast(float, inputs.dispersion)
        layout, (infectivity, on_contacts) = self._layout, self._hazard_parts(rates)
        terms = self._term_weights(factors) * self._endings(infectivity * on_contacts, dispersion)[1][layout.position]
        probabilities = np.bincount(layout.household, terms)[layout.alike]
        return np.where(probabilities > _SMALLEST, np.log(np.maximum(probabilities, _SMALLEST)), -np.inf)

    def loglik(self, inputs: Inputs) -> Slopes:
        rates, factors, dispersion = inputs.rates, inputs.factors, cast(float, inputs.dispersion)
        layout, (infectivity, on_contacts) = self._layout, self._hazard_parts(rates)
        patterns, endings = self._endings(infectivity * on_contacts, dispersion)
        weights, endings = self._term_weights(factors), endings[layout.position]
        probabilities = np.bincount(layout.household, weights * endings)
        if not probabilities.min() > _SMALLEST:
            return Slopes(-math.inf, np.zeros(len(rates)), np.zeros(len(factors)), 0.0)

        term_gain = weights * (layout.weights / probabilities)[layout.household]
        expected = np.bincount(layout.exponent_row, term_gain * endings) @ layout.exponents
        ending_gain = np.bincount(layout.position, term_gain, layout.ending_count)
        by_hazard, by_shape = np.zeros(len(infectivity)), 0.0
        for (own, rows, dimensions, places), pattern in zip(self._batches, patterns, strict=True):
            gains = ending_gain[places].reshape(dimensions[0], -1)
            by_shape += pull_back(gains, pattern, *own, by_hazard[rows].reshape(dimensions))
        by_rate = self._on_rates @ (by_hazard * infectivity)
        by_rate += np.bincount(self._infectivity, by_hazard * on_contacts)[:-1]
        if dispersion > _NEARLY_EQUAL:  # There the log-likelihood is linear in 1 / k.
            by_shape = self.loglik(Inputs(rates, factors, _NEARLY_EQUAL))[3] * (_NEARLY_EQUAL / dispersion) ** 2
        return Slopes(float(layout.weights @ np.log(probabilities)), by_rate, expected, by_shape)
