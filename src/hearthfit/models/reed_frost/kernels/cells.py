"""The log-likelihood of a table of households, one size at a time.

In a household of n, with the index case left out of m and j,

    open_to[s]  = P(s members are neither protected nor immune from an earlier wave)
    infected[m] = Σ open_to[s] × P(an outbreak among s people infects m)
    reported[j] = Σ infected[m] × Binomial(j; m, 1 − asymptomatic)
    cell[j]     = compliance × reported[j] + (1 − compliance) × (j = 0)

and the log-likelihood is Σ households[j] × log cell[j].
"""

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import FloatMatrix, FloatVector, IntegerMatrix, IntegerVector, kernel, step
from hearthfit.models.reed_frost.kernels.outbreaks import (
    joint_turns,
    take_generations,
    take_turns,
    undo_generations,
    undo_joint_turns,
    undo_turns,
)
from hearthfit.models.reed_frost.kernels.turns import BY_RATE, BY_SHAPE, PLAIN, binomials, by_probability, escapes

# Positions in `shared`, the parameters that are the same for every size.
ESCAPE, DISPERSION, HIGH_SHARE, PROTECTED, PRIOR_ESCAPE, ASYMPTOMATIC, COMPLIANCE, SIZE_EXPONENT = range(8)
# Positions in `design`.
INDEX_CASES, IMMUNITY, GENERATIONS = range(3)
# Positions in `tables`: binomials of escaping the community, of escaping it before, of no protection, of a report.
_COMMUNITY, _EARLIER, _UNPROTECTED, _REPORTING = range(4)
_TABLES = "UniTuple(f8[:, ::1], 4)"
_LARGEST_KEPT = 20
"""In a larger household each outbreak's masses are worked out again for the backward sweep, to save memory."""


@kernel(f"f8(f8[:, ::1], {_TABLES}, i8, f8[:, ::1], f8[::1])")
def _earlier_wave(turn: Floats, tables: tuple, index: int, before: Floats, open_to: Floats) -> float:
    """Fill in `open_to`, and `before`, the masses of that wave. Returns what `open_to` was divided by.

    An index case was not immune, so its household is enrolled in proportion to s.
    """
    n = len(turn) - 1
    for s in range(n + 1):
        for r in range(s + 1):
            before[s, r] = tables[_UNPROTECTED][n, s] * tables[_EARLIER][s, r]
    take_turns(before, turn, n, 0)
    scale = 0.0 if index else 1.0
    for s in range(n + 1):
        scale += index * s * before[s, s]
    for s in range(n + 1):
        open_to[s] = before[s, s] * (s if index else 1) / scale if scale > 0 else 0.0
    return scale


@kernel(f"void(f8[:, ::1], {_TABLES}, f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1])")
def _undo_earlier_wave(
    turn: Floats, tables: tuple, before: Floats, gain: Floats, turn_gain: Floats, by_shared: Floats
) -> None:
    """From the gain of each before[s, s], in gain[s, s], add to those of the turns and of the shared parameters."""
    n = len(turn) - 1
    unprotected_gain = np.zeros(len(turn))
    undo_turns(before, turn, n, 0, gain, turn_gain)
    for s in range(n + 1):
        by_shared[PRIOR_ESCAPE] += tables[_UNPROTECTED][n, s] * by_probability(tables[_EARLIER], s, gain[s])
        for r in range(s + 1):
            unprotected_gain[s] += tables[_EARLIER][s, r] * gain[s, r]
    by_shared[PROTECTED] -= by_probability(tables[_UNPROTECTED], n, unprotected_gain)


@kernel("void(f8[:, ::1], f8[:, ::1], i8, i8, i8)")
def _begin(mass: Floats, community: Floats, s: int, index: int, fewest: int) -> None:
    """Among s people, the index case and those who do not escape the community wait for their turn."""
    for cell in range(fewest * len(mass), s * len(mass)):  # In one run, which is far quicker than a triangle.
        mass.flat[cell] = 0.0
    for r in range(fewest, s + 1):
        mass[s, r] = community[s - index, r]


