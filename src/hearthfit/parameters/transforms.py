"""Between a parameter's own range and the whole real line, where searches and samplers work.

The scale is the log above a lower bound, the logit between two bounds, and the value itself without bounds.
"""

import numpy as np
from numpy.typing import ArrayLike

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import kernel


def unconstrain(values: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        above = np.log(np.subtract(values, lower))
        below = np.where(np.isfinite(upper), np.log(np.subtract(upper, values)), 0.0)
        return np.where(np.isfinite(lower), above - below, values)


def constrain(points: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        between = np.subtract(upper, lower) / (1 + np.exp(np.negative(points)))
        return np.where(np.isfinite(lower), lower + np.where(np.isfinite(upper), between, np.exp(points)), points)


@kernel("void(f8[::1], i8[::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def place(point: Floats, free: Integers, lower: Floats, upper: Floats, values: Floats, slopes: Floats) -> None:
    """`constrain` for the inner loop: set the `free` entries of `values`, and their derivatives."""
    for i, z in enumerate(point):
        if lower[i] == -np.inf:
            values[free[i]], slopes[i] = z, 1.0
        elif upper[i] == np.inf:
            slopes[i] = np.exp(z)
            values[free[i]] = lower[i] + slopes[i]
        else:
            above = (upper[i] - lower[i]) / (1 + np.exp(-z))
            values[free[i]], slopes[i] = lower[i] + above, above / (1 + np.exp(z))
