"""The chance of a household's outcome, written out as sums of products of positive terms.

The community and the primary cases act first. Then the infected take turns to expose everyone who is left. A person
contributes the chance of being infected at exactly their turn, or of escaping to the end. Those chances depend on
the past only through the summed infectivity of those who have had a turn, so a state is just two lists of counts:
how many of each class are left, and how many of each infectivity have had their turn.
"""

import math
from array import array
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hearthfit.arrays import Floats, Integers

ESCAPED, INFECTED, UNKNOWN = 0, 1, 2
NONE = -1
MAX_STEPS = 3_000_000
_ONE = 0

Counts = tuple[int, ...]
Term = tuple[int, int, float]
"""Two nodes and a coefficient, to be multiplied."""


class Alike(NamedTuple):
    """Housemates whom the model cannot tell apart."""

    status: int
    people: int
    source: int
    """Which of the household's infectivities they have: 0, 1, ..., or NONE if they escaped."""


class Program(NamedTuple):
    """Serves every household of one shape. Node 0 is the number 1, and the chances come next."""

    chances: Integers
    """For each: the class, the pressure that its member escapes, and the pressure that then infects them."""
    pressures: Integers
    """For each: whether the primary cases and the community are in it, then the number of each source."""
    steps: Integers
    """Each adds the product of its second and third nodes, times a coefficient, to its first."""
    coefficients: Floats
    nodes: int
    """The last one is the result."""


def size_of(shape: tuple[Alike, ...]) -> float:
    """About how many steps the program has, at most. Found without writing it."""
    possible = [alike for alike in shape if alike.status != ESCAPED]
    states = math.prod(alike.people + 1.0 for alike in possible)
    for source in {alike.source for alike in possible}:
        states *= 1 + sum(alike.people for alike in possible if alike.source == source) / 2
    return states * sum(1 + alike.people / 2 for alike in possible)


@lru_cache(maxsize=1024)
def program(shape: tuple[Alike, ...]) -> Program:
    return _Writer(shape).write()


