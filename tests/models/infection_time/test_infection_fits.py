"""Fits, and the questions that are put to them."""

import pickle

import numpy as np
import pytest

import hearthfit as hf
from hearthfit.inference.fit import FitOptions
from hearthfit.inference.ml import find_maximum
from hearthfit.inference.sampled import fitting, work
from hearthfit.inference.space import Space
from hearthfit.inference.verdict import verdict
from hearthfit.models.account import account_of

HELD = {"symptomatic_probability": 0.7, "asymptomatic_infectivity": 0.6, "other_illness_rate": 0.004}
QUICK = hf.InfectionTime(pathogen="influenza", generation_time=[0.2, 0.4, 0.3, 0.1], lead_in=15, community=False)
LIMITS = ["estimate", "lower", "upper"]


@pytest.fixture(scope="module")
def pairs():
    return hf.datasets.load("swabs_simulated", keep="size == 2")


def codes(answer):
    return {warning.code for warning in answer.warnings}


def test_the_example_gives_back_its_true_values(swab_fit):
    assert swab_fit.trusted and 0 < swab_fit.diagnostics["monte_carlo_error"] < 0.1
    for name, truth in hf.datasets.about("swabs_simulated").truth.items():
        _, lower, upper = swab_fit.estimates.loc[name, LIMITS]
        assert lower <= truth <= upper, name


def test_the_quick_search_finds_the_limits_of_the_careful_one():
    held = {"asymptomatic_infectivity": 1, "community_rate": 0.001, "symptomatic_probability": 0.7}
    model = QUICK.replace(generation_time="gamma", community=True, sums="exact", lead_in=8, fixed=held)
    truth = {"household_rate": 1, "generation_time_shape": 3, "generation_time_scale": 1, "other_illness_rate": 0}
    design = hf.Households(households=120, sizes={2: 1}, follow_up=10, tests={"pcr": [2, 6]})
    pairs = hf.simulate(model, design, values=truth, seed=1)
    fit = model.fit(pairs)
    likelihood = model.likelihood(pairs)
    likelihood.derived = likelihood.derived[:3]
    careful = verdict(likelihood, find_maximum(Space(likelihood, model.fixed), FitOptions()), FitOptions())
    assert "at-bound" in codes(fit)
    for row, expected in zip(fit.result.rows, careful.rows, strict=False):
        assert row[1:4] == pytest.approx(expected[1:4], rel=0.01, abs=1e-6), row.name
        assert set(row.note.codes) == set(expected.note.codes)


def test_a_second_branch_of_a_small_studys_profile_is_found(pairs):
    """With a long generation time, these 40 pairs need no infection from the community."""
    model = QUICK.replace(generation_time="gamma", community=True, sums="exact", fixed={"asymptomatic_infectivity": 1})
    likelihood = model.likelihood(pairs)
    likelihood.derived = likelihood.derived[1:2]
    rows = {
        row.quantity.name: row for row in fitting.fit_sampled(likelihood, model.fixed, {}, FitOptions(), False).found
    }
    assert rows["community_rate"].lower == 0 < rows["community_rate"].estimate
    assert 2 < rows["generation_time_mean"].estimate < 4


def test_a_sampled_fit_is_the_exact_one_within_its_error_and_repeats_with_its_seed(pairs):
    exact = QUICK.replace(sums="exact", fixed={"asymptomatic_infectivity": 0.6})
    fit, sampled = exact.fit(pairs), exact.replace(sums="sampled").fit(pairs, seed=3)
    rows = fit.estimates.query("interval == 'profile'")
    errors = (rows["upper"] - rows["lower"]) / 4
    assert (sampled.estimates.loc[rows.index, LIMITS] - rows[LIMITS]).abs().div(errors, axis=0).max().max() < 0.5
    assert sampled.loglik == pytest.approx(fit.loglik, abs=4 * sampled.diagnostics["loglik_error"])
    assert sampled.estimates.equals(sampled.model.fit(pairs, seed=3).estimates)
    assert sampled.loglik != sampled.model.fit(pairs, seed=4, intervals="none").loglik


