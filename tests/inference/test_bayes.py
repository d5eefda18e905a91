import threading
import warnings
import weakref

import numpy as np
import pytest
from scipy import stats

import hearthfit as hf
from hearthfit.inference.posterior import Posterior
from hearthfit.inference.space import Space
from tests.oracles.gradients import finite_differences
from tests.oracles.onset_hazard import line_list

PRIORS = {
    "uniform(0.01, 2)": stats.uniform(0.01, 1.99),
    "normal(0.1, 0.03)": stats.norm(0.1, 0.03),
    "lognormal(-1, 0.5)": stats.lognorm(0.5, scale=np.exp(-1)),
    "gamma(2, 20)": stats.gamma(2, scale=1 / 20),
    "beta(2, 30)": stats.beta(2, 30),
}
ONE_RATE = hf.OnsetHazard(serial_interval=[0.1] * 10, community=False)


@pytest.fixture(scope="module")
def study():
    return hf.datasets.load("washington_households")


@pytest.mark.parametrize("prior", PRIORS)
def test_the_density_is_likelihood_times_prior_times_jacobian(study, prior):
    likelihood = ONE_RATE.likelihood(study)
    posterior = Posterior(Space(likelihood, {}, {"household_rate": prior}))

    def rate(whitened):
        return posterior.space.values(posterior.points(whitened))[0]

    gaps = []
    for value in (0.03, 0.1, 0.2):
        whitened = posterior.whiten(posterior.space.point(np.array([value])))
        expected = likelihood.loglik(np.array([value]))[0] + PRIORS[prior].logpdf(value)
        gaps.append(posterior.density(whitened)[0] - expected - np.log(finite_differences(rate, whitened)[0]))
    assert np.ptp(gaps) < 1e-6


def test_the_gradient_of_the_density():
    likelihood = hf.OnsetHazard(susceptibility="~ child + titre", size="power", co_primary=True).likelihood(
        hf.read_people(line_list(0))
    )
    priors = {"household_rate": "uniform(0, 10)", "susceptibility": "gamma(2, 2)", "size_exponent": "normal(1, 1)"}
    posterior = Posterior(Space(likelihood, {}, priors))
    point = posterior.whiten(posterior.space.start + 0.3)
    expected = finite_differences(lambda x: posterior.density(x)[0], point)
    np.testing.assert_allclose(posterior.density(point)[1], expected, rtol=1e-5, atol=1e-5)


def test_the_draws_follow_the_posterior_found_by_quadrature(study):
    fit = ONE_RATE.replace(priors={"household_rate": "gamma(2, 20)"}).fit(study, method="bayes", seed=3)
    grid = np.linspace(1e-4, 0.4, 4000)
    density = np.exp([fit.likelihood.loglik(np.array([x]))[0] for x in grid]) * PRIORS["gamma(2, 20)"].pdf(grid)
    found = fit.estimates.loc["household_rate", ["lower", "estimate", "upper"]].astype(float)
    shares = np.array([0.025, 0.5, 0.975])
    error = np.sqrt(shares * (1 - shares) / fit.diagnostics["min_ess"])
    assert (np.abs(np.interp(found, grid, np.cumsum(density) / density.sum()) - shares) < 4 * error).all()
    assert fit.trusted and fit.priors == {"household_rate": "gamma(2, 20)"}


def test_a_seed_repeats_the_draws_and_too_few_are_not_trusted(study):
    first, same, other = (ONE_RATE.fit(study, method="bayes", seed=s, draws=40, chains=2, warmup=50) for s in (1, 1, 2))
    draws = [fit.to_arviz()["posterior"]["household_rate"].to_numpy() for fit in (first, same, other)]
    assert draws[0].shape == (2, 40)
    assert (draws[0] == draws[1]).all() and (draws[0] != draws[2]).any()
    assert not first.trusted and "effective draws" in " ".join(first.warnings)


def test_priors_are_not_ignored_in_silence(study):
    assert (
        "does not use the priors" in ONE_RATE.replace(priors={"household_rate": "gamma(2, 20)"}).fit(study).warnings[-1]
    )


def test_an_exception_in_the_density_reaches_the_caller_as_itself():
    from hearthfit.inference import nuts

    calls = []

    def density(point):
        calls.append(point)
        if len(calls) > 50:
            raise ZeroDivisionError("in the density")
        return -0.5 * point @ point, -point

    with pytest.raises(ZeroDivisionError, match="in the density"):
        nuts.sample(
            density, lambda seed: np.ones(2), chains=2, draws=100, warmup=50, seed=1, target_accept=0.8, progress=False
        )


def test_each_chain_keeps_one_python_state_and_gives_it_up():
    from hearthfit.inference import nuts

    local, marks = threading.local(), []

    def density(point):
        if not hasattr(local, "mark"):
            local.mark = threading.Event()
            marks.append(weakref.ref(local.mark))
        np.exp(1000.0)  # It would warn, if NumPy's settings were lost between calls.
        return -0.5 * point @ point, -point

    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        nuts.sample(
            density, lambda seed: np.ones(2), chains=3, draws=100, warmup=50, seed=1, target_accept=0.8, progress=False
        )
    assert [mark() for mark in marks] == [None] * 3


def test_the_installed_arviz_takes_the_draws_which_stay_a_data_tree():
    import xarray as xr

    from hearthfit.compiled import import_arviz

    fit = hf.ReedFrost().fit(hf.datasets.load("tecumseh"), method="bayes", seed=1, draws=200, chains=2)
    arviz, tree = import_arviz(), fit.to_arviz()
    assert isinstance(tree, xr.DataTree) and "/posterior" in tree.groups
    mean = float(tree["posterior/household_rate"].mean())
    assert float(arviz.summary(tree).loc["household_rate", "mean"]) == pytest.approx(mean, abs=0.01)
    assert tree["posterior"].to_dataset()["household_rate"].equals(tree.posterior["household_rate"])
    assert arviz.extract(tree, var_names="household_rate").size == 400
