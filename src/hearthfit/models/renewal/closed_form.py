"""Exact estimates. A window with N Poisson cases and L weighted sources has the likelihood R^N × exp(−R × L)."""

import numpy as np
from scipy.special import gammaincinv

from hearthfit.arrays import Floats


def maximum(cases: Floats, sources: Floats, intervals: str, criticals: Floats) -> Floats:
    """Rows of the estimates and of their lower and upper limits. `criticals` has a row for each side."""
    sides = np.array([[-1], [1]])
    if intervals == "profile":
        # A limit is the estimate × e^y, where e^y − 1 − y = drop. From outside, Newton's steps never overshoot.
        drop = criticals**2 / 2 / np.maximum(cases, 1)
        y = sides * (drop + np.sqrt(2 * drop))
        for _ in range(12):
            y -= (np.expm1(y) - y - drop) / np.expm1(y)
        limits = np.where(cases > 0, cases * np.exp(y), drop * (sides > 0))
    else:
        error = 1 / np.sqrt(np.where((cases > 0) & (intervals == "delta"), cases, np.nan))
        limits = cases * np.exp(sides * criticals * error)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.vstack([cases, limits]) / np.where(sources > 0, sources, np.nan)


def posterior(shape: Floats, rate: Floats) -> Floats:
    """Rows of the medians and of their lower and upper limits."""
    return gammaincinv(shape, np.array([[0.5], [0.025], [0.975]])) / rate
