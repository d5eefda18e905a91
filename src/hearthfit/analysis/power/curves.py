"""From simulated intervals to power, width and the households needed, each with 95% Monte Carlo limits."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from hearthfit.analysis.shared.proportions import wilson_limits
from hearthfit.arrays import Floats
from hearthfit.inference.profile import DROP, Z_95

# How far beyond the simulated sizes a curve is followed.
_REACH = 10.0
_NEAREST = 3


class Needed(NamedTuple):
    """NaN if out of reach. A limit that is out of reach is NaN too."""

    households: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def share(marked: np.ndarray) -> tuple[float, float, float]:
    seen = float(marked.mean())
    return seen, *wilson_limits(seen, len(marked))


def median(values: Floats) -> tuple[float, float, float]:
    """The limits are order statistics, so infinite values do no harm."""
    ordered = np.sort(values)
    at_most = special.bdtr(np.arange(len(values) + 1), len(values), 0.5)
    rank = max(int(at_most.searchsorted(0.025)), 1)
    return ordered[len(values) // 2], ordered[rank - 1], ordered[-rank]


def needed_for_power(households: Floats, power: Floats, studies: int, target: float) -> Needed:
    """Power is taken as Φ(a + b √households), fitted by maximum likelihood to the sizes nearest to the answer.

    Large-sample theory gives a = −1.96, which a single size has to rely on. With more sizes, a is free.
    """
    candidates = np.geomspace(households.min() / _REACH, households.max() * _REACH, 4000)
    intercepts = np.linspace(-5, -0.25, 96)[:, None] if len(households) > 1 else np.array([[-Z_95]])

    def profile(rows: np.ndarray) -> Floats:
        loglik = np.zeros((len(intercepts), len(candidates)))
        for size, seen in zip(households[rows], power[rows], strict=True):
            probit = intercepts + (special.ndtri(target) - intercepts) * np.sqrt(size / candidates)
            loglik += studies * (seen * special.log_ndtr(probit) + (1 - seen) * special.log_ndtr(-probit))
        return loglik.max(axis=0)

    loglik = profile(np.arange(len(households)))
    if len(households) > _NEAREST:
        first = candidates[loglik.argmax()]
        loglik = profile(np.argsort(np.abs(np.log(households / first)))[:_NEAREST])
    inside = np.flatnonzero(loglik > loglik.max() - DROP)
    # With power near 1 at every size, or near the test's size, the curve is not pinned down.
    if inside[0] == 0 or inside[-1] == len(candidates) - 1:
        return Needed()
    return Needed(*np.ceil(candidates[[loglik.argmax(), inside[0], inside[-1]]]).tolist())


def needed_for_width(households: Floats, widths: Floats, target: float) -> Needed:
    """`widths` has rows of the median and its limits. Each is joined up on log scales, and goes on as 1 / √size."""

    def crossing(width: Floats) -> float:
        wide = np.flatnonzero(width > target)
        last = wide[-1] if len(wide) else 0
        if not len(wide) or last == len(width) - 1:
            found = households[last] * (width[last] / target) ** 2
        elif math.isinf(width[last]):
            found = households[last + 1]
        else:
            pair = [last + 1, last]
            found = math.exp(np.interp(math.log(target), np.log(width[pair]), np.log(households[pair])))
        return math.ceil(found - 1e-9) if households[0] / _REACH <= found <= households[-1] * _REACH else math.nan

    return Needed(*map(crossing, widths))
