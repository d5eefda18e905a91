"""Between a parameter's own range and the whole real line, where searches and samplers work.

The scale is the log above a lower bound, the logit between two bounds, and the value itself without bounds.
"""

import numpy as np
from numpy.typing import ArrayLike

from hearthfit.arrays import Floats
from hearthfit.compiled import FloatMatrix, FloatVector, IntegerVector, kernel, step


def unconstrain(values: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        above = np.log(np.subtract(values, lower))
        below = np.where(np.isfinite(upper), np.log(np.subtract(upper, values)), 0.0)
        return np.where(np.isfinite(lower), above - below, values)


def constrain(points: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        between = np.subtract(upper, lower) / (1 + np.exp(np.negative(points)))
        return np.where(np.isfinite(lower), lower + np.where(np.isfinite(upper), between, np.exp(points)), points)


@step
def _constrained(z: float, lower: float, upper: float) -> tuple[float, float]:
    """The value and its derivative."""
    if lower == -np.inf:
        return z, 1.0
    if upper == np.inf:
        above = np.exp(z)
        return lower + above, above
    above = (upper - lower) / (1 + np.exp(-z))
    return lower + above, above / (1 + np.exp(z))


@kernel
def place(
    point: FloatVector,
    free: IntegerVector,
    lower: FloatVector,
    upper: FloatVector,
    values: FloatVector,
    slopes: FloatVector,
) -> None:
    """`constrain` for the inner loop: set the `free` entries of `values`, and their derivatives."""
    for i, z in enumerate(point):
        values[free[i]], slopes[i] = _constrained(z, lower[i], upper[i])


@kernel
def place_rows(
    points: FloatMatrix, free: IntegerVector, lower: FloatVector, upper: FloatVector, values: FloatMatrix
) -> None:
    """As `place`, for each row and without the derivatives."""
    for row in range(len(points)):
        for i in range(len(free)):
            values[row, free[i]] = _constrained(points[row, i], lower[i], upper[i])[0]
