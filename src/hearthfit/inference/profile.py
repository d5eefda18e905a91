"""Profile-likelihood limits of the parameters."""

import math
from typing import NamedTuple

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.inference.maximise import APART, FAR, NEGLIGIBLE, Peak, Surface
from hearthfit.parameters.parameter import Derived

Z_95 = 1.959963984540054
DROP = Z_95**2 / 2
"""How far the log-likelihood falls at a 95% limit."""
# A profile that has not fallen this many steps from the start, a factor of a million, never will.
REACH = 14.0
_TOLERANCE = 1e-3
_MOST_RIVALS = 6
_MOST_ARMS = 8
# Where the root of the deviance is below this, the profile is too level for a Newton step to mean anything.
_LEVEL = 0.1


class Limit(NamedTuple):
    """One end of a parameter's profile-likelihood interval."""

    peak: Peak
    """The best point with the parameter held at the limit, or at the end of the search."""
    open: bool = False
    """The interval runs to the end of the parameter's range."""
    found: bool = True

    def position(self, j: int, side: int) -> float:
        """Where it lies on the log or logit scale of its parameter, below (side −1) or above (+1). NaN if unknown."""
        if self.open:
            return side * math.inf
        return self.peak.point[j] if self.found else math.nan


class HigherPeak(Exception):
    """A profile passed above what was taken for the maximum."""

    def __init__(self, peak: Peak) -> None:
        self.peak = peak


