"""The sums over missing onsets and statuses, through both models that use them."""

import numpy as np
import pandas as pd
import pytest

import hearthfit as hf
from hearthfit.models.account import account_of
from hearthfit.models.shared.histories import sums
from hearthfit.models.shared.histories.plan import Plan
from tests.oracles.gradients import assert_gradient_matches, scattered_values

MODELS = [
    hf.OnsetHazard(serial_interval=[0.2, 0.4, 0.3, 0.1], susceptibility="~ age"),
    hf.ChainBinomial(incubation=[0.5, 0.5], infectiousness=[1, 0.6, 0.3], susceptibility="~ age"),
]
both = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.type)


def study_of(households, follow_up=5, ages=None):
    """A household is a text: a digit for an onset, '-' for no case, 'x' for no onset known and '?' for no status."""
    rows = [
        (h, int(not i), float(mark) if mark.isdigit() else None, {"-": 0, "?": None}.get(mark, 1))
        for h, home in enumerate(households)
        for i, mark in enumerate(home)
    ]
    frame = pd.DataFrame(rows, columns=["household", "index", "onset", "infected"])
    return hf.read_people(frame.assign(age=frame.index % 2 if ages is None else ages(len(frame))), follow_up=follow_up)


KNOWN = ["02-", "0-", "013", "0--", "05-", "024-", "0-3"] * 3


@both
def test_twins_and_like_households_give_what_distinct_ones_do(model):
    homes = ["0xxx-", "0x??2", "0xxx-", "0??-", "02-"]
    alike = model.likelihood(study_of(homes, ages=np.zeros))
    distinct = model.likelihood(study_of(homes, ages=lambda count: 1e-12 * np.arange(count)))
    values = np.array([parameter.start for parameter in alike.parameters])
    assert len(alike.sums._summed.histories.cluster) < len(distinct.sums._summed.histories.cluster) / 2
    np.testing.assert_allclose(alike.pointwise(values), distinct.pointwise(values), rtol=1e-10)
    for source, shares in alike.sources(values).items():
        np.testing.assert_allclose(shares, distinct.sources(values)[source], atol=1e-10)


@both
def test_batches_change_nothing(model, monkeypatch):
    study = study_of(["0xx?", "0?3x", *KNOWN[:4]])
    whole = model.likelihood(study)
    values = scattered_values(whole)
    expected, sources, nodes = whole.loglik(values), whole.sources(values), whole.sums._summed.graph.size
    monkeypatch.setattr(sums, "_BATCH", 1e-5)
    parted = model.likelihood(study)
    np.testing.assert_allclose(np.append(*parted.loglik(values)), np.append(*expected))
    np.testing.assert_allclose(list(parted.sources(values).values()), list(sources.values()), atol=1e-12)
    assert len(parted.sums._written_out[0]) > 3 and parted.sums._summed.graph.size == nodes


def sampling(monkeypatch, draws):
    monkeypatch.setattr(sums, "plan", lambda clusters, _: Plan(clusters.missing > 1, draws, 2))
    monkeypatch.setattr(sums, "_MOST_DRAWS", draws)


@both
def test_sampled_sums_are_within_their_stated_error_of_exact_ones(model, monkeypatch):
    study = study_of(["0xx?-", "0?3xx", "0??x", "0x-?1", *KNOWN])
    exact = model.fit(study, intervals="delta")
    sampling(monkeypatch, 256)
    sampled = model.fit(study, intervals="delta")
    notice = next(notice for notice in sampled.result.cautions if notice.code == "sums-sampled")
    errors = np.sqrt(np.diag(exact.result.covariance))
    assert sampled.trusted and notice.fields["households"] == 4
    assert 0 < np.abs(np.log(sampled.result.values / exact.result.values) / errors).max() < 3 * notice.fields["error"]
    assert abs(sampled.loglik - exact.loglik) < 3 * notice.fields["loglik_error"]
    assert_gradient_matches(sampled.likelihood, scattered_values(sampled.likelihood))
    assert model.likelihood(study).loglik(sampled.result.values)[0] == pytest.approx(sampled.loglik, abs=1e-10)
    assert "importance sampling" in " ".join(account_of(sampled).methods())


@both
def test_compare_tests_nested_models_whose_sums_are_sampled_and_states_the_error(model, monkeypatch):
    study, plain = study_of(["0xx?-", "0?3xx", "0??x", "0x-?1", *KNOWN]), model.replace(susceptibility=None)
    exact = hf.compare(*(each.fit(study, intervals="none") for each in (plain, model)))["tests"]
    sampling(monkeypatch, 256)
    fits = [each.fit(study, intervals="none") for each in (plain, model, plain.replace(infectivity="~ age"))]
    answer = hf.compare(*fits)
    tests, error = answer["tests"], 2 * np.hypot(*(fit.result.loglik_error for fit in fits[:2]))
    assert tests[["smaller", "larger", "df"]].values.tolist() == [["model 1", "model 2", 1], ["model 1", "model 3", 1]]
    assert 0 < abs(tests["statistic"][0] - exact["statistic"][0]) < 3 * error
    assert "criteria-monte-carlo-error" in [notice.code for notice in answer.warnings]


def test_too_few_draws_are_not_trusted(monkeypatch):
    sampling(monkeypatch, 4)
    fit = MODELS[0].fit(study_of(["0xx?-", "0?3xx", "0??x", "0x-?1", "02-"]), intervals="none")
    assert not fit.trusted and "sums-too-noisy" in [notice.code for notice in fit.result.cautions]


@both
def test_a_household_of_missing_onsets_is_fitted_even_if_few_histories_are_possible(model):
    study = study_of(["0xxxxxxx", "02-", "013", "0--"], 30, ages=lambda count: np.arange(count) / count)
    likelihood = model.replace(community=False).likelihood(study)
    assert not likelihood.sums.exact and np.isfinite(likelihood.loglik(scattered_values(likelihood))[0])


def test_households_of_twins_with_five_missing_onsets_are_summed_exactly():
    likelihood = hf.OnsetHazard().likelihood(study_of(["0xxxxx"] * 3 + KNOWN, follow_up=14))
    assert likelihood.sums.exact and np.isfinite(likelihood.loglik(scattered_values(likelihood))[0])
