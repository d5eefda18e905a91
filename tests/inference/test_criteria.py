"""Against Poisson counts with a gamma posterior, for which every answer has a closed form."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from hearthfit.inference import criteria
from hearthfit.inference.criteria import bayesian_statistics, deviance_information, leave_one_out

DRAWS = 4000


class Counts:
    parameters, study = ("mean",), SimpleNamespace(kind="counts")

    def __init__(self, counts, weights):
        self.counts, self.weights = np.array(counts, dtype=float), np.array(weights, dtype=float)
        self.shape, self.rate = 1 + self.weights @ self.counts, 1 + self.weights.sum()
        quantiles = np.random.default_rng(0).permutation((np.arange(DRAWS) + 0.5) / DRAWS)
        self.draws = stats.gamma.ppf(quantiles, self.shape, scale=1 / self.rate).reshape(4, -1, 1)

    def pointwise(self, values):
        return self.counts * np.log(values[0]) - values[0] - special.gammaln(self.counts + 1)

    def loglik(self, values):
        return self.weights @ self.pointwise(values), None

    def exact(self):
        counts, weights = self.counts[self.weights > 0], self.weights[self.weights > 0]
        left_out = np.minimum(weights, 1)
        rate = self.rate - left_out
        return stats.nbinom.logpmf(counts, self.shape - left_out * counts, rate / (rate + 1))


@pytest.mark.parametrize("weights", [[1, 1, 1, 1, 1], [5, 9, 4, 0, 1], [3, 0.5, 2.5, 0.2, 1], [9e4, 8e4, 5e4, 3e4, 2]])
def test_one_copy_of_a_weighted_unit_is_left_out(weights):
    model = Counts([0, 1, 2, 3, 4], weights)
    loo = leave_one_out(model, model.draws)
    # The draws are the posterior's quantiles, so only the error of its far tails is left.
    np.testing.assert_allclose(loo.elpd, model.exact(), atol=0.02)
    assert not loo.unreliable


def test_a_weight_is_the_same_as_that_many_units_however_few_are_stored(monkeypatch):
    weighted, written_out = Counts([0, 1, 5], [4, 7, 2]), Counts([0] * 4 + [1] * 7 + [5] * 2, [1] * 13)
    first = bayesian_statistics(weighted, weighted.draws, leave_one_out(weighted, weighted.draws))
    monkeypatch.setattr(criteria, "_MOST_STORED", DRAWS)
    second = bayesian_statistics(written_out, written_out.draws, leave_one_out(written_out, written_out.draws))
    assert first == pytest.approx(second)
    assert first["elpd_loo_se"] == pytest.approx(np.sqrt(13 * written_out.exact().var()), rel=0.02)


def test_the_dic_matches_its_closed_form():
    model = Counts([0, 1, 2, 6], [5, 9, 4, 1])
    median, mean_log = stats.gamma.median(model.shape) / model.rate, special.digamma(model.shape) - np.log(model.rate)
    gap = (model.shape - 1) * (np.log(median) - mean_log) - (model.rate - 1) * (median - model.shape / model.rate)
    expected = {"dic": -2 * model.loglik([median])[0] + 4 * gap, "p_dic": 2 * gap}
    assert deviance_information(model, model.draws) == pytest.approx(expected, abs=2e-3)


def test_a_unit_that_rules_the_posterior_is_flagged_and_its_total_withheld():
    model = Counts([0, 1, 60], [5, 5, 1])
    loo = leave_one_out(model, model.draws)
    assert loo.pareto_k[2] > 0.7 > loo.pareto_k[1]
    assert loo.unreliable == 1
    assert set(bayesian_statistics(model, model.draws, loo)) == {"dic", "p_dic"}


def test_a_unit_that_alone_decides_a_parameter_is_flagged_though_its_pareto_k_may_look_good():
    model = SimpleNamespace(parameters=("mean",), study=Counts.study, weights=np.ones(1))
    model.pointwise = lambda values: -(values**2) / 2
    found = [leave_one_out(model, np.random.default_rng(seed).normal(size=(1, DRAWS, 1))) for seed in range(60)]
    assert min(loo.pareto_k[0] for loo in found) < 0.7
    assert all(loo.unreliable for loo in found)
