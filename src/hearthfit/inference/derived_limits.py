"""Limits of a derived quantity: its extremes over the likelihood region, or else by the delta method."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from hearthfit.arrays import Floats
from hearthfit.inference.maximise import FAR, Peak
from hearthfit.inference.profile import DROP, Z_95, Limit, Profiler
from hearthfit.inference.space import Space
from hearthfit.parameters.parameter import Derived
from hearthfit.parameters.transforms import constrain, unconstrain


class Quantity:
    """A derived quantity as a function of the free parameters, on its own log or logit scale."""

    def __init__(self, derived: Derived, space: Space) -> None:
        self.derived = derived
        self.space = space
        self._shifts = np.vstack([np.zeros(len(space)), np.diag(1e-5 * space.step), -np.diag(1e-5 * space.step)])
        probes = space.start + np.array([[-0.37], [0.61]]) * space.step
        self.uses = np.flatnonzero(np.any([self.with_slope(probe)[1] != 0 for probe in probes], axis=0)).tolist()

    def at(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self.derived.compute(self.space.values(points))
        scaled = unconstrain(
            np.clip(values, self.derived.lower, self.derived.upper), self.derived.lower, self.derived.upper
        )
        return scaled.clip(-700, 700) if self.derived.lower > -math.inf else scaled

    def with_slope(self, point: Floats) -> tuple[float, Floats]:
        scaled = self.at(point + self._shifts)
        change = scaled[1 : len(point) + 1] - scaled[len(point) + 1 :]
        # Vectorised arithmetic can round equal rows differently.
        return float(scaled[0]), np.where(np.abs(change) > 1e-13, change, 0) / (2e-5 * self.space.step)

    def natural(self, scaled: float) -> float:
        if abs(scaled) == 700 and self.derived.lower > -math.inf:
            scaled *= math.inf
        return float(constrain(scaled, self.derived.lower, self.derived.upper))

    def running_on(self, point: Floats, outward: Floats) -> float:
        """The value as the point goes on without end in the direction `outward`."""
        here, further = self.at(np.array([point, point + FAR * outward]))
        return self.natural(math.copysign(math.inf, further - here) if abs(further - here) > 0.5 else here)

    def delta_limits(self, point: Floats, covariance: Floats) -> tuple[float, float]:
        """NaN if the quantity depends on a parameter without a variance."""
        value, slope = self.with_slope(point)
        slope, covariance = slope[self.uses], covariance[np.ix_(self.uses, self.uses)]
        margin = Z_95 * math.sqrt(abs(slope @ covariance @ slope))
        return self.natural(value - margin), self.natural(value + margin)


def profile_limit(quantity: Quantity, profiler: Profiler, limits: Sequence[tuple[Limit, Limit]], side: int) -> float:
    """The least (side −1) or greatest (+1) value within the 95% likelihood region; NaN if not found."""
    top, space = profiler.top, quantity.space
    if any(not limit.found for j in quantity.uses for limit in limits[j]):
        return math.nan
    known = [(top, np.zeros(len(space)))]
    for j in quantity.uses:
        for direction, limit in zip((-1, 1), limits[j], strict=True):
            known.append((limit.peak, direction * limit.open * space.step * (np.arange(len(space)) == j)))
    reached = [quantity.running_on(peak.point, _ridge(profiler, peak, outward, quantity)) for peak, outward in known]
    extreme = side * max(side * value for value in reached)
    if len(quantity.uses) == 1 or extreme in (quantity.derived.lower, quantity.derived.upper):
        return extreme
    # Where the region is open it can have several arms, so search from its farthest known point too.
    origins = [top]
    if any(outward.any() for _, outward in known):
        origins.append(known[reached.index(extreme)][0])
    found = [_search(quantity, profiler, origin, side) for origin in origins]
    if all(map(math.isnan, found)) or (len(origins) == 1 and side * found[0] < side * extreme - 1e-3 * abs(extreme)):
        found.append(_search(quantity, profiler, known[reached.index(extreme)][0], side))
    found = [value for value in found if not math.isnan(value)]
    return side * max(side * value for value in [*found, extreme]) if found else math.nan


def _ridge(profiler: Profiler, peak: Peak, outward: Floats, quantity: Quantity) -> Floats:
    """The way on from an open limit, along which other parameters may have to follow."""
    if not outward.any() or len(quantity.uses) == 1:
        return outward
    j = int(np.flatnonzero(outward)[0])
    return peak.point - profiler.held_at(j, peak.point[j] - outward[j], peak).point


def _search(quantity: Quantity, profiler: Profiler, origin: Peak, side: int) -> float:
    """Push the quantity as far as the likelihood allows (Wu and Neale 2012)."""
    surface, floor = profiler.surface, profiler.top.loglik - DROP
    basis = surface.basis(profiler.information)
    value, slope = quantity.with_slope(origin.point)
    size = float(np.linalg.norm(slope @ basis))
    if not 0 < size < math.inf:
        return math.nan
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
    first = side * (slope @ basis) / size * (origin is profiler.top)
    result = minimize(
        objective, first, jac=True, method="SLSQP", constraints=margin, options={"ftol": 1e-6, "maxiter": 60}
    )
    end = peak_at(result.x)
    if not result.success or end.loglik < floor - 1e-3:
        return math.nan
    return quantity.natural(float(quantity.at(end.point[None])[0]))