class Profiler:
    """Follows each parameter's profile likelihood out from a peak."""

    as_high = NEGLIGIBLE
    """A fall in log-likelihood that is within the error of its searches."""
    noise = 0.0
    """A fall that may be Monte Carlo error."""
    top_tolerance = 1e-6
    """The slope at which the search for a peak stops."""

    def __init__(self, surface: Surface, top: Peak, critical: float = Z_95) -> None:
        """A limit lies where the square root of the deviance reaches `critical`."""
        self.critical = critical
        self.drop = critical**2 / 2
        self.surface = surface
        self.top = top
        self.information = surface.information(top.point)
        self.rivals = [peak for peak in surface.peaks if APART < top.loglik - peak.loglik < self.drop][:_MOST_RIVALS]
        self.seen = [top, *self.rivals]
        """The points within the 95% region that any search has come upon."""
        self.sharp = not self.rivals and surface.is_sharp(self.information)
        self._bases: dict[int | None, Floats] = {}
        self.errors = np.linalg.norm(self.basis(), axis=1)
        """The standard errors, which stay finite where the surface is flat."""
        self.vague = self.errors >= 0.5 * surface.space.step
        """The parameters that may fit as well at an end of their range."""
        self.extremes: list[Peak] = []
        """The points that its own searches have found for the derived quantities."""
        self._ends: dict[tuple[int, int], Peak] = {}

    def basis(self, held: int | None = None) -> Floats:
        """The surface's, by the information at the peak."""
        if held not in self._bases:
            self._bases[held] = self.surface.basis(self.information, held)
        return self._bases[held]

    def reaching_to(self, critical: float) -> "Profiler":
        """One for a larger region, which knows the points that this one has seen."""
        if critical == self.critical:
            return self
        wider = Profiler(self.surface, self.top, critical)
        wider.seen += self.seen
        return wider

    def end(self, j: int, side: int) -> float:
        """Where the search for a limit below (side −1) or above (+1) stops."""
        space = self.surface.space
        reach = max(side * space.start[j] + REACH * space.step[j], side * self.top.point[j] + FAR * space.step[j])
        return float(np.clip(side * reach, self.surface.low[j], self.surface.high[j]))

    def at_end(self, j: int, side: int) -> Peak:
        """The profile where the search for that limit stops."""
        if (j, side) not in self._ends:
            self._ends[j, side] = self._follow_to_end(j, side)
        return self._ends[j, side]

    def _follow_to_end(self, j: int, side: int) -> Peak:
        return self.held_at(j, self.end(j, side), self.top)

    def has_reached(self, derived: Derived, side: int) -> bool | None:
        """Whether a search of its own for this limit of a derived quantity has settled; None if it makes none."""
        return None

    def held_at(self, j: int, position: float, near: Peak) -> Peak:
        """The profile at one position, followed on from a nearby point of it."""
        basis = self.basis(j)
        plain = near.point.copy()
        plain[j] = position
        predicted = plain - basis @ (basis.T @ self.information[:, j]) * (position - near.point[j])
        start = self.surface.at(predicted, j)
        if self.sharp and start.loglik > self.top.loglik - 2 * self.drop:
            start = self.surface.approach(start, basis, j, _TOLERANCE)
        else:
            start = max(start, self.surface.at(plain, j), key=lambda peak: peak.loglik)
        return self.noted(self.surface.summit(start.point, basis, j, _TOLERANCE))

    def afresh(self, j: int, peak: Peak) -> Peak:
        """Following on can stay on a lesser branch, which would make the interval too short."""
        origins = [self.surface.space.start, self.top.point, *(rival.point for rival in self.rivals)]
        return peak if self.sharp else self._best_from(origins, j, peak)

    def _best_from(self, origins: list[Floats], j: int, peak: Peak) -> Peak:
        basis = self.basis(j)
        for origin in origins:
            start = origin.copy()
            start[j] = peak.point[j]
            other = self.noted(self.surface.summit(start, basis, j, 10 * _TOLERANCE))
            if other.loglik > peak.loglik + NEGLIGIBLE:
                peak = other
        return peak

    def noted(self, peak: Peak) -> Peak:
        """Remember a point that lies within the likelihood region, and raise HigherPeak if it beats the top."""
        if peak.loglik > self.top.loglik + 10 * NEGLIGIBLE:
            raise HigherPeak(peak)
        if self._root(peak) < self.critical + _TOLERANCE:
            self.seen.append(peak)
        return peak

    def _root(self, peak: Peak) -> float:
        """The square root of the deviance, which is close to linear in the parameter."""
        return math.sqrt(2 * max(self.top.loglik - peak.loglik, 0.0))

    def _runs_off(self, j: int, before: Peak, after: Peak) -> bool:
        """Whether the profile stays level while another parameter grows out of reach to keep pace with this one."""
        space = self.surface.space
        beyond = [(peak.point - space.start) / space.step > REACH for peak in (self.top, after)]
        growing = (after.point - before.point) / space.step > 1
        level = abs(self._root(after) - self._root(before)) < 0.01 and self._root(after) > _LEVEL
        return level and bool(np.delete(beyond[1] & ~beyond[0] & growing, j).any())

    def limits(self) -> list[tuple[Limit, Limit]]:
        """The limits of every parameter. Those of a nuisance parameter are left at the peak."""
        space = self.surface.space
        found = {(j, side): self.limit(j, side) for j in np.flatnonzero(~space.nuisance).tolist() for side in (-1, 1)}
        # Where the region runs on without end, its arms can bend out past another parameter's limit.
        arms = [limit.peak.point for limit in found.values() if limit.open][:_MOST_ARMS]
        for (j, side), limit in found.items():
            if not limit.open:
                other = self._best_from(arms, j, limit.peak)
                if other.loglik > max(limit.peak.loglik, self.top.loglik - self.drop) + 0.01:
                    found[j, side] = self.limit(j, side, other)
        unsought = Limit(self.top)
        limits = [(found.get((j, -1), unsought), found.get((j, 1), unsought)) for j in range(len(space))]
        return self.widened(self.widened(limits))

    def widened(self, limits: list[tuple[Limit, Limit]]) -> list[tuple[Limit, Limit]]:
        """A point found in the search for one limit also shows how far each of the others must reach."""

        def reaching(j: int, side: int, limit: Limit) -> Limit:
            farthest = max(self.seen, key=lambda peak: side * peak.point[j])
            short = side * (farthest.point[j] - limit.peak.point[j]) > 0.01 * self.surface.space.step[j]
            return (
                self.limit(j, side, farthest) if short and not (limit.open or self.surface.space.nuisance[j]) else limit
            )

        return [(reaching(j, -1, lower), reaching(j, 1, upper)) for j, (lower, upper) in enumerate(limits)]

    def limit(self, j: int, side: int, inside: Peak | None = None) -> Limit:
        """Newton steps on the root of the deviance, kept between the last points inside and outside."""
        step = self.surface.space.step[j]
        end = self.end(j, side)
        inner = inside or max([self.top, *self.rivals], key=lambda peak: side * peak.point[j])
        if side * inner.point[j] >= side * end and inner is not self.top:
            return Limit(inner, open=True)
        outer: Peak | None = None
        stride = min(self.critical * float(self.errors[j]), 2 * step)
        position = inner.point[j] + side * stride * (inside is None)
        widths: list[float] = []
        gains = 0
        for _ in range(80):
            position = side * min(side * position, side * end)
            here = self.held_at(j, position, inner)
            if self._root(here) > self.critical - _TOLERANCE and (
                outer is None or self._root(here) < self.critical + _TOLERANCE
            ):
                here = self.afresh(j, here)
            root = self._root(here)
            slope = -side * here.gradient[j]
            newton = (self.critical - root) * root / slope if slope > 0 and _LEVEL < root < math.inf else math.inf
            if abs(root - self.critical) < _TOLERANCE:
                if abs(newton) < 0.01 * step:
                    here = here._replace(point=here.point + side * newton * (np.arange(len(here.point)) == j))
                return Limit(here, open=position == end)
            if root < self.critical:
                if position == end or self._runs_off(j, inner, here):
                    return Limit(here, open=True)
                inner = here
                gains = gains + 1
                if outer is not None and gains % 3 == 0:
                    # An outer point that was reached by a long stride may lie on a lesser branch.
                    again = self.held_at(j, outer.point[j], inner)
                    if self._root(again) < self.critical:
                        inner = again
                        outer = None
                        position = again.point[j]
                        stride = step / 2
            else:
                outer = here
                gains = 0
            if outer is not None and abs(outer.point[j] - inner.point[j]) < 1e-7 * step:
                # The two sides meet but disagree, so the outer one was on a lesser branch, or is a cliff.
                again = self.held_at(j, outer.point[j], inner)
                if self._root(again) > self.critical:
                    return Limit(inner, found=again.loglik == -math.inf or self._root(inner) > self.critical - 0.05)
                outer = None
            if outer is None:
                stride *= 2
                position += side * min(newton, stride)
            else:
                position += side * newton
                # Newton's steps can hop between two branches for ever, so the bracket must keep shrinking.
                widths.append(abs(outer.point[j] - inner.point[j]))
                stuck = len(widths) > 3 and widths[-1] > widths[-4] / 2
                if stuck or not side * inner.point[j] < side * position < side * outer.point[j]:
                    position = (inner.point[j] + outer.point[j]) / 2
        return Limit(inner, found=False)
