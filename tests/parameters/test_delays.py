import numpy as np
import pytest

from hearthfit.parameters.delays import FAMILIES, Family
from tests.oracles.onset_hazard import DISTRIBUTIONS


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(("shape", "scale"), [(0.7, 2.0), (1.3, 3.0), (0.9, 60.0)])
def test_moments_are_those_of_the_whole_days(name, shape, scale):
    days = np.arange(1, 200_001)
    chances = -np.diff(DISTRIBUTIONS[name](shape, scale=scale).sf(np.arange(200_001)))
    mean = chances @ days
    found = FAMILIES[name].moments(np.array([shape]), np.array([scale]))
    np.testing.assert_allclose(np.ravel(found), [mean, np.sqrt(chances @ (days - mean) ** 2)], rtol=1e-5)


def test_the_weibull_kernel_keeps_a_thin_tail_and_survives_a_steep_shape():
    weibull = FAMILIES["weibull"]
    for shape in (0.2, 2.5, 50.0):
        scales = np.array([0.5, 2.6])
        fast, plain = (
            weibull.chances_and_slopes(shape, scales, 14),
            Family.chances_and_slopes(weibull, shape, scales, 14),
        )
        np.testing.assert_allclose(fast[0], plain[0], rtol=1e-10)
        np.testing.assert_allclose(fast[1:], plain[1:], atol=1e-7)