@kernel(f"f8(f8[:, ::1], {_TABLES}, i8[::1], f8, i8, f8[::1], f8[::1], f8[::1], f8[:, ::1], f8[::1])")
def _one_size(
    turn: Floats,
    tables: tuple,
    design: Integers,
    compliance: float,
    most: int,
    households: Floats,
    cell: Floats,
    open_to: Floats,
    turn_gain: Floats,
    by_shared: Floats,
) -> float:
    """The four formulas, for outbreaks that infect up to `most` people, and then the same steps backwards."""
    n = len(turn) - 1
    index = design[INDEX_CASES]
    generations = design[GENERATIONS]
    community = tables[_COMMUNITY]
    reporting = tables[_REPORTING]
    # Each generation but the last must infect someone, so a small household's outbreak is over in time.
    limited = 0 < generations < n - 1
    keeps = design[IMMUNITY] > 0 and n <= _LARGEST_KEPT and not limited
    squares = np.zeros((3 + n * keeps, n + 1, n + 1))
    lines = np.zeros((5, n + 1))
    before = squares[0]
    gain = squares[1]
    infected = lines[0]
    reported = lines[1]
    open_gain = lines[2]
    infected_gain = lines[3]
    reported_gain = lines[4]
    joint = joint_turns(turn) if limited else np.zeros((0, 0, 0))
    history = joint
    joint_gain = np.zeros(joint.shape)

    open_to[n] = 1.0
    scale = 1.0
    smallest = index if design[IMMUNITY] else n
    if design[IMMUNITY]:
        scale = _earlier_wave(turn, tables, index, before, open_to)
    for s in range(smallest, n + 1):
        fewest = max(s - index - most, 0)
        mass = squares[2 + s * keeps]
        _begin(mass, community, s, index, fewest)
        if limited:
            history = take_generations(mass, joint, s, fewest, generations)
        else:
            take_turns(mass, turn, s, fewest)
        for r in range(fewest, s + 1 - index):
            infected[s - index - r] += open_to[s] * mass[r, r]
    for m in range(most + 1):
        for j in range(m + 1):
            reported[j] += infected[m] * reporting[m, j]
    loglik = 0.0
    for j in range(most + 1):
        silent = 1.0 if j == 0 else 0.0
        cell[j] = compliance * reported[j] + (1 - compliance) * silent
        if households[j] > 0:
            loglik += households[j] * np.log(cell[j])
            reported_gain[j] = compliance * households[j] / cell[j]
            by_shared[COMPLIANCE] += (reported[j] - silent) * households[j] / cell[j]

    for m in range(most + 1):
        by_shared[ASYMPTOMATIC] -= infected[m] * by_probability(reporting, m, reported_gain)
        for j in range(m + 1):
            infected_gain[m] += reporting[m, j] * reported_gain[j]
    mean_gain = 0.0
    for s in range(n, smallest - 1, -1):
        fewest = max(s - index - most, 0)
        mass = squares[2 + s * keeps]
        if s < n and not keeps:
            _begin(mass, community, s, index, fewest)
            if limited:
                history = take_generations(mass, joint, s, fewest, generations)
            else:
                take_turns(mass, turn, s, fewest)
        for r in range(s + 1):
            gain[s, r] = 0.0
        for r in range(fewest, s + 1 - index):
            gain[r, r] = open_to[s] * infected_gain[s - index - r]
            open_gain[s] += mass[r, r] * infected_gain[s - index - r]
        if limited:
            undo_generations(history, joint, s, fewest, gain, joint_gain)
        else:
            undo_turns(mass, turn, s, fewest, gain, turn_gain)
        by_shared[ESCAPE] += by_probability(community, s - index, gain[s])
        mean_gain += open_to[s] * open_gain[s]
    if limited:
        undo_joint_turns(joint, turn, joint_gain, turn_gain)
    if design[IMMUNITY]:
        for s in range(n + 1):
            gain[s, s] = (open_gain[s] - mean_gain) * s / scale if index else open_gain[s]
        _undo_earlier_wave(turn, tables, before, gain, turn_gain, by_shared)
    return loglik


