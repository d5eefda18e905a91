"""Households with too many chains of transmission to list."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import hearthfit as hf
from hearthfit.models.account import account_of
from hearthfit.models.final_size import limits, sums
from hearthfit.models.final_size.sampled import settling
from hearthfit.models.final_size.sampled.households import Chains, Households
from hearthfit.models.final_size.sampled.kernel import NEVER
from hearthfit.models.final_size.sampled.sums import SampledSums
from tests.oracles import final_size as oracle
from tests.oracles.gradients import assert_gradient_matches

KNOWN = {"sensitivity": 0.8, "specificity": 0.93}
VALIDATED = {"sensitivity": {"right": 17, "of": 20}, "specificity": {"right": 28, "of": 30}}
TRUTH = oracle.VALUES | {"dispersion": 0.6, "test_sensitivity": 0.8, "test_specificity": 0.93}
designs = pytest.mark.parametrize("design", ["cohort", "index-case"])


def prepared(frame, design, **options):
    likelihood = hf.FinalSize(**oracle.OPTIONS | options).likelihood(hf.read_people(frame, design=design))
    return likelihood, np.array([TRUTH[parameter.name] for parameter in likelihood.parameters], dtype=float)


def sampling(monkeypatch, least, draws=None):
    """Of every household with at least so many people."""
    monkeypatch.setattr(sums, "to_sample", lambda study, *_: np.bincount(study.household) >= least)
    if draws:
        monkeypatch.setattr(settling, "_TRIAL_DRAWS", draws)
        monkeypatch.setattr(settling, "MOST_DRAWS", draws)
        monkeypatch.setattr(settling, "_region", lambda *_: [])


def serosurvey(large, unknown, small=60, seed=1):
    """Small households, then large ones in which this share of the statuses is unknown. Each has an index case."""
    rng = np.random.default_rng(seed)
    sizes = [*rng.integers(2, 6, small), *large]
    frame = pd.DataFrame({"household": np.repeat(1000 + np.arange(len(sizes)), sizes)})
    frame["age"], frame["index"] = rng.uniform(0, 80, len(frame)), ~frame["household"].duplicated()
    frame["child"] = frame["age"] < 30
    truth = {"household_rate": 0.08, "susceptibility[child]": 2, "community_rate": 0.1}
    study = hf.read_people(frame.assign(infected=frame["index"]))
    infected = hf.simulate(hf.FinalSize(susceptibility="~ child"), study, values=truth, seed=seed).infected
    hidden = ~frame["index"] & (frame["household"] >= 1000 + small) & (rng.random(len(frame)) < unknown)
    return hf.read_people(frame.assign(infected=np.where(hidden, np.nan, infected)))


def sampling_notice(fit):
    (notice,) = (notice for notice in fit.result.cautions if notice.code.startswith("sums-"))
    return notice


@designs
@pytest.mark.parametrize("test", [None, KNOWN])
def test_every_chain_together_has_the_probability_of_balls_system(design, test):
    frame = oracle.random_frame([1, 2, 3, 4, 5, 5], 1, design != "cohort")
    likelihood, values = prepared(frame, design, test=test)
    households = Households(likelihood.evidence, likelihood.members)
    hazards = households.hazards(likelihood.sums._inputs(values))
    for h, people in enumerate(oracle.households(frame, TRUTH)):
        choices = ([0] if person["primary"] else [NEVER, *range(1, len(people) + 1)] for person in people)
        generation = np.array(list(product(*choices)), dtype=np.int32)
        logs = households.log_probabilities(hazards, Chains(generation, np.zeros(generation.shape, np.int16)), h)
        assert logsumexp(logs) == pytest.approx(oracle.through_a_test(people, **test or {}), abs=1e-11)


@designs
@pytest.mark.parametrize("dispersion", [False, True])
@pytest.mark.parametrize("test", [None, KNOWN])
def test_the_sample_is_unbiased_away_from_its_anchors(design, dispersion, test):
    frame, copies = oracle.random_frame([5, 5, 6], 4, design != "cohort", unknown=0.4, gaps=0.1), 40
    likelihood, values = prepared(frame, design, test=test, dispersion=dispersion)
    k = TRUTH["dispersion"] if dispersion else None
    expected = [oracle.through_a_test(people, k, **test or {}) for people in oracle.households(frame, TRUTH)]
    model = hf.FinalSize(**oracle.OPTIONS, test=test, dispersion=dispersion)
    many = model.likelihood(likelihood.study.repeated(np.tile(np.arange(3), copies)))
    anchors = [many.sums._inputs(values * factor) for factor in (0.7, 1.3)]
    sampled = SampledSums(Households(many.evidence, many.members), anchors, 128)
    ratios = np.exp(sampled.pointwise(many.sums._inputs(values)).reshape(copies, 3) - expected)
    errors = ratios.std(axis=0, ddof=1) / np.sqrt(copies)
    assert (np.abs(ratios.mean(axis=0) - 1) < 4 * errors).all() and 0 < errors.min() <= errors.max() < 0.02


@designs
@pytest.mark.parametrize("options", [{}, {"test": VALIDATED}, {"dispersion": True}])
def test_gradient_and_shares_of_a_study_that_is_partly_sampled(design, options, monkeypatch):
    frame = oracle.random_frame([2, 6, 3, 7, 1, 4], 3, design != "cohort")
    frame["weight"] = frame["household"] % 3 + 0.5
    exact, values = prepared(frame, design, **options)
    expected = exact.pointwise(values)
    sampling(monkeypatch, 5, draws=64)
    likelihood, _ = prepared(frame, design, **options)
    assert_gradient_matches(likelihood, values)
    found = likelihood.pointwise(values)
    assert likelihood.weights @ found == pytest.approx(likelihood.loglik(values)[0], abs=1e-10)
    assert np.flatnonzero(np.abs(found - expected) > 1e-12).tolist() == [1, 3]


def test_gradient_by_a_very_large_dispersion(monkeypatch):
    sampling(monkeypatch, 2, draws=64)
    likelihood, values = prepared(oracle.random_frame([6, 7], 3), "cohort", dispersion=True)
    values[-1] = 1e6
    rise = np.diff([likelihood.loglik(np.append(values[:-1], k))[0] for k in (0.999e6, 1.001e6)])[0]
    assert likelihood.loglik(values)[1][-1] * 2000 == pytest.approx(rise, rel=1e-4)


@designs
@pytest.mark.parametrize("test", [None, {"specificity": 0.93}])
def test_sources_agree_with_the_exact_ones(design, test, monkeypatch):
    likelihood, values = prepared(oracle.random_frame([3, 5, 2, 6], 5, design != "cohort"), design, test=test)
    copies, model = 20, hf.FinalSize(**oracle.OPTIONS, test=test, fixed=oracle.VALUES)
    expected = np.array([*likelihood.sums.sources(values).values()])
    sampling(monkeypatch, 4, draws=512)
    many = model.likelihood(likelihood.study.repeated(np.tile(np.arange(4), copies)))
    found = np.array([*many.sums.sources(values).values()]).reshape(2, copies, -1)
    errors = found.std(axis=1, ddof=1) / np.sqrt(copies)
    assert (np.abs(found.mean(axis=1) - expected) < 4.5 * errors + 1e-12).all() and 0 < errors.max() < 0.01


def test_a_fit_is_within_its_stated_error_of_the_exact_one(monkeypatch):
    study, model = serosurvey([18, 20, 16], 0.6), hf.FinalSize(susceptibility="~ child")
    exact = model.fit(study, intervals="none", challenge=False)
    sampling(monkeypatch, 10)
    fit = model.fit(study)
    stated = sampling_notice(fit).fields
    assert fit.trusted and stated["households"] == 3
    assert 0 < abs(fit.loglik - exact.loglik) < 3 * stated["loglik_error"]
    # The root of the deviance counts standard errors, however skewed the likelihood is.
    assert np.sqrt(2 * (exact.loglik - exact.likelihood.loglik(fit.result.values)[0])) < 3 * stated["error"]
    monkeypatch.undo()
    for limit in fit.estimates.loc["household_rate", ["lower", "upper"]]:
        held = model.replace(fixed={"household_rate": limit}).fit(study, intervals="none", challenge=False)
        assert np.sqrt(2 * (exact.loglik - held.loglik)) == pytest.approx(1.96, abs=3 * stated["error"])


def test_too_few_draws_are_not_trusted(monkeypatch):
    sampling(monkeypatch, 10, draws=4)
    fit = hf.FinalSize().fit(serosurvey([18, 20, 16], 0.6, small=10), intervals="none")
    assert not fit.trusted and sampling_notice(fit).code == "sums-too-noisy"


def test_a_study_is_not_refused_for_its_gaps_and_its_fit_opens_again(tmp_path):
    fit = hf.FinalSize(susceptibility="~ age").fit(serosurvey([24, 9], 0.8, small=150))
    assert fit.trusted and sampling_notice(fit).fields["households"] == 1
    methods = " ".join(account_of(fit).methods())
    assert "importance sampling" in methods and "All chains" not in methods and "likelihood exactly" not in methods
    hf.save_fit(fit, tmp_path / "fit")
    opened = hf.load_fit(tmp_path / "fit")
    assert opened.trusted and opened.likelihood.loglik(fit.result.values.copy())[0] == pytest.approx(fit.loglik)


def test_other_draws_on_another_computer_do_not_spoil_a_saved_fit(tmp_path, monkeypatch):
    fit = hf.FinalSize(susceptibility="~ age").fit(serosurvey([24], 0.8), intervals="none")
    hf.save_fit(fit, tmp_path / "fit")
    monkeypatch.setattr(settling, "_TRIAL_DRAWS", 2048)
    opened = hf.load_fit(tmp_path / "fit")
    assert opened.trusted and abs(opened.likelihood.loglik(fit.result.values.copy())[0] - fit.loglik) > 1e-4


@pytest.mark.parametrize("unknown", [0, 0.8])
def test_an_exact_fit_is_found_to_be_nested_in_a_sampled_one(unknown):
    study = serosurvey([24], unknown, small=150)
    formulas = {"plain": None, "age": "~ age", "child": "~ child"}
    fits = {name: hf.FinalSize(susceptibility=text).fit(study, intervals="none") for name, text in formulas.items()}
    assert [fit.likelihood.sampled for fit in fits.values()] == [False, True, False]
    tests = hf.compare(fits)["tests"]
    assert tests[["smaller", "larger", "df"]].values.tolist() == [["plain", "age", 1], ["plain", "child", 1]]
    assert ["Monte Carlo error" in note for note in tests["note"]] == [True, False]
    unnested = hf.compare(fits["age"], fits["child"])
    assert unnested["tests"].empty and "DataFrame" not in repr(unnested)


def test_a_household_of_which_nothing_is_known_changes_nothing():
    model, study = hf.FinalSize(susceptibility="~ age"), serosurvey([30], 1.0)
    fit, without = model.fit(study, intervals="none"), model.fit(study.take(np.flatnonzero(study.size < 30)))
    assert fit.loglik == pytest.approx(without.loglik, abs=1e-8) and sampling_notice(fit).fields["error"] == 0


def test_impossible_data_are_named_and_extreme_values_give_a_number(monkeypatch):
    sampling(monkeypatch, 2, draws=64)
    likelihood, values = prepared(oracle.random_frame([4, 6, 7], 3), "cohort", dispersion=True)
    with pytest.raises(hf.InputError, match=r"nothing in this model can have infected household \d+ \(row"):
        hf.FinalSize(fixed={"community_rate": 0}).fit(likelihood.study)
    rng = np.random.default_rng(0)
    for _ in range(50):
        loglik, gradient = likelihood.loglik(np.exp(rng.choice([-30.0, 0, 3], len(values))))
        assert not np.isnan(loglik) and (loglik == -np.inf or np.isfinite(gradient).all())


def test_which_households_are_sampled():
    study, none = serosurvey([], 0), np.zeros(0)
    assert not limits.to_sample(study, np.array([5e4, 2e5, 3e6]), none).any()
    assert limits.to_sample(study, np.array([5e4, 2e5, 4e6]), none).tolist() == [False, True, True]
    steps = np.array([5e3, 5e4])
    assert limits.to_sample(study, steps, steps.repeat(10_000)).tolist() == [False, True]
    with pytest.raises(hf.InputError, match="with `dispersion`, its 200,000 distinct households"):
        limits.to_sample(study, steps, steps.repeat(100_000))
