import numpy as np
import pytest

import hearthfit as hf
from hearthfit.inference.posterior import Posterior
from hearthfit.inference.space import Space
from tests.oracles.gradients import finite_differences


@pytest.mark.parametrize(("features", "fixed"), [("PV", {}), ("PVS", {}), ("PSR", {"size_exponent": 0.4})])
def test_a_shear_changes_the_coordinates_and_not_the_density(features, fixed):
    study = hf.datasets.load("frederick_1918")
    sheared, plain = (hf.ReedFrost(features=features).likelihood(study) for _ in range(2))
    plain.ridges = ()
    first, second = (Posterior(Space(likelihood, fixed, {})) for likelihood in (sheared, plain))
    point = first.mode + np.random.default_rng(1).normal(0, 0.3, len(first.mode))
    whitened = first.whiten(point)
    assert np.abs(whitened - first.whiten(first.mode) - second.whiten(point) + second.whiten(first.mode)).max() > 0.01
    np.testing.assert_allclose(first.points(whitened), point)
    np.testing.assert_allclose(first.density(whitened)[0], second.density(second.whiten(point))[0])
    slopes = finite_differences(lambda x: first.density(x)[0], whitened)
    np.testing.assert_allclose(first.density(whitened)[1], slopes, rtol=1e-5)
    volume = np.linalg.det(finite_differences(first.points, whitened))
    np.testing.assert_allclose(volume, np.linalg.det(first.basis), rtol=1e-6)


def test_the_sheared_posterior_curves_like_a_standard_normal_at_its_mode():
    posterior = Posterior(Space(hf.ReedFrost(features="PVS").likelihood(hf.datasets.load("frederick_1918")), {}, {}))
    hessian = finite_differences(lambda x: posterior.density(x)[1], posterior.whiten(posterior.mode))
    np.testing.assert_allclose(hessian, -np.eye(5), atol=0.02)
