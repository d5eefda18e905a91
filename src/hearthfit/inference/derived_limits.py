"""Limits of a derived quantity: its extremes over the likelihood region, or else by the delta method."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from hearthfit.arrays import Floats
from hearthfit.inference.maximise import FAR, Peak, value_and_gradient
from hearthfit.inference.profile import Z_95, Limit, Profiler
from hearthfit.inference.space import Space
from hearthfit.parameters.parameter import Derived
from hearthfit.parameters.transforms import constrain, unconstrain

# On a quantity's log or logit scale: a difference that counts as none, and a distance that counts as no limit.
_CLOSE = 1e-3
_ENDLESS = 10.0
_AT_BOUND = 700
"""Stands for infinity on that scale, so that differences stay finite."""
_ATTEMPTS = 4
_QUADRATIC_STEPS = 8
_SETTLED = 1e-4
"""A step that counts as none, in standard errors."""


class Quantity:
    """A derived quantity as a function of the free parameters, on its own log or logit scale."""

    def __init__(self, derived: Derived, space: Space) -> None:
        self.derived = derived
        self.space = space
        self._shifts = np.vstack([np.zeros(len(space)), np.diag(1e-5 * space.step), -np.diag(1e-5 * space.step)])
        probes = space.start + np.array([[-0.37], [0.61]]) * space.step
        self.uses = np.flatnonzero(np.any([self.with_slope(probe)[1] != 0 for probe in probes], axis=0)).tolist()

    def at(self, points: Floats) -> Floats:
        """The quantity at each point of the space, on its log or logit scale."""
        lower = self.derived.lower
        upper = self.derived.upper
        with np.errstate(all="ignore"):
            values = self.derived.compute(self.space.values(points))
        scaled = unconstrain(np.clip(values, lower, upper), lower, upper)
        return scaled.clip(-_AT_BOUND, _AT_BOUND) if lower > -math.inf else scaled

    def with_slope(self, point: Floats) -> tuple[float, Floats]:
        """The quantity at one point on that scale, with its gradient from central differences."""
        scaled = self.at(point + self._shifts)
        change = scaled[1 : len(point) + 1] - scaled[len(point) + 1 :]
        # Vectorised arithmetic can round equal rows differently.
        return float(scaled[0]), np.where(np.abs(change) > 1e-13, change, 0) / (2e-5 * self.space.step)

    def natural(self, scaled: float) -> float:
        """A value on the log or logit scale, back in the quantity's own units."""
        if abs(scaled) == _AT_BOUND and self.derived.lower > -math.inf:
            scaled *= math.inf
        return float(constrain(scaled, self.derived.lower, self.derived.upper))

    def running_on(self, point: Floats, outward: Floats) -> float:
        """The value as the point goes on without end in the direction `outward`."""
        here, further = self.at(np.array([point, point + FAR * outward]))
        return self.natural(math.copysign(math.inf, further - here) if abs(further - here) > 0.5 else here)

    def delta_limits(self, point: Floats, covariance: Floats, critical: float) -> tuple[float, float]:
        """NaN if the quantity depends on a parameter without a variance."""
        value, slope = self.with_slope(point)
        slope = slope[self.uses]
        covariance = covariance[np.ix_(self.uses, self.uses)]
        margin = critical * math.sqrt(abs(slope @ covariance @ slope))
        return self.natural(value - margin), self.natural(value + margin)


def profile_limits(
    quantities: Sequence[Quantity], profiler: Profiler, limits: Sequence[tuple[Limit, Limit]]
) -> list[tuple[float, float]]:
    """The least and greatest value of each within the 95% likelihood region; NaN where it was not found."""
    found: dict[tuple[Quantity, int], float] = {}
    for quantity in quantities:
        for side in (-1, 1):
            found[quantity, side] = _limit(quantity, profiler, limits, side)
    # The search for one limit can come upon a part of the region that an earlier one missed.
    for (quantity, side), limit in found.items():
        if side * quantity.natural(_reach(quantity, profiler, side) - side * _CLOSE) > side * limit:
            found[quantity, side] = _limit(quantity, profiler, limits, side)
    return [(found[quantity, -1], found[quantity, 1]) for quantity in quantities]


def seen_range(quantity: Quantity, profiler: Profiler) -> tuple[float, float]:
    """The quantity's range over the points seen within the likelihood region, which its interval must cover."""
    return quantity.natural(_reach(quantity, profiler, -1)), quantity.natural(_reach(quantity, profiler, 1))


def _reach(quantity: Quantity, profiler: Profiler, side: int) -> float:
    """Its most extreme value so far, on its log or logit scale."""
    return float(quantity.at(_farthest(quantity, profiler.seen, side).point[None])[0])


def _farthest(quantity: Quantity, peaks: Sequence[Peak], side: int) -> Peak:
    scaled = side * quantity.at(np.array([peak.point for peak in peaks]))
    return peaks[int(np.argmax(np.where(np.isnan(scaled), -np.inf, scaled)))]