@kernel(
    "Tuple((f8, f8[::1], f8[:, ::1]))(f8[::1], f8[::1], i8[::1], i8[:, ::1], f8[::1], i8[:, ::1], i8[::1], f8[::1])"
)
def evaluate(
    values: Floats,
    constants: Floats,
    shared_at: Integers,
    rates_at: Integers,
    log_size: Floats,
    sizes: Integers,
    design: Integers,
    households: Floats,
) -> tuple[float, Floats, Floats]:
    """The log-likelihood; its gradient; and for each cell, its probability and that of so many people not immune.

    The `values` are followed by the `constants` that stand in for absent features. Among those, `shared_at` has the
    position of each shared parameter, and `rates_at` has rows for the usual and the high rate of each size, where a
    negative high rate means none. Each rate is divided by exp(size_exponent × log_size). `sizes` has a row of the
    sizes and one of the most infections to follow in each. `households` runs over sizes and then cases.
    """
    known = np.empty(len(values) + len(constants))
    shared = np.empty(8)
    by_shared = np.zeros(8)
    for i in range(len(known)):
        known[i] = values[i] if i < len(values) else constants[i - len(values)]
    for i in range(len(shared)):
        shared[i] = known[shared_at[i]]
    largest = sizes[0, -1]
    index = design[INDEX_CASES]
    share = shared[HIGH_SHARE]
    tables = (
        binomials(largest, shared[ESCAPE], 1 - shared[ESCAPE]),
        binomials(largest, shared[PRIOR_ESCAPE], 1 - shared[PRIOR_ESCAPE]),
        binomials(largest, 1 - shared[PROTECTED], shared[PROTECTED]),
        binomials(largest, 1 - shared[ASYMPTOMATIC], shared[ASYMPTOMATIC]),
    )
    loglik = 0.0
    gradient = np.zeros(len(known))
    cells = np.zeros((2, len(households)))
    first = 0
    for i in range(sizes.shape[1]):
        n = sizes[0, i]
        by_size = np.exp(-shared[SIZE_EXPONENT] * log_size[i])
        usual_rate = known[rates_at[0, i]] * by_size
        high_rate = known[rates_at[1, i]] * by_size
        usual = escapes(n - 1, usual_rate, shared[DISPERSION])
        high = escapes(n - 1, high_rate, shared[DISPERSION]) if known[rates_at[1, i]] >= 0 else usual
        turn = np.zeros((n + 1, n + 1))
        turn_gain = np.zeros((n + 1, n + 1))
        open_to = np.zeros(n + 1)
        for r in range(n):
            turn[n - 1, r] = (1 - share) * usual[PLAIN, r] + share * high[PLAIN, r]
        for s in range(n - 1, 0, -1):  # A turn among fewer people is the same turn with one of them overlooked.
            for r in range(s):
                turn[s - 1, r] = (turn[s, r] * (s - r) + turn[s, r + 1] * (r + 1)) / s

        counts = households[first:]
        cell = cells[0][first:]
        compliance = shared[COMPLIANCE]
        loglik += _one_size(turn, tables, design, compliance, sizes[1, i], counts, cell, open_to, turn_gain, by_shared)
        for s in range(index, n + 1):
            cells[1, first + s - index] = open_to[s]
        first += n + 1 - index

        for s in range(1, n):
            for r in range(s):
                turn_gain[s, r] += turn_gain[s - 1, r] * (s - r) / s
                turn_gain[s, r + 1] += turn_gain[s - 1, r] * (r + 1) / s
        for r in range(n):
            usual_gain = turn_gain[n - 1, r] * (1 - share)
            high_gain = turn_gain[n - 1, r] * share
            by_usual = usual_gain * usual[BY_RATE, r]
            by_high = high_gain * high[BY_RATE, r]
            gradient[rates_at[0, i]] += by_usual * by_size
            gradient[rates_at[1, i]] += by_high * by_size
            by_shared[SIZE_EXPONENT] -= (by_usual * usual_rate + by_high * high_rate) * log_size[i]
            by_shared[DISPERSION] += usual_gain * usual[BY_SHAPE, r] + high_gain * high[BY_SHAPE, r]
            by_shared[HIGH_SHARE] += turn_gain[n - 1, r] * (high[PLAIN, r] - usual[PLAIN, r])
    for i in range(len(shared)):
        gradient[shared_at[i]] = by_shared[i]
    return loglik, gradient[: len(values)], cells


@step
def _infects(rate: float, shape: float) -> float:
    """The probability that a case with this mean hazard infects a given housemate."""
    if not (rate > 0 and shape > 0):
        return np.nan if np.isnan(rate + shape) else 0.0
    return -np.expm1(-(rate if shape == np.inf else shape * np.log1p(rate / shape)))


@kernel
def transmission_probabilities(
    values: FloatMatrix,
    constants: FloatVector,
    shared_at: IntegerVector,
    rates_at: IntegerMatrix,
    log_size: FloatVector,
) -> FloatMatrix:
    """By row of values and by size, averaged over cases. The other arguments are those of `evaluate`."""
    count = values.shape[1]
    known = np.empty(count + len(constants))
    probabilities = np.empty((len(values), len(log_size)))
    for row in range(len(values)):
        for i in range(len(known)):
            known[i] = values[row, i] if i < count else constants[i - count]
        share = known[shared_at[HIGH_SHARE]]
        shape = known[shared_at[DISPERSION]]
        for i in range(len(log_size)):
            by_size = np.exp(-known[shared_at[SIZE_EXPONENT]] * log_size[i])
            usual = _infects(known[rates_at[0, i]] * by_size, shape)
            high = _infects(known[rates_at[1, i]] * by_size, shape)
            probabilities[row, i] = (1 - share) * usual + share * high
    return probabilities
