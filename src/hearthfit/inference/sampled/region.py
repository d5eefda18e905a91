"""Values within a fit's 95% likelihood region, for a band around a curve whose parameters have open limits."""

from collections.abc import Sequence

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.inference.profile import DROP
from hearthfit.inference.sampled.chart import Chart
from hearthfit.inference.sampled.fit import SampledFit
from hearthfit.inference.sampled.search import CostlySurface, Priors
from hearthfit.inference.sampled.sketch import Sketch
from hearthfit.inference.space import Space

_TRIED = 300
_TAILS = 3


def within_region(fit: SampledFit, names: Sequence[str]) -> Floats:
    """Rows of values that fit as well as a 95% limit does, scattered in the parameters with these names.

    The other parameters follow to about their best values. The scatter is around the first reference, which the
    default priors keep off the ends of the ranges.
    """
    from scipy import stats  # A slow import.

    likelihood = fit.likelihood
    space = Space(likelihood, fit.model.fixed)
    centre = space.point(np.array(fit.plan.stages[0].reference))
    whole = CostlySurface(space)
    sketch = Sketch(whole, Chart(whole, centre))
    sketch.match(space.point(fit.result.values), curvature=True)
    covariance = CostlySurface(sketch.space, Priors(likelihood, fit.model.fixed, {})).covariance(centre)
    own = np.flatnonzero(np.isin(space.names, names))
    scatter = stats.multivariate_t(shape=covariance[np.ix_(own, own)], df=_TAILS, seed=0).rvs(_TRIED)
    following = np.linalg.solve(covariance[np.ix_(own, own)], covariance[own])
    points = centre + scatter.reshape(_TRIED, -1) @ following
    within = [sketch.height(point) > fit.loglik - DROP for point in points]
    return np.vstack([fit.result.values, space.values(points[within])])
