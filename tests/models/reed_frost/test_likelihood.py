import itertools

import numpy as np
import pandas as pd
import pytest

from hearthfit.data.counts.study import read_counts
from hearthfit.errors import InputError
from hearthfit.models.reed_frost import ReedFrost
from hearthfit.models.reed_frost.kernels.cells import _LARGEST_KEPT
from tests.oracles import reed_frost as oracle
from tests.oracles.gradients import assert_gradient_matches, scattered_values

DESIGNS = ["cohort", "index-case"]


def every_cell(sizes, design, households=3):
    cells = [(n, m, households + m) for n in sizes for m in range(design == "index-case", n + 1)]
    return read_counts(pd.DataFrame(cells, columns=["size", "cases", "households"]), design=design)


def assert_agrees(likelihood, values, contacts=False):
    named = {p.name: value for p, value in zip(likelihood.parameters, values, strict=True)}
    index = likelihood.study.index_cases
    expected = np.concatenate([oracle.chances(int(n), index, named, contacts) for n in likelihood.sizes])
    np.testing.assert_allclose(likelihood.probabilities(values), expected, rtol=1e-9, atol=1e-280)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("features", ["", *"PVTXSAR", "PVTXSAR"])
def test_chances_agree_with_the_oracle_up_to_size_30(design, features):
    likelihood = ReedFrost(features=features).likelihood(every_cell([1, 2, 3, 7, 30], design))
    assert_agrees(likelihood, scattered_values(likelihood))


@pytest.mark.parametrize("rate", [1e-7, 1e-3, 0.2, 5, 300])
@pytest.mark.parametrize("k", [1e-9, 0.01, 0.3, 1, 7.9, 8, 17, 400, 1e7, 1e20])
def test_the_gamma_mixture_keeps_its_digits(rate, k):
    likelihood = ReedFrost(features="V").likelihood(every_cell([2, 3, 5, 12, 30], "index-case"))
    assert_agrees(likelihood, np.array([rate, k], dtype=float))


@pytest.mark.parametrize(("design", "values"), [("cohort", [0.004, 0.99]), ("index-case", [0.01])])
def test_the_classic_model_in_groups_of_200(design, values):
    likelihood = ReedFrost().likelihood(every_cell([60, 200], design))
    assert_agrees(likelihood, np.array(values))


def test_a_power_of_the_number_of_contacts():
    likelihood = ReedFrost(features="V", size="power-contacts").likelihood(every_cell([1, 2, 5], "cohort"))
    assert_agrees(likelihood, scattered_values(likelihood), contacts=True)


def test_a_rate_for_each_size():
    likelihood = ReedFrost(size="each").likelihood(every_cell([1, 2, 5], "index-case"))
    assert [p.name for p in likelihood.parameters] == ["household_rate[size=2]", "household_rate[size=5]"]
    expected = [1, *oracle.chances(2, 1, {"household_rate": 0.4}), *oracle.chances(5, 1, {"household_rate": 0.1})]
    np.testing.assert_allclose(likelihood.probabilities(np.array([0.4, 0.1])), expected, rtol=1e-12)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("size", [None, "each", "power-contacts"])
@pytest.mark.parametrize("features", ["", *"PVTXSAR", "PVTXSAR"])
def test_gradient(design, size, features):
    likelihood = ReedFrost(features=features, size=size).likelihood(every_cell([1, 2, 4, 9], design))
    values = scattered_values(likelihood)
    assert_gradient_matches(likelihood, values)
    assert likelihood.weights @ likelihood.pointwise(values) == pytest.approx(likelihood.loglik(values)[0])


@pytest.mark.parametrize("design", DESIGNS)
def test_gradient_where_immunity_gives_too_many_outbreaks_to_keep(design):
    likelihood = ReedFrost(features="VXS").likelihood(every_cell([_LARGEST_KEPT, _LARGEST_KEPT + 1], design))
    assert_gradient_matches(likelihood, scattered_values(likelihood))


@pytest.mark.parametrize("design", DESIGNS)
def test_extreme_values_give_chances_that_add_up(design):
    likelihood = ReedFrost(features="PVXS").likelihood(every_cell([1, 2, 6], design))
    ends = [(1e-26, 1e26) if p.upper == np.inf else (1e-26, 1 - 1e-13) for p in likelihood.parameters]
    for values in map(np.array, itertools.product(*ends)):
        assert likelihood.loglik(values)[0] <= 0
        assert likelihood.probabilities(values).sum() == pytest.approx(3, abs=1e-9)


def test_values_that_overflowed_raise_nothing():
    likelihood = ReedFrost(features="PV").likelihood(every_cell([2, 6], "index-case"))
    for values in itertools.product([0, 1e-320, 1, np.inf, np.nan], repeat=3):
        assert not likelihood.loglik(np.array(values, dtype=float))[0] > 0


def test_features_held_at_their_bounds_give_the_classic_model():
    study = every_cell([2, 5], "cohort")
    off = {"size_exponent": 0, "high_share": 0, "protected": 0, "prior_escape": 1, "asymptomatic": 0, "compliance": 1}
    held = ReedFrost(features="PTXSAR", fixed=off | {"high_rate": 50}).fit(study, intervals="none")
    assert held.loglik == pytest.approx(ReedFrost().fit(study, intervals="none").loglik, abs=1e-7)


@pytest.mark.parametrize("design", DESIGNS)
def test_simulated_counts_follow_the_chances(design):
    study = every_cell([2, 5], design, households=200)
    likelihood = ReedFrost(features="PVS").likelihood(study)
    values = scattered_values(likelihood)
    simulated = likelihood.simulate(np.tile(values, (400, 1)), np.random.default_rng(1))
    totals = np.bincount(study.size, study.households)[study.size]
    chances = likelihood.probabilities(values)
    error = np.sqrt(totals * chances * (1 - chances) / 400)
    assert (np.abs(simulated.mean(axis=0) - totals * chances) < 4 * error).all()
    assert study.with_outcomes(simulated[0]).totals["people"] == study.totals["people"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": "PQ"}, "'Q' is not a feature"),
        ({"features": "PGS"}, "high_share = 0.374"),
        ({"size": "power"}, "feature P"),
        ({"fixed": {"household_rate": 0}}, "no probability to households with 2 cases among 2"),
        ({"features": "T", "fixed": {"household_rate": 1, "high_rate": 0.5}}, "at least household_rate"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        ReedFrost(**options).fit(every_cell([2, 3], "index-case"))


@pytest.mark.parametrize(("features", "sizes", "message"), [("P", [5], "one size"), ("VX", [3], "too few")])
def test_a_model_that_the_table_cannot_identify_is_not_trusted(features, sizes, message):
    fit = ReedFrost(features=features).fit(every_cell(sizes, "index-case"), intervals="none")
    assert not fit.trusted
    assert any(message in text for text in fit.warnings)


def test_the_slope_keeps_its_sign_as_the_dispersion_grows_without_limit():
    likelihood = ReedFrost(features="V").likelihood(every_cell([2, 6], "index-case"))
    slopes = [likelihood.loglik(np.array([0.2, k]))[1][1] * k**2 for k in (1e5, 1e7, 1e9, 1e20)]
    assert slopes == pytest.approx([slopes[0]] * 4, rel=1e-3)
