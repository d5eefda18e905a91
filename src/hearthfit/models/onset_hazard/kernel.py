"""The log-likelihood and its gradient, from plain arrays.

Sums and products alternate in layers, and identical nodes of a layer have been merged:

    window     the sum of the daily curve over a run of days
    term       a rate times a window: a hazard that was escaped, or a part of an onset day's hazard
    onset      log(1 − exp(−hazard)), the hazard being a sum of terms
    variant    one person's log chance, given their covariates: their onset, less the terms that they escaped
    person     log of the sum over their variants
    history    the sum over a household's people, given everyone's onsets
    household  log of the sum over its histories

A layer's node i owns the entries from its `ends[i]` up to `ends[i + 1]`.
"""

from typing import NamedTuple

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import kernel


class Circuit(NamedTuple):
    windows: Integers
    """Rows of the first and one past the last position in the curve, sorted."""
    terms: Integers
    """Rows of a rate and a window."""
    onset_ends: Integers
    onset_terms: Integers
    onset_counts: Floats
    variant_ends: Integers
    variant_leaves: Integers
    """The leaves are minus the terms, then the onsets, then the number 1."""
    variant_counts: Floats
    person_ends: Integers
    history_ends: Integers
    history_people: Integers
    history_counts: Floats
    household_ends: Integers
    weights: Floats


_SUMS = "i8[::1], i8[::1], f8[::1]"


@kernel(f"f8[::1](f8[::1], {_SUMS})")
def _add(values: Floats, ends: Integers, members: Integers, counts: Floats) -> Floats:
    totals = np.empty(len(ends) - 1)
    for node in range(len(totals)):
        total = 0.0
        for entry in range(ends[node], ends[node + 1]):
            total += counts[entry] * values[members[entry]]
        totals[node] = total
    return totals


@kernel(f"void(f8[::1], {_SUMS}, f8[::1])")
def _add_back(by_total: Floats, ends: Integers, members: Integers, counts: Floats, by_value: Floats) -> None:
    for node, slope in enumerate(by_total):
        for entry in range(ends[node], ends[node + 1]):
            by_value[members[entry]] += counts[entry] * slope


@kernel("f8[::1](f8[::1], i8[::1])")
def _mix(logs: Floats, ends: Integers) -> Floats:
    """The log of each node's summed chances. Leaves each entry's share of its node in `logs`."""
    totals = np.empty(len(ends) - 1)
    for node in range(len(totals)):
        entries = range(ends[node], ends[node + 1])
        top = logs[ends[node]]
        for entry in entries:
            top = max(top, logs[entry])
        total = 1.0
        if len(entries) == 1 or top == -np.inf:
            for entry in entries:
                logs[entry] = top > -np.inf
        else:
            total = 0.0
            for entry in entries:
                logs[entry] = np.exp(logs[entry] - top)
                total += logs[entry]
            for entry in entries:
                logs[entry] /= total
            top += np.log(total)
        totals[node] = top
    return totals


@kernel("void(f8[::1], i8[::1], f8[::1])")
def _mix_back(by_total: Floats, ends: Integers, shares: Floats) -> None:
    for node, slope in enumerate(by_total):
        for entry in range(ends[node], ends[node + 1]):
            shares[entry] *= slope


@kernel(
    "Tuple((f8, f8[::1], f8[::1], f8[::1]))"
    f"(f8[::1], f8[::1], i8[:, ::1], i8[:, ::1], {_SUMS}, {_SUMS}, i8[::1], {_SUMS}, i8[::1], f8[::1])"
)
def evaluate(
    rates: Floats,
    curve: Floats,
    windows: Integers,
    terms: Integers,
    onset_ends: Integers,
    onset_terms: Integers,
    onset_counts: Floats,
    variant_ends: Integers,
    variant_leaves: Integers,
    variant_counts: Floats,
    person_ends: Integers,
    history_ends: Integers,
    history_people: Integers,
    history_counts: Floats,
    household_ends: Integers,
    weights: Floats,
) -> tuple[float, Floats, Floats, Floats]:
    """The log-likelihood, each household's own, and the gradients by the rates and by the curve."""
    # Windows that begin together share a running sum. Differences of a cumulative sum would lose a thin tail.
    spans = np.empty(len(windows))
    day, running = 0, 0.0
    for w in range(len(windows)):
        if w == 0 or windows[w, 0] != windows[w - 1, 0]:
            day, running = windows[w, 0], 0.0
        while day < windows[w, 1]:
            running += curve[day]
            day += 1
        spans[w] = running

    leaves = np.ones(len(terms) + len(onset_ends))
    for t in range(len(terms)):
        leaves[t] = -rates[terms[t, 0]] * spans[terms[t, 1]]
    by_onset = _add(leaves, onset_ends, onset_terms, onset_counts)
    for o, log_escape in enumerate(by_onset):
        chance = -np.expm1(log_escape)
        leaves[len(terms) + o] = np.log(chance)
        by_onset[o] = (chance - 1) / chance if chance > 1e-300 else 0.0
    variants = _add(leaves, variant_ends, variant_leaves, variant_counts)
    people = _mix(variants, person_ends)
    histories = _add(people, history_ends, history_people, history_counts)
    households = _mix(histories, household_ends)
    loglik = 0.0
    for h, weight in enumerate(weights):
        loglik += weight * households[h]

    _mix_back(weights, household_ends, histories)
    by_person = np.zeros(len(people))
    _add_back(histories, history_ends, history_people, history_counts, by_person)
    _mix_back(by_person, person_ends, variants)
    by_leaf = np.zeros(len(leaves))
    _add_back(variants, variant_ends, variant_leaves, variant_counts, by_leaf)
    for o in range(len(by_onset)):
        by_onset[o] *= by_leaf[len(terms) + o]
    _add_back(by_onset, onset_ends, onset_terms, onset_counts, by_leaf)
    by_rate, by_span, by_curve = np.zeros(len(rates)), np.zeros(len(spans)), np.zeros(len(curve))
    for t in range(len(terms)):
        by_rate[terms[t, 0]] -= by_leaf[t] * spans[terms[t, 1]]
        by_span[terms[t, 1]] -= by_leaf[t] * rates[terms[t, 0]]
    running = 0.0
    for w in range(len(windows) - 1, -1, -1):
        running += by_span[w]
        shortest = w == 0 or windows[w, 0] != windows[w - 1, 0]
        for day in range(windows[w, 0] if shortest else windows[w - 1, 1], windows[w, 1]):
            by_curve[day] += running
        if shortest:
            running = 0.0
    return loglik, households, by_rate, by_curve
