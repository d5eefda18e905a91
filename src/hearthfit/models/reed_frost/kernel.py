"""The chances of each number of cases, as sums of positive terms, and their gradient by a backward sweep.

The order in which cases do their infecting does not change the final size, so they take turns. The state is
(t, r): r people are susceptible, and t − r cases still wait for their turn. Each turn lowers t by one, and the
outbreak is over when r = t.
"""

import math

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import kernel

# Positions in `shared`, the parameters that are the same for every size.
ESCAPE, DISPERSION, HIGH_SHARE, PROTECTED, PRIOR_ESCAPE, ASYMPTOMATIC, COMPLIANCE = range(7)
# The integral over a gamma hazard leaves out tails below exp(−_DEPTH) of each chance.
_DEPTH = 30.0


@kernel("UniTuple(f8, 2)(f8)")
def _gamma_constant(k: float) -> tuple[float, float]:
    """k log k − k − log Γ(k) and its derivative, by Stirling's series, which keeps its digits at any k."""
    z, shifted = k, 0.0
    while z < 16:
        shifted += 1 / z
        z += 1
    y = 1 / (z * z)
    slope = 0.5 / z + y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y * (1 / 240 - y / 132))))
    if k < 16:
        return k * math.log(k) - k - math.lgamma(k), slope + shifted + math.log(k / z)
    series = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y * (1 / 1680 - y / 1188)))) / k
    return 0.5 * math.log(k / (2 * math.pi)) - series, slope


@kernel("void(i8, f8, f8, f8, f8, f8[:, ::1])")
def _add_hazard(n: int, hazard: float, weight: float, scaled: float, score: float, sums: Floats) -> None:
    """Add (chance of escape)^r × (chance of infection)^(n − r), under three weights, to the rows of `sums`."""
    infect = -math.expm1(-hazard)
    escape = 1 - infect if hazard < 0.5 else math.exp(-hazard)
    power = 1.0
    for r in range(n + 1):
        sums[3, r] = power
        power *= escape
    power = weight
    for r in range(n, -1, -1):
        term = sums[3, r] * power
        sums[0, r] += term
        sums[1, r] += term * scaled
        sums[2, r] += term * score
        power *= infect


@kernel("f8[:, ::1](i8, f8, f8)")
def _escapes(n: int, rate: float, k: float) -> Floats:
    """Rows of the chance that r of n people escape one case, and of its derivatives by the rate and by k."""
    sums = np.zeros((4, n + 1))
    if k == np.inf or k == 0 or rate == 0 or n == 0:
        _add_hazard(n, rate if k > 0 else 0.0, 1.0, 1.0, 0.0, sums)
    else:
        # The trapezoid rule in x = log(hazard / rate) converges geometrically. Given that someone is infected,
        # the hazard lies between two gammas, whose tails give the range.
        constant, by_shape = _gamma_constant(k)
        low, high = _DEPTH / (k + 1), _DEPTH / (k + n + 1)
        peak = math.log1p(1 / k) - math.log1p(n * rate / k)
        first = max(peak - low - math.sqrt(2 * low), -800 / k - math.sqrt(1600 / k))
        last = math.log1p((n + 1) / k) + math.log1p(high + math.sqrt(2 * high))
        step = 2 * math.pi / (13 + math.sqrt(2 * _DEPTH * (k + n)))
        bend = 0.0
        if k < 8:  # The lower tail is long, so the nodes spread out along it: x = t − bend.
            first = peak - 2 - math.log(low)
            bend = low
        shrink = math.exp(-step)
        for i in range(int(min((last - first) / step, 1e5)) + 3):
            x = first + i * step - bend
            scaled = math.exp(x)
            if abs(x) > 0.02:
                gap = 1 + x - scaled
            else:
                gap = -x * x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040)))))
            weight = step * (1 + bend) * math.exp(constant + k * gap)
            _add_hazard(n, rate * scaled, weight, scaled, by_shape + gap, sums)
            bend *= shrink
        ratio = n * rate / k
        everyone = math.exp(-k * math.log1p(ratio))
        sums[0, n], sums[1, n] = everyone, everyone / (1 + ratio)
        sums[2, n] = everyone * (ratio / (1 + ratio) - math.log1p(ratio))
    ways = 1.0
    for r in range(n + 1):
        for row in range(3):
            sums[row, r] *= ways
        ways *= (n - r) / (r + 1)
    for r in range(n + 1):
        sums[1, r] = ((r + 1) * sums[1, r + 1] if r < n else 0.0) - r * sums[1, r]
    if k > 1e7 * (1 + n) * (1 + rate):
        # Here the integral for the derivative by k is mostly rounding error, and a search needs its sign. The hazard
        # has the variance rate² / k, which acts through the second derivative by the rate.
        for r in range(n + 1):
            sums[2, r] = -0.5 * (rate / k) ** 2 * (((r + 1) * sums[1, r + 1] if r < n else 0.0) - r * sums[1, r])
    return sums