def _limit(quantity: Quantity, profiler: Profiler, limits: Sequence[tuple[Limit, Limit]], side: int) -> float:
    ends = [(j, way, limit) for j in quantity.uses for way, limit in zip((-1, 1), limits[j], strict=True)]
    if not quantity.uses or any(not limit.found for *_, limit in ends):
        return math.nan
    extreme = side * max(side * _at_limit(quantity, profiler, *end) for end in ends)
    if len(quantity.uses) == 1 or extreme == (quantity.derived.lower, quantity.derived.upper)[side > 0]:
        return extreme
    is_open = any(limit.open for *_, limit in ends)
    reached = profiler.has_reached(quantity.derived, side)
    if not (_searched(quantity, profiler, side, is_open) if reached is None else reached):
        return math.nan
    scaled, centre = quantity.at(np.array([_farthest(quantity, profiler.seen, side).point, profiler.top.point]))
    if is_open and side * (scaled - centre) > _ENDLESS and quantity.derived.lower > -math.inf:
        scaled = side * math.inf
    return side * max(side * extreme, side * quantity.natural(scaled))


def _searched(quantity: Quantity, profiler: Profiler, side: int, is_open: bool) -> bool:
    """Search for one limit, and say whether any search settled."""
    # The region can have several parts and arms, so search from each peak, and then from the farthest point so far.
    farthest = _farthest(quantity, profiler.seen, side)
    settled = [_search(quantity, profiler, peak, side) for peak in (profiler.top, *profiler.rivals)]
    if is_open or not any(settled) or _farthest(quantity, profiler.seen, side) is farthest:
        settled.append(_search(quantity, profiler, farthest, side))
    return any(settled)


def _at_limit(quantity: Quantity, profiler: Profiler, j: int, way: int, limit: Limit) -> float:
    """The value at a parameter's limit or, if that is open, as the region runs on past it."""
    peak = limit.peak
    space = quantity.space
    outward = way * limit.open * space.step * (np.arange(len(space)) == j)
    if limit.open and len(quantity.uses) > 1:
        # Other parameters may have to follow. A straight line can leave a bent ridge, and then says nothing.
        ridge = peak.point - profiler.held_at(j, peak.point[j] - outward[j], peak).point
        onward = peak.point + FAR * ridge
        within = space.loglik(onward)[0] > profiler.top.loglik - profiler.drop
        outward = ridge * within
    return quantity.running_on(peak.point, outward)


def _search(quantity: Quantity, profiler: Profiler, origin: Peak, side: int) -> bool:
    """Push the quantity as far as the likelihood allows, and say whether it settled. The profiler keeps the point."""
    basis = profiler.basis()
    if profiler.sharp and (end := _step_to_edge(quantity, profiler, side)):
        profiler.noted(end)
        return True
    for attempt in range(_ATTEMPTS):
        end, success = _push(quantity, profiler, origin, basis, side)
        gain = side * np.diff(quantity.at(np.array([origin.point, profiler.noted(end).point])))[0]
        on_edge = end.loglik < profiler.top.loglik - profiler.drop + 0.02
        if success or (attempt and on_edge and gain < _CLOSE):
            return True
        origin = end
        basis = profiler.surface.basis(profiler.surface.information(end.point))
    return False


def _step_to_edge(quantity: Quantity, profiler: Profiler, side: int) -> Peak | None:
    """Where the log-likelihood is nearly quadratic: each step goes to the limit that it would have if it were.

    A general optimiser can spend hundreds of evaluations there, on the rounding error of a sum of a million terms.
    """
    surface = profiler.surface
    peak = profiler.top
    basis = profiler.basis()
    for _ in range(_QUADRATIC_STEPS):
        uphill = peak.gradient @ basis
        outward = side * quantity.with_slope(peak.point)[1] @ basis
        room = 2 * (peak.loglik - profiler.top.loglik + profiler.drop) + uphill @ uphill
        if not (room > 0 and 0 < outward @ outward < math.inf):
            return None
        step = uphill + outward * math.sqrt(room / (outward @ outward))
        if np.linalg.norm(step) < _SETTLED:
            return peak
        peak = surface.at(peak.point + basis @ step)
    return None


def _push(quantity: Quantity, profiler: Profiler, origin: Peak, basis: Floats, side: int) -> tuple[Peak, bool]:
    """One constrained optimisation (Wu and Neale 2012): its farthest point within the region, and its success."""
    surface = profiler.surface
    floor = profiler.top.loglik - profiler.drop
    value, slope = quantity.with_slope(origin.point)
    size = float(np.linalg.norm(slope @ basis))
    if not 0 < size < math.inf:
        return origin, False
    visited: dict[bytes, Peak] = {}

    def peak_at(shift: Floats) -> Peak:
        if shift.tobytes() not in visited:
            visited[shift.tobytes()] = surface.at(origin.point + basis @ shift)
        return visited[shift.tobytes()]

    def objective(shift: Floats) -> tuple[float, Floats]:
        scaled, gradient = quantity.with_slope(surface.inside(origin.point + basis @ shift))
        return -side * Z_95 * (scaled - value) / size, -side * Z_95 * (gradient @ basis) / size

    margin = {
        "type": "ineq",
        "fun": lambda shift: max(peak_at(shift).loglik - floor, -1e6),
        "jac": lambda shift: peak_at(shift).gradient @ basis,
    }
    first = side * (slope @ basis) / size * (origin.loglik > floor + profiler.drop / 2)
    depth, gradient = value_and_gradient(objective)
    options = {"ftol": 1e-6, "maxiter": 60}
    result = minimize(depth, first, jac=gradient, method="SLSQP", constraints=margin, options=options)
    success = bool(result.success) and peak_at(result.x).loglik > floor - 1e-3
    within = [origin, *(peak for peak in visited.values() if peak.loglik > floor - 1e-3)]
    return _farthest(quantity, within, side), success
