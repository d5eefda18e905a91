"""The log-likelihood as a graph of sums, in which whatever is alike is worked out once.

Its leaves are hazards. Each other node has children, each with a coefficient, and one of these operations.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import kernel

SUM = 0
"""Σ coefficient × child."""
MIXTURE = 1
"""log Σ coefficient × exp(child)."""
ONSET = 2
"""The children are the hazards of successive days: log Σ P(first infected on that day) × coefficient."""
NO_ONSET = 3
"""The same, with the chance of escaping on all those days added to the sum."""


def row_hashes(*columns: NDArray) -> NDArray:
    """64 well-mixed bits for each row. Unlike sorting, sums of them compare sets of any size in one pass."""
    hashes = np.full(len(columns[0]), 0x9E3779B97F4A7C15, dtype=np.uint64)
    for column in columns:
        bits = column if column.dtype == np.uint64 else (column + 0.0).view(np.uint64)
        hashes = pd.util.hash_array(pd.util.hash_array(hashes) + bits)
    return hashes


def set_hashes(owner: Integers, owners: int, *columns: NDArray) -> NDArray:
    """For each owner, a hash of its rows in whatever order."""
    hashes = np.zeros(owners, dtype=np.uint64)
    np.add.at(hashes, owner, row_hashes(*columns))
    return hashes


def distinct(keys: NDArray) -> tuple[Integers, Integers]:
    """The first row with each key, in order of appearance, and the position of each row's key among those."""
    member_of = pd.factorize(keys)[0]
    return np.flatnonzero(np.diff(np.maximum.accumulate(member_of), prepend=-1)), member_of


class Nodes(NamedTuple):
    """The nodes after the leaves, children first. The last is the total."""

    operation: Integers
    ends: Integers
    child: Integers
    coefficient: Floats


class _Layer(NamedTuple):
    operation: int
    first: int
    size: int
    node: Integers
    child: Integers
    coefficient: Floats


class Graph:
    def __init__(self, leaves: int) -> None:
        self.leaves = self.size = leaves
        self._layers: list[_Layer] = []

    def add(self, operation: int, owner: Integers, owners: int, child: Integers, coefficient: Floats) -> Integers:
        """The node of each owner, from a row for each child. The days of an onset come in order."""
        ordered = operation in (ONSET, NO_ONSET)
        place = np.arange(len(owner)) - np.searchsorted(owner, owner) if ordered else np.zeros(len(owner))
        examples, kind = distinct(set_hashes(owner, owners, child, coefficient, place))
        rows = np.flatnonzero(examples[kind[owner]] == owner)
        rows = rows[np.argsort(owner[rows], kind="stable")]
        node = self.size + kind
        self._layers.append(
            _Layer(operation, self.size, len(examples), node[owner[rows]], child[rows], coefficient[rows])
        )
        self.size += len(examples)
        return node

    def mixture(self, owner: Integers, child: Integers, chance: Floats) -> Integers:
        """As `add`, but an only child stands for its owner. The rows come in order of owner."""
        several = np.bincount(owner)[owner] > 1
        mixed, position = np.unique(owner[several], return_inverse=True)
        node = child[np.diff(owner, prepend=-1) > 0]
        node[mixed] = self.add(MIXTURE, position, len(mixed), child[several], chance[several])
        return node

    def whole(self) -> Nodes:
        """Every node under its own number, and a total of nothing."""
        return self._nodes(np.ones(self.size, dtype=bool), np.zeros(self.size))

    def total(self, nodes: Integers, weights: Floats) -> Nodes:
        """A weighted sum of nodes, with sums of sums multiplied out and only what is still needed."""
        weight = np.bincount(nodes, weights, self.size).astype(float)
        needed = np.arange(self.size) < self.leaves
        for layer in reversed(self._layers):
            own = slice(layer.first, layer.first + layer.size)
            if layer.operation == SUM:
                weight += np.bincount(layer.child, weight[layer.node] * layer.coefficient, self.size)
                weight[own] = 0
            needed[own] |= weight[own] != 0
            needed[layer.child[needed[layer.node]]] = True
        return self._nodes(needed, weight)

    def _nodes(self, needed: NDArray, weight: Floats) -> Nodes:
        number, layers, summed = np.cumsum(needed) - 1, self._layers, np.flatnonzero(weight)
        operation = np.concatenate([np.full(layer.size, layer.operation) for layer in layers])
        node, child, coefficient = (np.concatenate(part) for part in zip(*(layer[3:] for layer in layers), strict=True))
        lengths = np.bincount(node, minlength=self.size)[self.leaves :][needed[self.leaves :]]
        return Nodes(
            np.append(operation[needed[self.leaves :]], SUM),
            np.cumsum(np.concatenate([[0], lengths, [len(summed)]])),
            number[np.append(child[needed[node]], summed)],
            np.append(coefficient[needed[node]], weight[summed]),
        )


_NODES = "i8[::1], i8[::1], i8[::1], f8[::1]"


@kernel(f"f8[::1](f8[::1], {_NODES})")
def forward(hazards: Floats, operation: Integers, ends: Integers, child: Integers, coefficient: Floats) -> Floats:
    """The value of every node."""
    value = np.empty(len(hazards) + len(operation))
    for n in range(len(hazards)):
        value[n] = hazards[n]
    for n in range(len(operation)):
        total = 0.0
        if operation[n] == SUM:
            for e in range(ends[n], ends[n + 1]):
                total += coefficient[e] * value[child[e]]
        elif operation[n] == MIXTURE:
            top = -np.inf
            for e in range(ends[n], ends[n + 1]):
                top = max(top, value[child[e]])
            for e in range(ends[n], ends[n + 1]):
                total += coefficient[e] * np.exp(value[child[e]] - top)
            total = top + np.log(total) if top > -np.inf else top
        else:
            escaped = 1.0
            for e in range(ends[n], ends[n + 1]):
                total -= escaped * np.expm1(-value[child[e]]) * coefficient[e]
                escaped *= np.exp(-value[child[e]])
            total = np.log(total + escaped if operation[n] == NO_ONSET else total)
        value[len(hazards) + n] = total
    return value


@kernel(f"f8[::1](f8[::1], {_NODES})")
def backward(value: Floats, operation: Integers, ends: Integers, child: Integers, coefficient: Floats) -> Floats:
    """The derivative of the total by every node."""
    slope = np.zeros(len(value))
    slope[-1] = 1.0
    leaves = len(value) - len(operation)
    for n in range(len(operation) - 1, -1, -1):
        own, outer = value[leaves + n], slope[leaves + n]
        if outer == 0 or own == -np.inf:
            continue
        if operation[n] == SUM:
            for e in range(ends[n], ends[n + 1]):
                slope[child[e]] += outer * coefficient[e]
        elif operation[n] == MIXTURE:
            for e in range(ends[n], ends[n + 1]):
                slope[child[e]] += outer * coefficient[e] * np.exp(value[child[e]] - own)
        else:
            later = 1.0 if operation[n] == NO_ONSET else 0.0
            for e in range(ends[n + 1] - 1, ends[n] - 1, -1):
                so_far = 0.0
                for earlier in range(ends[n], e + 1):
                    so_far += value[child[earlier]]
                slope[child[e]] += outer * np.exp(-so_far - own) * (coefficient[e] - later)
                later = np.exp(-value[child[e]]) * later - np.expm1(-value[child[e]]) * coefficient[e]
    return slope