@pytest.mark.parametrize(("family", "bound"), [("gamma", 1000), ("lognormal", 0.03)])
def test_a_generation_time_that_may_be_regular_is_left_open_at_the_horizon(family, bound):
    model = QUICK.replace(fixed=HELD | {"household_rate": 1}, generation_time=[0, 0, 1], sums="sampled", lead_in=10)
    study = hf.simulate(model, hf.Households(households=12, sizes={2: 1}, follow_up=10, tests={"pcr": [2, 5]}), seed=1)
    fit = model.replace(generation_time=family).fit(study, challenge=False)
    assert not fit.trusted and "no-maximum" in codes(fit)
    rows = fit.estimates
    assert bound in rows.loc["generation_time_shape", ["lower", "upper"]].tolist()
    assert rows.loc["generation_time_sd", "lower"] == 0 < rows.loc["generation_time_sd", "estimate"]
    assert 1 < rows.loc["generation_time_mean", "lower"] < 3 < rows.loc["generation_time_mean", "upper"] < 7


def test_threads_are_as_few_as_the_environment_or_the_workers_ask(monkeypatch):
    monkeypatch.setattr(work.os, "sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    with work.at_most_threads(2):
        assert work.thread_count() == 2
    assert work.thread_count() == 4


def test_a_fit_that_cannot_draw_enough_is_not_trusted(pairs, monkeypatch):
    monkeypatch.setattr(fitting, "MOST_IN_ALL", 1)
    fit = QUICK.replace(sums="sampled", generation_time="gamma").fit(pairs, intervals="none")
    assert "monte-carlo-error" in codes(fit) and not fit.trusted


def test_a_parameter_that_the_data_cannot_tell_gets_no_estimate(pairs):
    fixed = {"symptomatic_probability": 0.7, "asymptomatic_infectivity": 0.6, "household_rate": 0.3}
    fit = QUICK.replace(fixed=fixed, infectivity="~ I(0 * child)", sums="sampled").fit(pairs)
    assert "not-identified" in codes(fit) and np.isnan(fit.estimates.loc["infectivity[0 * child]", "estimate"])


def test_the_posterior_is_that_of_quadrature(pairs):
    model = QUICK.replace(fixed=HELD, priors={"household_rate": "gamma(2, 4)"}, sums="exact")
    fit, rates = model.fit(pairs, method="bayes", seed=1), np.linspace(0.005, 1.5, 300)
    logs = [fit.likelihood.loglik(np.array([rate, *HELD.values()]))[0] + np.log(rate) - 4 * rate for rate in rates]
    density = np.exp(logs - np.max(logs))
    expected = np.interp([0.5, 0.025, 0.975], (np.cumsum(density) - density / 2) / density.sum(), rates)
    assert fit.trusted and fit.diagnostics["min_ess"] >= 1000
    np.testing.assert_allclose(fit.estimates.loc["household_rate", LIMITS].to_numpy(float), expected, rtol=0.05)
    assert fit.statistics["p_loo"] == pytest.approx(1, abs=0.6)


def test_households_of_twenty_give_back_the_household_rate():
    model = QUICK.replace(fixed=HELD, enrolment="first-case")
    design = hf.Households(households=12, sizes={20: 1}, follow_up=14, tests={"pcr": [1, 4, 7, 10]})
    fit = model.fit(hf.simulate(model, design, values={"household_rate": 0.08}, seed=1), intervals="delta")
    assert fit.trusted and fit.estimates.loc["household_rate", "estimate"] == pytest.approx(0.08, rel=0.3)


def test_a_weight_counts_a_household_that_often(pairs):
    model, values = QUICK.replace(sums="exact"), np.array([0.3, *HELD.values()])
    weighted = pairs.reread(derive={"copies": "1 + household % 3"}, weight="copies")
    each = [model.likelihood(study).loglik(values) for study in (weighted, weighted.unweighted())]
    np.testing.assert_allclose(np.hstack(each[0]), np.hstack(each[1]))


def test_a_saved_or_pickled_fit_makes_the_same_draws_again(swab_fit, tmp_path):
    hf.save_fit(swab_fit, tmp_path / "fit.hearthfit")
    values = swab_fit.result.values * 1.01
    for again in (hf.load_fit(tmp_path / "fit.hearthfit"), pickle.loads(pickle.dumps(swab_fit))):
        assert again.trusted and again.likelihood is not swab_fit.likelihood
        assert again.likelihood.loglik(values)[0] == swab_fit.likelihood.loglik(values)[0]


def test_a_simulated_study_is_read_back_from_its_frames(swab_fit):
    study = hf.simulate(swab_fit, missing_onsets=0.2, seed=1)
    again = hf.read_people(study.to_frame(), tests=study.side_tables["tests"].to_frame(study))
    assert "infected" not in study.to_frame() and "symptomatic" in study.to_frame()
    assert again.records.tobytes() == study.records.tobytes() != swab_fit.study.records.tobytes()


def test_check_passes_the_right_model_and_shows_a_wrong_test_curve(swab_fit, swabs):
    def outside(answer):
        table = answer["positive_tests"]
        return (~table["observed"].between(table["lower"], table["upper"])).sum()

    answer = hf.check(swab_fit, simulations=200, seed=1)
    assert {"sizes", "positive_tests", "symptoms", "delays"} <= set(answer)
    assert answer.numbers["p_value"] > 0.01 and outside(answer) <= 2
    assert answer["positive_tests"]["observed"].sum() == (swabs.outcomes.tests == 1).sum()
    assert answer["delays"]["observed"].sum() == (~swabs.index & ~np.isnan(swabs.onset)).sum()
    lasting = {"pcr": {"sensitivity": [0, 0.6, 0.9], "specificity": 0.999}}
    wrong = swab_fit.model.replace(tests=lasting, fixed=hf.datasets.about("swabs_simulated").truth).fit(swabs)
    assert outside(hf.check(wrong, simulations=200, seed=1)) >= 5


def test_compare_tests_a_term_and_refuses_another_lead_in(pairs):
    model = QUICK.replace(fixed=HELD)
    small, large, other = (
        model.replace(**change).fit(pairs, intervals="none")
        for change in ({}, {"susceptibility": "~ child"}, {"lead_in": 20})
    )
    (test,) = hf.compare(small, large)["tests"].itertuples()
    assert (test.smaller, test.df, test.reference) == ("model 1", 1, "chi-square")
    unlike = large.model.replace(incubation=[0.3, 0.4, 0.3]).fit(pairs, intervals="none")
    assert hf.compare(small, unlike)["tests"].empty
    with pytest.raises(hf.InputError, match="lead_in"):
        hf.compare(small, other)


def test_sensitivity_varies_the_natural_history_unasked(pairs):
    answer = hf.sensitivity(QUICK.replace(fixed=HELD).fit(pairs, intervals="none"), workers=1)
    table = answer["estimates"].query("name == 'presymptomatic_share'").set_index("variant")["estimate"]
    assert table["shorter incubation"] < table["baseline"] < table["longer incubation"]
    assert {"pcr less sensitive", "pcr course shorter", "longer lead-in"} <= set(table.index)


def test_sources_share_out_the_expected_infections(swab_fit):
    answer, contacts = hf.sources(swab_fit, draws=100, seed=1), ~swab_fit.study.index
    expected = swab_fit.estimates.loc["contact_attack_rate", "estimate"] * contacts.sum()
    assert answer.numbers["cases"] == pytest.approx(expected)
    people = answer["infections"]
    assert people["infected"][contacts].sum() == pytest.approx(expected)
    index = people[~contacts]
    assert (index["onset"] - index["likely_day"]).dt.days.between(1, 7).all()


def test_power_draws_each_households_tests_with_it(pairs):
    fit = QUICK.replace(fixed=HELD).fit(pairs, intervals="none", challenge=False)
    answer = hf.power(fit, parameter="household_rate", null=0.03, households=40, simulations=20, seed=1, workers=1)
    assert answer.numbers["failed_fits"] == 0 and answer["power"]["power"].item() > 0.8


def test_describe_counts_the_tests(swabs):
    table = hf.describe(swabs)["tests"]
    assert table["day"].unique().tolist() == [1, 4, 7, 10, 14]
    assert (table["tests"].sum(), table["positive"].sum()) == (len(swabs.outcomes.tests), swabs.outcomes.tests.sum())


@pytest.mark.filterwarnings("error:The figure")
def test_the_report_states_what_was_assumed_and_names_people_only_if_allowed(pairs, tmp_path):
    fit = QUICK.replace(fixed=HELD).fit(pairs.take(np.flatnonzero(pairs.household < 10)))
    page = hf.report(fit, path=tmp_path / "report.html", individuals=True).read_text("utf-8")
    assert "Lessler J" in page and "an approximation of hearthfit" in page and "15 days before" in page
    assert "likely days of infection" in page
    assert [exhibit.name for exhibit in account_of(fit).exhibits() if exhibit.personal] == ["infections"]


def test_the_generation_time_is_drawn_as_fitted(swab_fit):
    days, shares = hf.figures.generation_time(swab_fit).axes[0].lines[0].get_data()
    assert days @ shares == pytest.approx(swab_fit.estimates.loc["generation_time_mean", "estimate"], rel=0.05)