class _Writer:
    def __init__(self, shape: tuple[Alike, ...]) -> None:
        self._shape = shape
        self._possible = [i for i, alike in enumerate(shape) if alike.status != ESCAPED]
        self._sources = max(alike.source for alike in shape) + 1
        self._pressures: dict[Counts, int] = {}
        self._chances: dict[tuple[int, int, int], int] = {}
        self._powers: dict[int, list[int]] = {}
        self._cases: dict[Counts, Counts] = {}
        self._steps, self._coefficients, self._nodes = array("q"), array("d"), 1

    def write(self) -> Program:
        nobody = (0,) * self._sources
        everyone = {tuple(self._shape[i].people for i in self._possible): _ONE}
        layer = {nobody: [self._expose(everyone, NONE, self._pressure(1, nobody))]}
        ends: dict[Counts, list[Term]] = defaultdict(list)
        while layer:
            following = defaultdict(list)
            for done, parts in layer.items():
                for source, states in self._next_turns(done, parts, ends).items():
                    one = tuple(int(s == source) for s in range(self._sources))
                    after = tuple(a + b for a, b in zip(done, one, strict=True))
                    following[after].append(self._expose(states, self._pressure(1, done), self._pressure(0, one)))
            layer = following
        return self._pruned(self._finish(ends))

    def _next_turns(
        self, done: Counts, parts: list[dict[Counts, int]], ends: dict[Counts, list[Term]]
    ) -> dict[int, dict[Counts, int]]:
        """The states by whose turn it is. Those in which the outbreak is over go to `ends`."""
        arrivals = defaultdict(list)
        for part in parts:
            for left, node in part.items():
                arrivals[left].append((node, _ONE, 1.0))
        turns: dict[int, dict[Counts, int]] = defaultdict(dict)
        for left, terms in arrivals.items():
            waiting = [s for s, cases in enumerate(self._infected(left)) if cases > done[s]]
            if waiting and any(left):
                turns[waiting[0]][left] = self._sum(terms)
            elif not any(n and self._shape[i].status == INFECTED for i, n in zip(self._possible, left, strict=True)):
                ends[left] += terms
        return turns

    def _expose(self, states: dict[Counts, int], escaped: int, infecting: int) -> dict[Counts, int]:
        """One turn, taken class by class, so that the ways add up instead of multiplying."""
        for place, i in enumerate(self._possible):
            chance = self._chance(i, escaped, infecting)
            arrivals = defaultdict(list)
            for left, node in states.items():
                for new in range(left[place] + 1):
                    fewer = (*left[:place], left[place] - new, *left[place + 1 :])
                    arrivals[fewer].append((node, self._power(chance, new), float(math.comb(left[place], new))))
            states = {left: self._sum(terms) for left, terms in arrivals.items()}
        return states

    def _finish(self, ends: dict[Counts, list[Term]]) -> list[Term]:
        """Whoever is left escapes all the infected."""
        by_cases = defaultdict(list)
        for left, terms in ends.items():
            cases = self._infected(left)
            by_cases[cases].append(self._escaping(terms, list(zip(self._possible, left, strict=True)), cases))
        escaped = [(i, alike.people) for i, alike in enumerate(self._shape) if alike.status == ESCAPED]
        return [self._escaping(terms, escaped, cases) for cases, terms in by_cases.items()]

    def _escaping(self, terms: list[Term], people: list[tuple[int, int]], cases: Counts) -> Term:
        for i, count in people:
            if count:
                terms = [(self._sum(terms), self._power(self._chance(i, self._pressure(1, cases), NONE), count), 1.0)]
        return terms[0] if len(terms) == 1 else (self._sum(terms), _ONE, 1.0)

    def _infected(self, left: Counts) -> Counts:
        """How many there are of each source."""
        if left not in self._cases:
            cases = [0] * self._sources
            for i, count in zip(self._possible, left, strict=True):
                cases[self._shape[i].source] += self._shape[i].people - count
            self._cases[left] = tuple(cases)
        return self._cases[left]

    def _pressure(self, outside: int, sources: Counts) -> int:
        return self._pressures.setdefault((outside, *sources), len(self._pressures))

    def _chance(self, alike: int, escaped: int, infecting: int) -> int:
        key = (alike, escaped, infecting)
        if key not in self._chances:
            self._chances[key] = self._nodes
            self._nodes += 1
        return self._chances[key]

    def _power(self, node: int, exponent: int) -> int:
        powers = self._powers.setdefault(node, [_ONE, node])
        while len(powers) <= exponent:
            powers.append(self._sum([(powers[-1], node, 1.0)]))
        return powers[exponent]

    def _sum(self, terms: list[Term]) -> int:
        first, second, coefficient = terms[0]
        if len(terms) == 1 and coefficient == 1 and _ONE in (first, second):
            return max(first, second)
        return self._node(terms)

    def _node(self, terms: list[Term]) -> int:
        for first, second, coefficient in terms:
            self._steps.extend((self._nodes, first, second))
            self._coefficients.append(coefficient)
        self._nodes += 1
        return self._nodes - 1

    def _pruned(self, result: list[Term]) -> Program:
        """Without the outbreaks that die out too soon to give the outcome."""
        live, flat = bytearray(self._node(result) + 1), self._steps
        live[_ONE] = live[-1] = True
        for at in range(len(flat) - 3, -1, -3):
            if live[flat[at]]:
                live[flat[at + 1]] = live[flat[at + 2]] = True
        chances = {key: node for key, node in self._chances.items() if live[node]}
        steps = np.array(flat).reshape(-1, 3)
        kept = np.array(live, dtype=bool)[steps[:, 0]]
        order = np.concatenate([[_ONE, *chances.values()], np.unique(steps[kept, 0])])
        number = np.zeros(len(live), dtype=np.int64)
        number[order] = np.arange(len(order))
        return Program(
            np.array(list(chances)),
            np.array(list(self._pressures)),
            number[steps[kept]],
            np.array(self._coefficients)[kept],
            len(order),
        )
