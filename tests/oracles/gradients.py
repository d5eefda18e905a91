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


def assert_gradient_matches(likelihood, values):
    expected = finite_differences(lambda x: likelihood.loglik(x)[0], values)
    scale = np.where(values == 0, 1, np.abs(values))
    np.testing.assert_allclose(likelihood.loglik(values)[1] * scale, expected * scale, rtol=1e-5, atol=1e-5)
