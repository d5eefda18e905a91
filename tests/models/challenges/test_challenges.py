"""Fits of studies that break their assumptions, drawn by a simulator that shares no code with the models."""

import json
import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest

import hearthfit as hf
from benchmarks.calibration.worlds import World, gamma, waves
from hearthfit.models.suggestions import suggestions

PLACEBO = "~ I(since(dose) >= 0)"
RATIO = "susceptibility[since(dose) >= 0]"
CHILDREN = {"susceptibility": "~ child", "infectivity": "~ child"}
WORLDS = {
    "true": World(),
    "wave": World(cohort=True, course=waves(50)),
    "swell": World(cohort=True, course=lambda days: 1 + days / 50),
    "households": World(households=gamma(0.3), rate=0.5),
    "cases": World(cases=gamma(0.15), rate=0.6),
}


@cache
def study_of(world):
    return hf.read_people(WORLDS[world].line_list(400, 1), design="cohort" if WORLDS[world].cohort else "index-case")


def outcomes(fit):
    return {notice.fields["challenge"]: notice.code for notice in fit.challenges}


def test_a_study_that_obeys_the_model_passes_every_challenge_and_is_left_alone():
    fit = hf.OnsetHazard(**CHILDREN).fit(study_of("true"), intervals="delta")
    tried = ["community-curve", "unequal-households", "unequal-cases", "household-size"]
    assert outcomes(fit) == dict.fromkeys(tried, "challenge-passed")
    assert fit.trusted
    assert not fit.warnings
    assert not suggestions(hf.OnsetHazard, study_of("true"), CHILDREN)


def test_a_placebo_given_during_a_wave_is_not_trusted_and_the_model_is_not_changed():
    model = hf.OnsetHazard(susceptibility=PLACEBO)
    fit = model.fit(study_of("wave"), intervals="delta")
    assert fit.estimates.upper[RATIO] < 1
    assert not fit.trusted
    assert fit.warnings[0].code == "challenge-failed"
    assert "community_curve = true" in fit.warnings[0]
    assert RATIO in fit.warnings[0].fields["moved"]
    assert fit.model == model

    unchallenged = model.fit(study_of("wave"), intervals="delta", challenge=False)
    assert unchallenged.trusted
    assert not unchallenged.challenges
    assert unchallenged.estimates.equals(fit.estimates)


def test_a_better_fit_that_moves_nothing_is_only_a_warning():
    fit = hf.OnsetHazard(susceptibility="~ child").fit(study_of("swell"), intervals="delta")
    assert outcomes(fit)["community-curve"] == "challenge-fits-better"
    assert fit.trusted


def test_a_probability_that_is_an_average_over_sizes_says_so():
    fit = hf.ReedFrost().fit(hf.datasets.load("us_2009"), intervals="delta")
    (warning,) = [each for each in fit.warnings if each.fields.get("challenge") == "household-size"]
    assert "is an average" in warning
    assert warning.code == "challenge-fits-better"


def test_a_curve_is_not_tried_where_the_calendar_is_the_time_since_the_index_onset():
    frame = WORLDS["true"].line_list(400, 1)
    shift = frame["start"] - frame["household"] % 4
    days = {day: pd.to_datetime(frame[day] - shift + 20_000, unit="D") for day in ("onset", "start", "end")}
    assert "community-curve" not in outcomes(
        hf.OnsetHazard().fit(hf.read_people(frame.assign(**days)), intervals="delta")
    )


@pytest.mark.parametrize(("world", "cure"), [("households", "unequal_households"), ("cases", "dispersion")])
def test_each_kind_of_inequality_is_found_and_cured(world, cure):
    (taken,) = suggestions(hf.OnsetHazard, study_of(world), CHILDREN)
    assert taken.option in ("unequal_households", "dispersion")  # The data can hardly tell which.
    fit = hf.OnsetHazard(**CHILDREN, **{cure: True}).fit(study_of(world), intervals="delta")
    assert fit.trusted
    truth = {"infectivity[child]": 1, "transmission_probability": WORLDS[world].transmission_probability()}
    for name, value in truth.items():
        assert fit.estimates.lower[name] < value < fit.estimates.upper[name]