@kernel("f8[:, ::1](i8, f8, f8)")
def _binomials(n: int, chance: float, other: float) -> Floats:
    """[s, j] is the chance of j in s trials. Both `chance` and its complement are given, to keep their digits."""
    table = np.zeros((n + 1, n + 1))
    table[0, 0] = 1.0
    for s in range(n):
        for j in range(s + 1):
            table[s + 1, j] += table[s, j] * other
            table[s + 1, j + 1] += table[s, j] * chance
    return table


@kernel("f8(f8[:, ::1], i8, f8[::1])")
def _by_chance(binomials: Floats, s: int, gains: Floats) -> float:
    """The derivative of binomials[s] @ gains by the chance."""
    total = 0.0
    for j in range(s):
        total += binomials[s - 1, j] * (gains[j + 1] - gains[j])
    return s * total


@kernel("void(f8[:, ::1], f8[:, ::1], i8)")
def _take_turns(mass: Floats, turn: Floats, top: int) -> None:
    """Carry mass[t, r] down from t = top. mass[r, r] is then the chance of ending with r susceptible."""
    for t in range(top, 0, -1):
        for r in range(t):
            here = mass[t, r]
            for left in range(r + 1):
                mass[t - 1, left] += here * turn[r, left]


@kernel("void(f8[:, ::1], f8[:, ::1], i8, f8[:, ::1], f8[:, ::1])")
def _undo_turns(mass: Floats, turn: Floats, top: int, gain: Floats, turn_gain: Floats) -> None:
    """From the gain of each ending, gain[r, r], find that of each state, and add to that of `turn`."""
    for t in range(1, top + 1):
        for r in range(t):
            here, total = mass[t, r], 0.0
            for left in range(r + 1):
                total += turn[r, left] * gain[t - 1, left]
                turn_gain[r, left] += here * gain[t - 1, left]
            gain[t, r] = total


@kernel("void(f8[:, ::1], f8[:, ::1], f8[:, ::1], i8, i8)")
def _outbreak(mass: Floats, turn: Floats, community: Floats, s: int, index: int) -> None:
    """Run one among s people who are not immune, the index case included."""
    for t in range(s + 1):
        for r in range(t + 1):
            mass[t, r] = community[s - index, r] if t == s else 0.0
    _take_turns(mass, turn, s)


