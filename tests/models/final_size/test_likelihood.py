import numpy as np
import pandas as pd
import pytest

import hearthfit as hf
from hearthfit.models.final_size import FinalSize
from hearthfit.models.final_size.chains.recursion import INFECTED, Alike, size_of
from hearthfit.models.final_size.limits import MAX_STEPS
from tests.oracles import final_size as oracle
from tests.oracles.gradients import assert_gradient_matches, scattered_values
from tests.oracles.outcomes import as_numbers, from_numbers

DESIGNS = ["cohort", "index-case"]


def prepared(frame, design="cohort", values=oracle.VALUES, options=oracle.OPTIONS):
    likelihood = FinalSize(**options).likelihood(hf.read_people(frame, design=design))
    return likelihood, np.array([values[parameter.name] for parameter in likelihood.parameters], dtype=float)


@pytest.mark.parametrize("design", DESIGNS)
def test_agrees_with_a_count_of_every_graph(design):
    frame = oracle.random_frame([1, 2, 3] * 8 + [4] * 8, 1, design != "cohort")
    likelihood, values = prepared(frame, design)
    expected = [oracle.count_of_graphs(people) for people in oracle.households(frame, oracle.VALUES)]
    np.testing.assert_allclose(likelihood.pointwise(values), expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("community", [1e-8, 1e-3, 10])
@pytest.mark.parametrize("household", [1e-8, 0.3, 10])
def test_keeps_its_digits_at_any_hazard(design, community, household):
    frame = oracle.random_frame([1, 2, 3, 4, 5, 5, 6, 7], 2, design != "cohort")
    truth = oracle.VALUES | {"community_rate": community, "household_rate": household}
    likelihood, values = prepared(frame, design, truth)
    expected = [oracle.closed_form(people) for people in oracle.households(frame, truth)]
    # A gap between logs is a relative error of the chance.
    np.testing.assert_allclose(likelihood.pointwise(values), expected, atol=1e-11, rtol=0)
    assert_gradient_matches(likelihood, values)


@pytest.mark.parametrize("hazard", [1e-30, 1e-8, 0.1, 10])
def test_a_household_of_twenty_with_fifteen_cases(hazard):
    counts = [(8, 7), (7, 5), (5, 3)]
    rows = [(1, kind, int(i < cases)) for kind, (people, cases) in enumerate(counts) for i in range(people)]
    likelihood, values = prepared(
        pd.DataFrame(rows, columns=["household", "kind", "infected"]),
        values={
            "household_rate": hazard,
            "community_rate": hazard,
            "susceptibility[kind]": 1.5,
            "infectivity[kind]": 0.5,
        },
        options={"susceptibility": "~ kind", "infectivity": "~ kind"},
    )
    kinds = [(*count, hazard * 1.5**kind, hazard * 1.5**kind, 0.5**kind) for kind, count in enumerate(counts)]
    assert likelihood.loglik(values)[0] == pytest.approx(oracle.closed_form_of_classes(kinds), abs=1e-10)
    assert_gradient_matches(likelihood, values)


@pytest.mark.parametrize("acts_on", ["all", "household"])
@pytest.mark.parametrize("size", ["constant", "each", "power", "power-contacts", "exponential"])
def test_gradient(size, acts_on):
    options = oracle.OPTIONS | {"size": size, "susceptibility_acts_on": acts_on, "household_rate_by": "works"}
    study = hf.read_people(oracle.random_frame([1, 2, 3, 4, 5] * 6, 3), design="cohort")
    likelihood = FinalSize(**options).likelihood(study)
    assert_gradient_matches(likelihood, scattered_values(likelihood))


def test_extreme_values_give_a_number_or_minus_infinity():
    likelihood, values = prepared(oracle.random_frame([2, 3, 4, 5] * 3, 4))
    rng = np.random.default_rng(0)
    for _ in range(200):
        extreme = np.exp(rng.choice([-60.0, 0, 60], len(values)))
        extreme[1] = rng.choice([-60, 0, 60])
        loglik, gradient = likelihood.loglik(extreme)
        assert -np.inf < loglik <= 0
        assert np.isfinite(gradient).all()


def test_a_rate_fixed_at_zero():
    frame = oracle.random_frame([2, 3, 4] * 4, 5)
    truth = oracle.VALUES | {"household_rate": 0.0}
    likelihood, values = prepared(frame, values=truth)
    loglik, gradient = likelihood.loglik(values)
    assert loglik == pytest.approx(sum(map(oracle.closed_form, oracle.households(frame, truth))), abs=1e-11)
    assert np.isfinite(gradient).all()
    with pytest.raises(hf.InputError, match=r"nothing in this model can have infected household \d+ \(row"):
        FinalSize(fixed={"community_rate": 0}).fit(likelihood.study)


def test_a_weight_counts_a_household_that_often_and_copies_cost_nothing():
    frame = oracle.random_frame([2, 3, 4] * 4, 6)
    frame["weight"] = frame["household"] % 3 + 1
    likelihood, values = prepared(frame)
    written_out = FinalSize(**oracle.OPTIONS).likelihood(likelihood.study.unweighted())
    assert written_out.loglik(values)[0] == pytest.approx(likelihood.loglik(values)[0], abs=1e-10)
    assert likelihood.weights @ likelihood.pointwise(values) == pytest.approx(likelihood.loglik(values)[0], abs=1e-10)
    assert len(written_out.sums._listed.layout.circuit.shape) == len(likelihood.sums._listed.layout.circuit.shape)


def test_a_size_beyond_the_rows_changes_only_the_size_effect():
    frame = pd.DataFrame({"household": 1, "index": [1, 0], "infected": [1, 0], "size": 6})
    fixed = {"household_rate": 0.4, "size_exponent": 1}
    fit = FinalSize(community=False, size="power", fixed=fixed).fit(hf.read_people(frame))
    assert fit.loglik == pytest.approx(-0.2)
    assert "1 household has more members than rows" in fit.warnings[0]


def test_a_household_past_the_limit_is_sampled_and_simulated():
    frame = pd.DataFrame({"household": ["barracks"] * 400 + ["flat"], "age": range(401), "infected": 1})
    model, study = FinalSize(susceptibility="~ age", infectivity="~ age"), hf.read_people(frame, design="cohort")
    assert model.likelihood(study).sums._sampled.tolist() == [True, False]
    assert model.likelihood(study).simulate(np.ones((1, 4)), np.random.default_rng(0)).status.shape == (1, 401)


@pytest.mark.parametrize(
    ("most", "shape"),
    [
        (14, lambda n: [Alike(INFECTED, 1, 0)] * n),
        (11, lambda n: [Alike(INFECTED, 1, i) for i in range(n)]),
        (227, lambda n: [Alike(INFECTED, n, 0)]),
    ],
)
def test_the_stated_limits(most, shape):
    assert size_of(shape(most)) <= MAX_STEPS < size_of(shape(most + 1))


@pytest.mark.parametrize("design", DESIGNS)
def test_simulated_outcomes_have_the_chances_of_the_likelihood(design):
    frame = oracle.random_frame([4, 3], 8, design != "cohort")
    frame["titre"] = [0, np.nan, 2, np.nan, 1, 0, 2]
    truth = oracle.VALUES | {"susceptibility[titre]": 0.3}
    likelihood, values = prepared(frame, design, truth)
    copies = 40_000
    many = FinalSize(**oracle.OPTIONS).likelihood(likelihood.study.repeated(np.tile([0, 1], copies)))
    outcomes = as_numbers(many.simulate(values[None], np.random.default_rng(1))).reshape(copies, -1)
    patterns, counts = np.unique(outcomes[:, :4], axis=0, return_counts=True)
    assert len(patterns) == 2 ** (~frame["index"][:4]).sum()
    for pattern, count in zip(patterns, counts, strict=True):
        study = likelihood.study.with_outcomes(from_numbers(np.append(pattern, outcomes[0, 4:])))
        chance = np.exp(FinalSize(**oracle.OPTIONS).likelihood(study).pointwise(values)[0])
        assert abs(count - copies * chance) < 4 * np.sqrt(copies * chance * (1 - chance))


def test_a_simulation_keeps_index_cases_that_were_found_by_onset():
    study = hf.read_people(pd.DataFrame({"household": [1, 1, 1, 2, 2], "onset": [3, 5, None, None, 8]}))
    outcomes = FinalSize().likelihood(study).simulate(np.array([[50.0, 50.0]]), np.random.default_rng(0))[0]
    simulated = study.with_outcomes(outcomes)
    assert simulated.primary.tolist() == [True, False, False, False, True]
    assert simulated.infected.all()


def test_cautions():
    frame = oracle.random_frame([3] * 30, 9, index=True).assign(same=lambda f: f["child"])
    fit = FinalSize().fit(hf.read_people(frame, design="cohort"), intervals="none")
    assert not fit.trusted
    assert "Every household of this cohort has a case" in fit.warnings[0]
    fit = FinalSize(susceptibility="~ child + same", community=False).fit(hf.read_people(frame), intervals="none")
    assert "collinear" in fit.warnings[0]
    with pytest.raises(hf.InputError, match="no primary case"):
        FinalSize(community=False).fit(hf.read_people(frame, design="cohort"))
