"""The log posterior density, in coordinates in which it is close to a standard normal."""

import numpy as np
from scipy.optimize import minimize

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import kernel
from hearthfit.inference.shear import Shear, shear
from hearthfit.inference.space import Space
from hearthfit.parameters.priors import FAMILIES
from hearthfit.parameters.transforms import place

_NORMAL, _LOGNORMAL, _GAMMA, _BETA = map(list(FAMILIES).index, ("normal", "lognormal", "gamma", "beta"))


class Posterior:
    """A point of the space is `basis` times a whitened point, moved by a shear along the likelihood's `ridges`.

    The basis undoes the correlations at the mode, and the shear has a Jacobian of 1. They change how fast NUTS mixes,
    and not what it samples.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        priors = [(list(FAMILIES).index(p.prior.family), p.prior.a, p.prior.b) for p in space.parameters]
        self._table = np.column_stack([space.lower, space.upper, np.array(priors, dtype=float)])
        self._values, self._slopes = space.start_values.copy(), np.empty(len(space))
        self._point, self._jacobian = np.empty(len(space)), np.empty((len(space), len(space)))
        self._shear, self.basis = Shear(space), np.diag(space.step)
        with np.errstate(all="ignore"):
            found = minimize(
                self._downhill, self.whiten(space.start), jac=True, method="L-BFGS-B", options={"ftol": 1e-7}
            )
            self.mode = self.points(found.x)
            shifts = 1e-4 * np.eye(len(space))
            hessian = np.array([self.density(found.x - h)[1] - self.density(found.x + h)[1] for h in shifts]) / 2e-4
        if np.isfinite(hessian).all():
            root = self.basis @ _inverse_root(hessian)
            self._shear = Shear(space, self.mode, root @ root.T)
            straightened = np.linalg.inv(root) @ self._shear.jacobian(self.mode) * space.step
            self.basis = self.basis @ _inverse_root(straightened.T @ straightened)

    def _downhill(self, whitened: Floats) -> tuple[float, Floats]:
        density, gradient = self.density(whitened)
        return (-density, -gradient) if np.isfinite(density + gradient.sum()) else (1e100, np.zeros(len(gradient)))

    def whiten(self, point: Floats) -> Floats:
        return np.linalg.solve(self.basis, self._shear.undone(point))

    def points(self, whitened: Floats) -> Floats:
        return self._shear.applied(whitened @ self.basis.T)

    def density(self, whitened: Floats) -> tuple[float, Floats]:
        """Up to a constant, and its gradient."""
        space, values, slopes, point, jacobian = self.space, self._values, self._slopes, self._point, self._jacobian
        shear(whitened, self.basis, self._shear.drivers, self._shear.table, point, jacobian)
        place(point, space.free, space.lower, space.upper, values, slopes)
        return _with_prior(*space.likelihood.loglik(values), point, space.free, self._table, values, slopes, jacobian)


def _inverse_root(hessian: Floats) -> Floats:
    """The symmetric root keeps each coordinate near one parameter, so the sampler can still scale a skewed one."""
    spread = 1 / np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-2))
    curvature, directions = np.linalg.eigh((hessian + hessian.T) / 2 * np.outer(spread, spread))
    return spread[:, None] * (directions / np.sqrt(np.maximum(np.abs(curvature), 1e-4))) @ directions.T


@kernel("Tuple((f8, f8[::1]))(f8, f8[::1], f8[::1], i8[::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1])")
def _with_prior(
    loglik: float,
    by_value: Floats,
    point: Floats,
    free: Integers,
    table: Floats,
    values: Floats,
    slopes: Floats,
    jacobian: Floats,
) -> tuple[float, Floats]:
    """A row of `table` holds a parameter's bounds, its prior's position in FAMILIES, and that prior's two numbers."""
    total, gradient = loglik, np.zeros(len(point))
    for i, z in enumerate(point):
        lower, upper, family, a, b = table[i]
        x = values[free[i]]
        density = slope = 0.0
        if family == _NORMAL:
            density, slope = -0.5 * ((x - a) / b) ** 2, (a - x) / b**2
        elif family == _LOGNORMAL:
            gap = (np.log(x) - a) / b
            density, slope = -0.5 * gap**2 - np.log(x), -(1 + gap / b) / x
        elif family == _GAMMA:
            density, slope = (a - 1) * np.log(x) - b * x, (a - 1) / x - b
        elif family == _BETA:
            density, slope = (a - 1) * np.log(x) + (b - 1) * np.log1p(-x), (a - 1) / x - (b - 1) / (1 - x)
        total += density + np.log(slopes[i])
        by_point = (by_value[free[i]] + slope) * slopes[i]
        if lower > -np.inf:
            by_point += 1.0 if upper == np.inf else -np.tanh(z / 2)
        for j in range(len(point)):
            gradient[j] += by_point * jacobian[i, j]
    return total, gradient
