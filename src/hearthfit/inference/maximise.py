"""Finding the maximum of a likelihood, also where it lies at a bound or along a ridge."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from hearthfit.arrays import Floats
from hearthfit.inference.space import Space

Answer = TypeVar("Answer")
NEGLIGIBLE = 1e-4
"""A difference in log-likelihood that counts as none."""
APART = 0.002
"""Local maxima whose log-likelihoods differ by less are taken for one."""
FAR = 3.0
"""Steps from its start beyond which a parameter may have stalled where its log scale is flat."""
_RANDOM_STARTS = 4
# With every standard error below this many steps, the region is too small to hold a second branch.
_SHARP = 0.05
_REMEMBERED = 8
_SHIFT = 1e-5
_LEAST_GAIN = 1e-14 / np.finfo(float).eps
"""A climb ends at a step that gains so little, in roundings of a double."""
# Curvature is taken to be at least this, so that a flat direction does not ask for an endless step.
_LEAST_CURVATURE = 0.25


class Peak(NamedTuple):
    """The point that a search reached, with the log-likelihood and its gradient there."""

    point: Floats
    loglik: float
    gradient: Floats


class Surface:
    """The log-likelihood over a box so wide that its walls stand for the ends of each range."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.peaks: list[Peak] = []
        """The distinct local maxima that `maximise` came upon, highest first."""
        self.low = space.start - 60 * space.step
        # Beyond a logit of 30, doubles cannot tell a value from its upper bound.
        self.high = np.minimum(space.start + 60 * space.step, np.where(np.isfinite(space.upper), 30, np.inf))
        # A search often asks again for the point where its last step ended.
        self._loglik = _remembering(space.loglik)
        self._information = _remembering(partial(_information, space))

    def inside(self, point: Floats, held: int | None = None) -> Floats:
        """The nearest allowed point. Of an ordered pair that has crossed, the one not held gives way."""
        point = np.minimum(np.maximum(point, self.low), self.high)
        for pair in self.space.ordered:
            if point[pair[0]] > point[pair[1]]:
                point[list(pair)] = point[held] if held in pair else point[list(pair)].mean()
        return point

    def at(self, point: Floats, held: int | None = None) -> Peak:
        """A point where the value or the gradient is not finite gets a log-likelihood of −inf."""
        point = self.inside(point, held)
        loglik, gradient = self._loglik(point)
        if not math.isfinite(loglik + gradient.dot(gradient)):
            return Peak(point, -math.inf, np.zeros(len(point)))
        gradient = gradient.copy()
        for first, second in self.space.ordered:
            # A pair that has met and would cross moves as one.
            press = gradient[first] * (held != first) - gradient[second] * (held != second)
            if point[first] == point[second] and press > 0:
                share = 0.5
                if held == first:
                    share = 1.0
                elif held == second:
                    share = 0.0
                gradient[[first, second]] = np.array([share, 1 - share]) * (gradient[first] + gradient[second])
        return Peak(point, loglik, gradient)

    def information(self, point: Floats) -> Floats:
        """Minus the Hessian, from differences of the gradient."""
        return self._information(point)

    def rough_information(self, point: Floats) -> Floats:
        """From differences to one side, at half the cost. It is enough to judge a scale, or near a sharp peak."""
        here = self._loglik(point)[1]
        shifts = np.diag(_SHIFT * self.space.step)
        return _symmetric([here - self.space.loglik(point + shift)[1] for shift in shifts], _SHIFT * self.space.step)

    def basis(self, information: Floats, held: int | None = None) -> Floats:
        """Columns along which the log-likelihood curves alike. None of them moves the `held` parameter."""
        moving = np.array([i for i in range(len(self.space)) if i != held], dtype=int)
        step = self.space.step[moving]
        curvature, directions = np.linalg.eigh(information[moving[:, None], moving] * (step[:, None] * step))
        basis = np.zeros((len(self.space), len(moving)))
        basis[moving] = step[:, None] * directions / np.sqrt(np.maximum(np.abs(curvature), _LEAST_CURVATURE))
        return basis

    def is_sharp(self, information: Floats) -> bool:
        """Whether this information gives every free parameter a small standard error."""
        return bool((np.linalg.norm(self.basis(information), axis=1) < _SHARP * self.space.step).all())

    def approach(self, peak: Peak, basis: Floats, held: int | None, tolerance: float) -> Peak:
        """Newton steps, while they gain quickly. Near a sharp peak `climb` would first waste a step of unit length."""
        slope = peak.gradient @ basis
        while np.abs(slope).max(initial=0) > tolerance:
            there = self.at(peak.point + basis @ slope, held)
            if there.loglik < peak.loglik or np.linalg.norm(there.gradient @ basis) > np.linalg.norm(slope) / 2:
                return max(peak, there, key=lambda each: each.loglik)
            peak = there
            slope = there.gradient @ basis
        return peak

    def climb(self, point: Floats, basis: Floats, held: int | None, tolerance: float) -> Peak:
        """Go uphill along the basis until its gradient is within the tolerance."""
        best = origin = self.at(point, held)
        if not basis.size or origin.loglik == -math.inf or np.abs(origin.gradient @ basis).max() < tolerance:
            return origin

        def downhill(shift: Floats) -> tuple[float, Floats]:
            nonlocal best
            wanted = origin.point + basis.dot(shift)
            here = self.at(wanted, held) if np.count_nonzero(shift) else origin
            if here.loglik > best.loglik:
                best = here
            if here.loglik == -math.inf:  # A steep bowl sends the line search back.
                return 1e3 * (1 + float(shift @ shift)), 2e3 * shift
            within = (self.low <= wanted) & (wanted <= self.high)
            return origin.loglik - here.loglik, -(here.gradient * within).dot(basis)

        depth, slope = value_and_gradient(downhill)
        fmin_l_bfgs_b(depth, np.zeros(basis.shape[1]), slope, m=20, factr=_LEAST_GAIN, pgtol=tolerance, maxiter=100)
        return best

    def summit(
        self, point: Floats, basis: Floats | None = None, held: int | None = None, tolerance: float = 1e-6
    ) -> Peak:
        """The local maximum above a point, with one parameter perhaps held."""
        peak = self._settle(point, basis, held, tolerance)
        for _ in range(3):
            # Near a bound the gradient is tiny, but its sign still says whether the parameter wants to come back.
            steps_out = (peak.point - self.space.start) / self.space.step
            stalled = (np.abs(steps_out) > FAR) & (peak.gradient * steps_out < 0) & np.isfinite(self.space.lower)
            if held is not None:
                stalled[held] = False
            if not stalled.any():
                break
            nearer = self.space.start + np.sign(steps_out) * self.space.step
            other = self._settle(np.where(stalled, nearer, peak.point), None, held, tolerance)
            if other.loglik < peak.loglik + 1e-7:
                break
            peak = other
        return peak

    def _settle(self, point: Floats, basis: Floats | None, held: int | None, tolerance: float) -> Peak:
        for _ in range(6):
            if basis is None:
                basis = self.basis(self.information(self.inside(point, held)), held)
            peak = self.climb(point, basis, held, tolerance)
            if np.abs(peak.gradient @ basis).max(initial=0) < 10 * tolerance or (peak.point == point).all():
                break
            point = peak.point
            basis = None
        return peak

    def converged(self, peak: Peak) -> bool:
        """Whether a Newton step would gain nothing."""
        slope = peak.gradient @ self.basis(self.information(peak.point))
        return peak.loglik > -math.inf and bool(slope @ slope < NEGLIGIBLE)


