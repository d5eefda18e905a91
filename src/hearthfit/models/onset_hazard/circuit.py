"""Laying the exposures out for the kernel, with everything identical merged."""

import numpy as np
import pandas as pd
from scipy import sparse

from hearthfit.arrays import Floats, Integers, classes, matches, run_ends
from hearthfit.models.onset_hazard.exposures import Exposures
from hearthfit.models.onset_hazard.kernel import Circuit


def _matrix(
    rows: Integers, columns: Integers, shape: tuple[int, int], counts: Floats | None = None
) -> sparse.csr_array:
    matrix = sparse.csr_array((np.ones(len(rows)) if counts is None else counts, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def _distinct(matrix: sparse.csr_array, group: Integers | None = None) -> tuple[Integers, Integers]:
    """As `classes`, for the rows of a sparse matrix or for groups of them, told apart by 128 bits of hash."""
    owner = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    keys = []
    for salt in (1, 2):
        entries = pd.util.hash_array(
            pd.util.hash_array(2 * matrix.indices.astype(np.int64) + salt) ^ matrix.data.view(np.uint64)
        )
        key = np.zeros(matrix.shape[0], dtype=np.uint64)
        np.add.at(key, owner, entries)
        if group is not None:
            key, rows = (
                np.zeros(group.max(initial=-1) + 1, dtype=np.uint64),
                pd.util.hash_array(key + np.uint64(salt)),
            )
            np.add.at(key, group, rows)
        keys.append(key)
    return classes(*keys)


def _sums(matrix: sparse.csr_array) -> tuple[Integers, Integers, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(float)


class Layout:
    """The kernel's layers as sparse matrices.

    `shared` counts, for each history, how often it takes each of the rates from `shared_rate` on as it stands,
    against the curve's position `unit`. The co-primary chances enter so.
    """

    def __init__(self, exposures: Exposures, chance: Floats, shared: Floats, shared_rate: int, unit: int) -> None:
        terms, copies = exposures.terms, exposures.histories
        self._household, self._weights = (
            copies.household,
            exposures.study.weight[exposures.study.first_member],
        )
        extra = np.arange(shared.shape[1])
        spans = np.column_stack([np.append(terms.first, 0 * extra + unit), np.append(terms.stop, 0 * extra + unit + 1)])
        example, window = classes(spans)
        self._windows = np.ascontiguousarray(spans[example])
        pairs = np.column_stack([np.append(terms.rate, shared_rate + extra), window])
        example, term = classes(pairs)
        self._terms = np.ascontiguousarray(pairs[example])
        term, shared_term = np.split(term, [len(terms.rate)])

        variants, ill, during = (
            len(exposures.person),
            np.flatnonzero(np.isfinite(exposures.onset)),
            terms.on_onset_day,
        )
        onsets = _matrix(terms.variant[during], term[during], (variants, len(example)))[ill]
        example, onset = _distinct(onsets)
        self._onsets = onsets[example]
        leaves = len(self._terms) + len(example) + 1
        own = _matrix(
            np.concatenate([terms.variant[~during], ill, np.arange(variants)]),
            np.concatenate([term[~during], len(self._terms) + onset, np.full(variants, leaves - 1)]),
            (variants, leaves),
            np.concatenate([np.ones((~during).sum() + len(ill)), np.log(chance[exposures.alternative])]),
        )

        example, person = _distinct(own, exposures.contact)
        owner, kept = matches(example, exposures.contact)
        self._variants = sparse.vstack([own[kept], _matrix(extra, shared_term, (len(extra), leaves))], format="csr")
        self._variant_counts = np.append(np.bincount(owner, minlength=len(example)), 0 * extra + 1)
        members = _matrix(copies.history[exposures.contacts], person, (len(copies.household), len(example)))
        self._histories = sparse.hstack([members, sparse.csr_array(shared)], format="csr")

    def by_household(self) -> Circuit:
        """Gives each household's log-likelihood."""
        return self._circuit(
            self._variants, self._variant_counts, self._histories, np.bincount(self._household), self._weights
        )

    def in_total(self) -> Circuit:
        """Gives the total alone, faster: all that needs no sum over gaps becomes one variant."""
        counts = np.bincount(self._household)
        sole = counts[self._household] == 1
        uses = (self._weights[self._household] * sole) @ self._histories
        plain = self._variant_counts == 1
        merged = sparse.csr_array((uses * plain).repeat(self._variant_counts)[None]) @ self._variants

        gapped = self._histories[~sole]
        households, household = np.unique(self._household[~sole], return_inverse=True)
        example, alike = _distinct(gapped, household)
        gapped = gapped[matches(example, household)[1]]
        needed = (uses * ~plain > 0) | (np.bincount(gapped.indices, minlength=len(plain)) > 0)
        first = sparse.csr_array(np.append(1.0, (uses * ~plain)[needed])[None])
        rest = sparse.hstack([sparse.csr_array((gapped.shape[0], 1)), gapped[:, np.flatnonzero(needed)]])
        return self._circuit(
            sparse.vstack([merged, self._variants[needed.repeat(self._variant_counts)]], format="csr"),
            np.append(1, self._variant_counts[needed]),
            sparse.vstack([first, rest], format="csr"),
            np.append(1, counts[households[example]]),
            np.append(1.0, np.bincount(alike, self._weights[households])),
        )

    def _circuit(
        self,
        variants: sparse.csr_array,
        per_person: Integers,
        histories: sparse.csr_array,
        per_household: Integers,
        weights: Floats,
    ) -> Circuit:
        return Circuit(
            self._windows,
            self._terms,
            *_sums(self._onsets),
            *_sums(variants),
            run_ends(per_person),
            *_sums(histories),
            run_ends(per_household),
            weights.copy(),
        )
