"""Measures of a Bayesian fit: the DIC, and leave-one-out cross-validation.

`draws` are chains by draws by the parameters, which further columns may follow.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from hearthfit.arrays import Floats, Integers, classes
from hearthfit.compiled import import_arviz
from hearthfit.inference.likelihood import Likelihood

# Importance weights that differ by less than this log factor have no tail to smooth.
_EVEN = math.log(2)
_MOST_PARAMETERS_OF_A_UNIT = 1.5
# A unit that alone decides one parameter has a Pareto k of 1, but its estimate is under 0.7 about one time in ten.
_DOUBTFUL_K = 0.5
_DOUBTFUL_PARAMETERS = 0.5
_AT_ONCE = 20_000
_MOST_STORED = 16_000_000


@dataclass(frozen=True, eq=False)
class LeaveOneOut:
    """The arrays have an entry for each unit with a weight above 0, and are for one copy of it."""

    weights: Floats
    elpd: Floats
    """The log chance of the unit, given all the other data."""
    fitted: Floats
    """The same, given all the data."""
    pareto_k: Floats
    """NaN where the importance weights are too even to need smoothing."""
    highest_good_k: float

    @property
    def total(self) -> float:
        """The study's expected log predictive density (elpd), summed over its units."""
        return float(self.weights @ self.elpd)

    @property
    def parameters(self) -> float:
        """The effective number of parameters, p_loo."""
        return float(self.weights @ (self.fitted - self.elpd))

    @property
    def unreliable(self) -> float:
        """How many units have too high a Pareto k, or decide so much that the draws can miss their tail."""
        decided = self.fitted - self.elpd
        doubted = (self.pareto_k > self.highest_good_k) | ~(decided < _MOST_PARAMETERS_OF_A_UNIT)
        doubted |= (self.pareto_k > _DOUBTFUL_K) & (decided > _DOUBTFUL_PARAMETERS)
        return float(self.weights[doubted].sum())

    def standard_error(self, against: "LeaveOneOut | None" = None) -> float:
        """Of the total, or of its difference from that of another model of the same units."""
        each = self.elpd if against is None else self.elpd - against.elpd
        return math.sqrt(self.weights @ (each - np.average(each, weights=self.weights)) ** 2)


def bayesian_statistics(likelihood: Likelihood, draws: Floats, loo: LeaveOneOut | None) -> dict[str, float]:
    """What a fit reports, given its `leave_one_out`. A cross-validation that is unreliable is left out."""
    statistics = deviance_information(likelihood, draws)
    if loo is not None and not loo.unreliable:
        statistics |= {"elpd_loo": loo.total, "elpd_loo_se": loo.standard_error(), "p_loo": loo.parameters}
    return statistics


def _values(likelihood: Likelihood, draws: Floats) -> Floats:
    count = len(likelihood.parameters)
    return np.array(draws[..., :count].reshape(-1, count), order="C")


def deviance_information(likelihood: Likelihood, draws: Floats) -> dict[str, float]:
    """The DIC (Spiegelhalter et al. 2002), around the posterior medians, which no change of scale alters."""
    values = _values(likelihood, draws)
    at_medians = likelihood.loglik(np.median(values, axis=0))[0]
    if math.isnan(at_medians):  # The model has no joint likelihood, as with windows that overlap.
        return {}
    mean = float(np.mean([likelihood.loglik(row)[0] for row in values]))
    parameters = 2 * (at_medians - mean)
    return {"dic": parameters - 2 * mean, "p_dic": parameters}


def leave_one_out(likelihood: Likelihood, draws: Floats) -> LeaveOneOut | None:
    """By Pareto-smoothed importance sampling. None for a time series, whose days cause one another.

    A unit with a weight stands for that many, so one of them is left out. Alike units are worked out once, and only
    those that need smoothing are stored, so memory does not grow with units times draws.
    """
    if likelihood.study.kind == "incidence":
        return None
    values = _values(likelihood, draws)
    counted = np.flatnonzero(likelihood.weights > 0)
    weights = likelihood.weights[counted]
    probes = [likelihood.pointwise(row)[counted] for row in values[:: max(len(values) // 3, 1)]]
    example, kind = classes(np.minimum(weights, 1), *probes)
    units = counted[example]
    left_out = np.minimum(weights[example], 1)
    centre = probes[0][example]

    low = centre.copy()
    high = centre.copy()
    sums = np.zeros((3, len(units)))
    with np.errstate(all="ignore"):  # Only uneven units overflow, and those are worked out again.
        for rows in np.array_split(values, min(len(values), len(values) * len(units) // _AT_ONCE + 1)):
            each = np.array([likelihood.pointwise(row)[units] for row in rows])
            low = np.minimum(low, each.min(axis=0))
            high = np.maximum(high, each.max(axis=0))
            chance = np.exp(each - centre)
            weight = np.exp(left_out * (centre - each))
            sums += chance.sum(axis=0), (chance * weight).sum(axis=0), weight.sum(axis=0)
        fitted = centre + np.log(sums[0] / len(values))
        elpd = centre + np.log(sums[1] / sums[2])
    pareto_k = np.full(len(units), np.nan)
    uneven = np.flatnonzero(high - low > _EVEN)
    length = max(_MOST_STORED // len(values), 1)
    for block in (uneven[start : start + length] for start in range(0, len(uneven), length)):
        for unit, each in zip(block, _stored(likelihood, values, units[block]), strict=True):
            smoothed, pareto_k[unit] = _smoothed(-left_out[unit] * each)
            fitted[unit] = logsumexp(each) - math.log(len(each))
            elpd[unit] = logsumexp(each + smoothed)
    return LeaveOneOut(weights, elpd[kind], fitted[kind], pareto_k[kind], min(1 - 1 / math.log10(len(values)), 0.7))


def _stored(likelihood: Likelihood, values: Floats, units: Integers) -> Floats:
    matrix = np.empty((len(units), len(values)))
    for column, row in zip(matrix.T, values, strict=True):
        column[:] = likelihood.pointwise(row)[units]
    return matrix


def _smoothed(log_weights: Floats) -> tuple[Floats, float]:
    """Smoothed log weights that add up to 1, and the Pareto k of their tail."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        arviz = import_arviz()

        if hasattr(arviz, "psislw"):
            smoothed, k = arviz.psislw(log_weights)
        else:
            from arviz_stats.base import array_stats

            # From version 1, ArviZ takes the log-likelihood and turns the sign itself.
            smoothed, k = array_stats.psislw(-log_weights)
    return np.asarray(smoothed), float(k)