def _information(space: Space, point: Floats) -> Floats:
    """Not a method: a surface that held its own would be a cycle, and keep a large study in memory after its use."""
    shifts = np.diag(_SHIFT * space.step)
    rows = [space.loglik(point - shift)[1] - space.loglik(point + shift)[1] for shift in shifts]
    return _symmetric(rows, 2 * _SHIFT * space.step)


def _symmetric(changes: list[Floats], widths: Floats) -> Floats:
    matrix = np.reshape(changes, (len(widths), len(widths))) / widths[:, None]
    matrix[~np.isfinite(matrix)] = 0
    return (matrix + matrix.T) / 2


def value_and_gradient(
    both: Callable[[Floats], tuple[float, Floats]],
) -> tuple[Callable[[Floats], float], Callable[[Floats], Floats]]:
    """Two functions that share their work. SciPy's own way, `jac=True`, takes longer than a small likelihood does."""
    at = _remembering(both)
    return lambda point: at(point)[0], lambda point: at(point)[1]


def _remembering(function: Callable[[Floats], Answer]) -> Callable[[Floats], Answer]:
    """The function, with a memory of its last few answers."""
    cached = lru_cache(_REMEMBERED)(lambda key: function(np.frombuffer(key).copy()))
    return lambda point: cached(point.tobytes())


def maximise(surface: Surface, starts: Sequence[Mapping[str, float]] = ()) -> Peak:
    """The best peak from the usual start, the model's own starts, the given ones and a few scattered ones."""
    space = surface.space
    if not len(space):
        return surface.at(space.start)
    points = [space.start]
    for start in (*space.likelihood.starts(), *starts):
        values = space.start_values.copy()
        values[space.free] = [start.get(p.name, p.start) for p in space.parameters]
        points.append(space.point(values))
    # The same scatter every time, so that a maximum-likelihood fit needs no seed.
    scatter = np.random.default_rng(0).uniform(-1, 1, (_RANDOM_STARTS // 2, len(space))) * space.step
    points += [*(space.start + scatter), *(space.start - scatter)]
    first = surface.summit(points[0], tolerance=1e-3)
    # In a large study the curvature at one peak guides every climb, and saves working it out at each start.
    information = surface.rough_information(first.point)
    basis = None
    if surface.is_sharp(information):
        basis = surface.basis(information)
        points[1:] = [surface.approach(surface.at(point), basis, None, 1e-3).point for point in points[1:]]
    peaks = [first, *(surface.summit(point, basis, tolerance=1e-3) for point in points[1:])]
    for peak in sorted(peaks, key=lambda peak: -peak.loglik):
        if not surface.peaks or surface.peaks[-1].loglik - peak.loglik > APART:
            surface.peaks.append(peak)
    return surface.summit(surface.peaks[0].point, basis if surface.peaks[0].loglik - first.loglik < APART else None)