@kernel("f8(i8[::1], i8, f8[:, ::1], f8[::1], b1, f8[::1], f8[:, ::1], f8[:, ::1], f8[::1])")
def evaluate(
    sizes: Integers,
    index: int,
    rates: Floats,
    shared: Floats,
    immunity: bool,
    households: Floats,
    cells: Floats,
    by_rates: Floats,
    by_shared: Floats,
) -> float:
    """The log-likelihood. Adds its gradient to `by_rates` and `by_shared`, and fills in `cells`.

    `rates` has rows of the usual and the high rate, by size; a negative high rate means none. `index` is the number
    of index cases, 0 or 1. `immunity` says whether the model has protected people or an earlier wave. For each size
    and m = index ... size, the rows of `cells` get the chance of m reported cases and that of m people not immune.
    """
    most, share, compliance = sizes[-1], shared[HIGH_SHARE], shared[COMPLIANCE]
    community = _binomials(most, shared[ESCAPE], 1 - shared[ESCAPE])
    earlier = _binomials(most, shared[PRIOR_ESCAPE], 1 - shared[PRIOR_ESCAPE])
    unprotected = _binomials(most, 1 - shared[PROTECTED], shared[PROTECTED])
    reporting = _binomials(most, 1 - shared[ASYMPTOMATIC], shared[ASYMPTOMATIC])
    loglik, offset = 0.0, -index
    for i in range(len(sizes)):
        n = sizes[i]
        work, lines = np.zeros((5, n + 1, n + 1)), np.zeros((7, n + 1))
        turn, turn_gain, before, mass, gain = work[0], work[1], work[2], work[3], work[4]
        open_to, infected, reported = lines[0], lines[1], lines[2]
        open_gain, infected_gain, reported_gain, unprotected_gain = lines[3], lines[4], lines[5], lines[6]

        usual = _escapes(n - 1, rates[0, i], shared[DISPERSION])
        high = _escapes(n - 1, rates[1, i], shared[DISPERSION]) if rates[1, i] >= 0 else usual
        for r in range(n):
            turn[n - 1, r] = (1 - share) * usual[0, r] + share * high[0, r]
        for s in range(n - 1, 0, -1):  # A turn among fewer people is the same turn with one of them overlooked.
            for r in range(s):
                turn[s - 1, r] = (turn[s, r] * (s - r) + turn[s, r + 1] * (r + 1)) / s

        fewest, scale = index if immunity else n, 1.0
        open_to[n] = 1.0
        if immunity:
            for s in range(n + 1):
                for r in range(s + 1):
                    before[s, r] = unprotected[n, s] * earlier[s, r]
            _take_turns(before, turn, n)
            # An index case was not immune, which favours households where many were not.
            scale = 0.0 if index else 1.0
            for s in range(n + 1):
                scale += index * s * before[s, s]
            for s in range(n + 1):
                open_to[s] = before[s, s] * (s if index else 1) / scale if scale > 0 else 0.0

        # `infected` and `reported` leave out the index case.
        for s in range(fewest, n + 1):
            _outbreak(mass, turn, community, s, index)
            for r in range(s + 1 - index):
                infected[s - index - r] += open_to[s] * mass[r, r]
        for m in range(n + 1 - index):
            for j in range(m + 1):
                reported[j] += infected[m] * reporting[m, j]
        for j in range(n + 1 - index):
            cell = offset + index + j
            silent = 1.0 if j == 0 else 0.0
            cells[0, cell], cells[1, cell] = compliance * reported[j] + (1 - compliance) * silent, open_to[j + index]
            if households[cell] > 0:
                loglik += households[cell] * np.log(cells[0, cell])
                reported_gain[j] = compliance * households[cell] / cells[0, cell]
                by_shared[COMPLIANCE] += (reported[j] - silent) * households[cell] / cells[0, cell]
        offset += n + 1 - index

        for m in range(n + 1 - index):
            by_shared[ASYMPTOMATIC] -= infected[m] * _by_chance(reporting, m, reported_gain)
            for j in range(m + 1):
                infected_gain[m] += reporting[m, j] * reported_gain[j]
        mean_gain = 0.0
        for s in range(n, fewest - 1, -1):
            if s < n:
                _outbreak(mass, turn, community, s, index)
            gain[s, s] = 0.0
            for r in range(s + 1 - index):
                gain[r, r] = open_to[s] * infected_gain[s - index - r]
                open_gain[s] += mass[r, r] * infected_gain[s - index - r]
            _undo_turns(mass, turn, s, gain, turn_gain)
            by_shared[ESCAPE] += _by_chance(community, s - index, gain[s])
            mean_gain += open_to[s] * open_gain[s]
        if immunity:
            for s in range(n + 1):
                gain[s, s] = (open_gain[s] - mean_gain) * s / scale if index else open_gain[s]
            _undo_turns(before, turn, n, gain, turn_gain)
            for s in range(n + 1):
                by_shared[PRIOR_ESCAPE] += unprotected[n, s] * _by_chance(earlier, s, gain[s])
                for r in range(s + 1):
                    unprotected_gain[s] += earlier[s, r] * gain[s, r]
            by_shared[PROTECTED] -= _by_chance(unprotected, n, unprotected_gain)
        for s in range(1, n):
            for r in range(s):
                turn_gain[s, r] += turn_gain[s - 1, r] * (s - r) / s
                turn_gain[s, r + 1] += turn_gain[s - 1, r] * (r + 1) / s
        for r in range(n):
            top = turn_gain[n - 1, r]
            by_rates[0, i] += top * (1 - share) * usual[1, r]
            by_rates[1, i] += top * share * high[1, r]
            by_shared[DISPERSION] += top * ((1 - share) * usual[2, r] + share * high[2, r])
            by_shared[HIGH_SHARE] += top * (high[0, r] - usual[0, r])
    return loglik
