import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hearthfit as hf
from benchmarks.designs import DESIGNS
from tests.oracles.departures import PAIRS
from tests.oracles.gradients import assert_gradient_matches, scattered_values
from tests.oracles.onset_hazard import household_logliks, line_list
from tests.oracles.outcomes import as_numbers, from_numbers

FORMULAS = {"susceptibility": "~ child + titre", "infectivity": "~ child", "community": "~ urban"}
TAIL = {"day": 6, "share": 0.2}
VARIANTS = [
    {},
    FORMULAS | {"size": "power", "susceptibility_acts_on": "household"},
    FORMULAS | {"size": "each", "missing_strata": ["child"], "serial_interval": [0.2, 0.5, 0.3]},
    {"size": "power-contacts", "serial_interval": "gamma", "serial_interval_by": "~ child"},
    {"size": "exponential", "serial_interval": "lognormal", "serial_interval_tail": TAIL, "community": False},
    {"serial_interval_by": "~ child + urban", "serial_interval_tail": TAIL, "community_growth": True},
    {"serial_interval": "gamma", "serial_interval_tail": TAIL, "co_primary": True, "susceptibility": "~ titre"},
    {"community_series": {day: 1 + day % 4 for day in range(20)}, "community_growth": True, "co_primary": True},
]
DEPARTURES = [
    FORMULAS | {"pairs": PAIRS, "community_knots": [4, 6, 7]},
    FORMULAS | {"unequal_households": True, "size": "power", "community_knots": [4, 5, 6, 7]},
    FORMULAS | {"dispersion": True, "pairs": PAIRS},
    {"unequal_households": True, "co_primary": True, "size": "each", "pairs": PAIRS},
    {"dispersion": True, "co_primary": True, "serial_interval_by": "~ child", "community_knots": [4, 7]},
    {"community_series": {day: 1 + day % 4 for day in range(20)}, "community_knots": [4, 6, 7]},
]


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("seed", "options"), list(enumerate(VARIANTS)))
def test_agrees_with_the_definition_and_with_finite_differences(seed, options, gaps):
    frame = line_list(seed, gaps=gaps)
    likelihood = hf.OnsetHazard(**options).likelihood(hf.read_people(frame))
    values = scattered_values(likelihood, seed)
    named = {parameter.name: value for parameter, value in zip(likelihood.parameters, values, strict=True)}
    expected = household_logliks(frame, options, named)
    np.testing.assert_allclose(np.sort(likelihood.pointwise(values)), np.sort(expected), rtol=1e-9, atol=1e-12)
    assert likelihood.loglik(values)[0] == pytest.approx(likelihood.weights @ likelihood.pointwise(values), rel=1e-12)
    assert_gradient_matches(likelihood, values)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("seed", "options"), list(enumerate(DEPARTURES)))
def test_so_does_each_departure(seed, options, gaps):
    frame = line_list(seed, households=9, gaps=gaps)
    likelihood = hf.OnsetHazard(**options).likelihood(hf.read_people(frame))
    values = scattered_values(likelihood, seed)
    named = {parameter.name: value for parameter, value in zip(likelihood.parameters, values, strict=True)}
    expected = household_logliks(frame, options, named)
    # Both sides integrate numerically, and the trapezoid rule is made to be right to 1e-4.
    error = 1e-4 if options.keys() & {"unequal_households", "dispersion"} else 1e-10
    np.testing.assert_allclose(np.sort(likelihood.pointwise(values)), np.sort(expected), rtol=0, atol=error)
    assert likelihood.loglik(values)[0] == pytest.approx(likelihood.weights @ likelihood.pointwise(values), rel=1e-12)
    assert_gradient_matches(likelihood, values)


def test_a_weight_is_that_many_households():
    study = hf.read_people(line_list(1, gaps=True))
    model = hf.OnsetHazard(**FORMULAS)
    weighted, written_out = model.likelihood(study), model.likelihood(study.unweighted())
    values = scattered_values(weighted)
    assert weighted.loglik(values)[0] == pytest.approx(written_out.loglik(values)[0], rel=1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"co_primary": True, "community_growth": True, "serial_interval_by": "~ child"}]
)
def test_the_simulator_draws_each_outcome_as_often_as_the_likelihood_says(options):
    frame = pd.DataFrame({"household": 1, "index": [1, 0, 0], "onset": [0, None, None], "child": [0, 1, 0]})
    study = hf.read_people(frame.assign(start=[1, 1, 2], end=[3, 3, 4]))
    model = hf.OnsetHazard(susceptibility="~ child", infectivity="~ child", size="power", **options)
    likelihood = model.likelihood(study)
    values = scattered_values(likelihood)
    for i, parameter in enumerate(likelihood.parameters):
        values[i] = {"household_rate": 1.2, "community_rate": 0.1, "co_primary_probability": 0.2}.get(
            parameter.name, values[i]
        )
    draws = 12_000
    outcomes, seen = np.unique(
        as_numbers(likelihood.simulate(np.tile(values, (draws, 1)), np.random.default_rng(0))),
        axis=0,
        return_counts=True,
    )
    # A second household keeps a contact at risk when both of the first are co-primary.
    both = study.repeated(np.array([0, 0]))
    chances = np.array(
        [
            np.exp(
                model.likelihood(both.with_outcomes(from_numbers(np.append(o, as_numbers(study.outcomes))))).pointwise(
                    values
                )[0]
            )
            for o in outcomes
        ]
    )
    assert chances.sum() == pytest.approx(1)
    assert stats.chisquare(seen, draws * chances / chances.sum()).pvalue > 0.001


def test_a_cohort_has_no_index_cases():
    frame = pd.DataFrame({"household": [1, 1], "onset": [2, None], "start": 1, "end": 3})
    model = hf.OnsetHazard(serial_interval=[1], fixed={"household_rate": 0.5, "community_rate": 0.1})
    expected = -0.1 + np.log(1 - np.exp(-0.1)) - 0.3 - 0.5
    assert model.fit(hf.read_people(frame, design="cohort")).loglik == pytest.approx(expected)


def test_a_weekly_series_holds_until_the_next_week():
    study = hf.read_people(line_list(0))
    weekly, daily = {0: 1, 7: 4, 14: 2}, {day: (1, 4, 2)[day // 7] for day in range(21)}
    logliks = [
        hf.OnsetHazard(community_series=series).fit(study, intervals="none").loglik for series in (weekly, daily)
    ]
    assert logliks[0] == pytest.approx(logliks[1])
    with pytest.raises(hf.InputError, match="no value for 14"):
        hf.OnsetHazard(community_series={0: 1, 7: 4}).fit(study)


def test_the_tail_limit_holds_for_every_kind_of_source():
    model = hf.OnsetHazard(serial_interval_by="~ child", serial_interval_tail={"day": 2, "share": 0.2})
    fit = model.fit(DESIGNS["onset-hazard"].simulate(200, seed=1), intervals="none")
    estimate = fit.estimates["estimate"]
    longest = estimate["serial_interval_scale"] * max(1, estimate["serial_interval_by[child]"])
    assert stats.weibull_min.sf(2, estimate["serial_interval_shape"], scale=longest) == pytest.approx(0.2, abs=1e-4)