def test_a_posterior_is_challenged_too():
    fit = hf.OnsetHazard(susceptibility=PLACEBO).fit(study_of("wave"), method="bayes", seed=1, chains=2, draws=300)
    assert outcomes(fit)["community-curve"] == "challenge-failed"


@pytest.mark.usefixtures("short_check")
def test_the_command_takes_the_cure_and_saves_it_unless_the_user_has_chosen(command, tmp_path):
    file = tmp_path / "cohort.csv"
    WORLDS["wave"].line_list(400, 1).to_csv(file, index=False)
    given = [
        "fit",
        file,
        "--design",
        "cohort",
        "--susceptibility",
        PLACEBO,
        "--option",
        "intervals=delta",
        "--no-report",
    ]
    status, printed, said = command(*given, "--out", tmp_path / "cured")
    assert status == 0
    assert "community_curve" in printed + said
    (saved,) = tomllib.loads((tmp_path / "cured" / "analysis.toml").read_text())["models"].values()
    assert saved["community_curve"] is True
    (result,) = json.loads((tmp_path / "cured" / "results.json").read_text())["models"].values()
    assert result["estimates"][RATIO]["lower"] < 1 < result["estimates"][RATIO]["upper"]

    status, printed, said = command(*given, "--option", "community_curve=false", "--out", tmp_path / "chosen")
    assert status == 3
    assert "community_curve = true" in printed + said


def serosurvey(tested_with_a_case, tested_without):
    rng = np.random.default_rng(2)
    frame = World(cohort=True).line_list(1200, 2)[["household", "infected"]]
    has_case = frame.groupby("household")["infected"].transform("max") == 1
    tested = rng.random(len(frame)) < np.where(has_case, tested_with_a_case, tested_without)
    return hf.read_people(frame.assign(infected=frame["infected"].where(tested)), design="cohort")


def test_testing_that_follows_cases_is_caught_with_both_extremes():
    fit = hf.FinalSize().fit(serosurvey(0.95, 0.6), intervals="delta")
    (warning,) = [warning for warning in fit.warnings if warning.code == "testing-follows-cases"]
    assert "If none of them was infected, and if all were" in warning
    assert "community" in warning


def test_testing_at_random_passes():
    fit = hf.FinalSize().fit(serosurvey(0.75, 0.75), intervals="delta")
    assert outcomes(fit)["testing-follows-cases"] == "challenge-passed"


@pytest.mark.parametrize(
    ("world", "pattern", "cure"),
    [("wave", "calendar", "community_curve = true"), ("households", "clustering", "unequal_households = true")],
)
def test_check_names_the_pattern_and_the_option_to_try(world, pattern, cure):
    fit = hf.OnsetHazard().fit(study_of(world), intervals="delta", challenge=False)
    findings = hf.check(fit, simulations=400, seed=1).findings
    rejected = {each.fields["pattern"]: each for each in findings if getattr(each, "code", "") == "model-rejected"}
    assert cure in rejected[pattern]
    cured = fit.model.replace(**tomllib.loads(cure)).fit(study_of(world), intervals="delta", challenge=False)
    assert hf.check(cured, simulations=400, seed=1).numbers[f"p_value_{pattern}"] > 0.01


def test_a_rejection_is_a_warning_of_the_fit_on_the_screen_and_in_the_results(command, tmp_path):
    WORLDS["wave"].line_list(200, 1).to_csv(tmp_path / "cohort.csv", index=False)
    (tmp_path / "a.toml").write_text(
        '[data]\nfile = "cohort.csv"\ndesign = "cohort"\n[models.main]\ntype = "onset-hazard"\nchallenge = false\n'
        "[check]\nsimulations = 400\nseed = 1\n"
    )
    status, printed, said = command("run", tmp_path / "a.toml", "--no-report", "--out", tmp_path / "out")
    assert status == 0
    assert "does not fit the cases by calendar time" in " ".join((printed + said).split())
    result = json.loads((tmp_path / "out" / "results.json").read_text())["models"]["main"]
    assert "model-rejected" in [notice["code"] for notice in result["notices"]]
