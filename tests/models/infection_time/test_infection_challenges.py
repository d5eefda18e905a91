"""The choice of profile, and the estimates that a fit gives under other enrolment rules."""

import numpy as np
import pytest

import hearthfit as hf
from hearthfit.models.challenges.telling import challenges_told
from hearthfit.models.infection_time.sums import choice
from hearthfit.models.suggestions import suggestions
from hearthfit.reporting.sections.alternatives import alternatives_table

HELD = {"symptomatic_probability": 1, "other_illness_rate": 0}
SWAB = {"pcr": {"sensitivity": [0, 0.9, 0.9, 0.9, 0], "specificity": 1}}
OPTIONS = {"incubation": {"mean": 4, "sd": 2}, "tests": SWAB, "community": False, "lead_in": 22, "fixed": HELD}
PLAIN = hf.InfectionTime(**OPTIONS)
PAIRS = hf.Households(households=200, sizes={2: 1}, follow_up=20, tests={"pcr": [0, 2, 4, 6, 8, 10]})
STAGES = {"household_rate": 1.0, "latent_share": 0.7, "symptomatic_days": 1.5, "presymptomatic_ratio": 0.5}
GAMMA = {"household_rate": 1.0, "generation_time_shape": 4, "generation_time_scale": 1}

pytestmark = pytest.mark.filterwarnings("ignore::hearthfit.HearthfitWarning")


@pytest.fixture(scope="module")
def tied():
    return hf.simulate(PLAIN.replace(infectiousness="stages"), PAIRS, values=STAGES, seed=1)


@pytest.fixture(scope="module")
def untied():
    return hf.simulate(PLAIN, PAIRS, values=GAMMA, seed=1)


def outcome(fit, name):
    return next(each for each in fit.challenges if each.fields["challenge"] == name)


def proposed(study, **options):
    return {each.option: each.value for each in suggestions(hf.InfectionTime, study, OPTIONS | options)}


def test_the_profile_that_the_data_prefer_is_proposed_unless_the_user_chose(tied, untied):
    assert proposed(tied)["infectiousness"] == "stages"
    assert proposed(untied)["infectiousness"] == "generation-time"
    for own in ({"infectiousness": "generation-time"}, {"generation_time": "gamma"}, {"generation_time": [0.5, 0.5]}):
        assert not {"infectiousness", "either_profile"} & proposed(tied, **own).keys()
    assert proposed(untied)["either_profile"] is True


def test_either_profile_widens_the_generation_times_intervals_only_where_the_profiles_fit_alike(tied, untied, tmp_path):
    few = untied.take(np.flatnonzero(untied.household < 20))
    plain, both, stages = (
        PLAIN.replace(**changes).fit(few, intervals="delta", challenge=False)
        for changes in ({}, {"either_profile": True}, {"infectiousness": "stages"})
    )
    assert abs(outcome(both, "infectiousness-follows-onset").fields["aic_lower_by"]) < 8
    assert both.estimates["estimate"].equals(plain.estimates["estimate"])
    assert "not tried against richer models" in next(challenges_told(plain))
    assert "not tried against other models than those that its intervals allow for" in next(challenges_told(both))
    wider = both.estimates.index[both.estimates["note"].str.contains("two models")]
    assert "generation_time_sd" in wider and set(wider) <= set(plain.estimates.filter(regex="^gen|^pre", axis=0).index)
    assert both.estimates.drop(wider).equals(plain.estimates.drop(wider))
    for each in (plain, stages):
        assert (
            each.estimates.loc[wider, "estimate"].between(*both.estimates.loc[wider, ["lower", "upper"]].T.values).all()
        )
    hf.save_fit(both, tmp_path / "fit.hearthfit")
    assert hf.load_fit(tmp_path / "fit.hearthfit").estimates.equals(both.estimates)

    ruled_out = PLAIN.replace(infectiousness="stages", either_profile=True).fit(
        tied, intervals="delta", challenge=False
    )
    assert not ruled_out.estimates["note"].str.contains("two models").any()


def test_a_fit_that_ignores_a_tie_to_onset_is_not_trusted_and_keeps_its_own_draws(tied):
    fit = PLAIN.fit(tied, intervals="delta")
    failed = outcome(fit, "infectiousness-follows-onset")
    assert not fit.trusted and failed.code == "challenge-failed" and 'infectiousness = "stages"' in failed
    assert fit.plan == PLAIN.fit(tied, intervals="delta", challenge=False).plan


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("infectiousness-follows-onset", {"infectiousness": "stages"}),
        ("enrolment-first-case", {"enrolment": "first-case"}),
        ("enrolment-any-outbreak", {"enrolment": "any-outbreak"}),
    ],
)
def test_the_estimates_beside_a_fit_are_those_of_the_other_model(name, changes, untied, sound_fit):
    told = outcome(sound_fit, name)
    assert sound_fit.trusted and told in challenges_told(sound_fit) and told not in sound_fit.warnings
    other = PLAIN.replace(**changes).fit(untied, intervals="delta", challenge=False).estimates
    beside = dict(zip(told.fields["names"], told.fields["estimates"], strict=True))
    _, lower, upper = row = other.loc["generation_time_mean", ["estimate", "lower", "upper"]]
    assert float(beside["generation_time_mean"]) == pytest.approx(row["estimate"], abs=(upper - lower) / 5)


@pytest.fixture(scope="module")
def sound_fit(untied):
    return PLAIN.fit(untied, intervals="delta")


def test_a_final_size_fit_gives_its_estimates_under_the_other_rule():
    study = hf.datasets.load("washington_households")
    model = hf.FinalSize(community=False)
    told = outcome(model.fit(study), "enrolment-any-case")
    other = model.replace(enrolment="any-case").fit(study, challenge=False).estimates["estimate"]
    assert f"is {other['transmission_probability']:.1%}" in told


def test_a_saved_fits_report_has_a_table_of_them(sound_fit, tmp_path):
    hf.save_fit(sound_fit, tmp_path / "fit.hearthfit")
    (table,) = alternatives_table(hf.load_fit(tmp_path / "fit.hearthfit"))
    (grid,) = table.parts
    assert grid.headers[2] == "If infectiousness follows onset" and "that this rules out" in grid.headers[3]
    told = outcome(sound_fit, "enrolment-any-outbreak").fields
    assert grid.rows[0][4] == (told["estimates"][0], told["limits"][0])


def test_a_fit_with_exact_sums_is_challenged_even_where_the_stages_have_too_many_terms(untied, monkeypatch):
    monkeypatch.setattr(choice, "MOST_HISTORIES", 8_000)
    exact = PLAIN.replace(sums="exact", fixed=HELD | {"other_illness_rate": 0.001})
    few = untied.take(np.flatnonzero(untied.household < 20))
    with pytest.raises(hf.InputError, match="exact sums"):
        exact.replace(infectiousness="stages").fit(few)
    assert "aic_lower_by" in outcome(exact.fit(few, intervals="none"), "infectiousness-follows-onset").fields
