import numpy as np


def finite_differences(function, point, step=1e-6):
    """Central differences, with a step relative to each entry."""
    shifts = np.diag(step * np.where(point == 0, 1, np.abs(point)))
    return np.array([(function(point + s) - function(point - s)) / (2 * s.sum()) for s in shifts])


def scattered_values(likelihood, seed=0):
    """Plausible parameter values, away from the symmetric starting ones."""
    from hearthfit.inference.space import Space

    space = Space(likelihood, {})
    return space.values(space.start + np.random.default_rng(seed).uniform(-0.7, 0.7, len(space)) * space.step)


def value_alone(likelihood):
    """The log-likelihood as a function. One with sampled sums can leave out its gradient, which costs as much again."""
    from hearthfit.inference.sampled.likelihood import SampledLikelihood

    if isinstance(likelihood, SampledLikelihood):
        return lambda values: likelihood.evaluate(values).loglik
    return lambda values: likelihood.loglik(values)[0]


def assert_gradient_matches(likelihood, values):
    value = value_alone(likelihood)
    centre = value(values)
    expected = finite_differences(value, values)
    np.testing.assert_allclose(likelihood.loglik(values)[0], centre, rtol=1e-12)
    scale = np.where(values == 0, 1, np.abs(values))
    np.testing.assert_allclose(likelihood.loglik(values)[1] * scale, expected * scale, rtol=1e-5, atol=1e-5)
