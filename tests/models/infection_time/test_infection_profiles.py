"""Infectiousness that follows onset: what it reports, and the questions that are put to it."""

import numpy as np
import pytest

import hearthfit as hf
from hearthfit.inference.sampled.likelihood import Summary
from tests.oracles import infection_time as oracle

INCUBATION = [0.1, 0.3, 0.4, 0.2]
HELD = {"symptomatic_probability": 0.8, "asymptomatic_infectivity": 0.6, "other_illness_rate": 0}
STAGES = hf.InfectionTime(
    infectiousness="stages",
    incubation=INCUBATION,
    tests={"pcr": {"sensitivity": [0, 0.7, 0.9, 0.9, 0.7, 0.3, 0], "specificity": 1}},
    community=False,
    lead_in=14,
    fixed=HELD,
)
LEVELS = STAGES.replace(infectiousness={"starts": -2, "levels": [0.3, 1, 1, 0.5]})
TRUTH = {"household_rate": 0.8, "latent_share": 0.4, "symptomatic_days": 1.5, "presymptomatic_ratio": 2}
PAIRS = {"sizes": {2: 1}, "follow_up": 14, "tests": {"pcr": [2, 5, 9]}, "household_covariates": {"delta": 0.5}}


@pytest.fixture(scope="module")
def study():
    return hf.simulate(STAGES, hf.Households(households=300, **PAIRS), values=TRUTH, seed=1)


@pytest.fixture(scope="module")
def fit(study):
    return STAGES.replace(fixed=HELD | {"latent_share": 0.4}).fit(study, challenge=False)


@pytest.mark.parametrize(
    ("model", "table"),
    [
        (STAGES, oracle.of_stages(0.4, 1.5, 2, INCUBATION)),
        (LEVELS, oracle.of_levels(-2, [0.3, 1, 1, 0.5], INCUBATION)),
    ],
    ids=["stages", "levels"],
)
def test_what_follows_from_a_profile_is_that_of_its_table(model, table, study):
    likelihood = model.likelihood(study)
    values = np.array([[(TRUTH | HELD)[parameter.name] for parameter in likelihood.parameters]])
    table = np.array(table)
    lags = np.arange(1, table.shape[1] + 1)
    generation = INCUBATION @ table
    from_onset = lags - np.arange(1, 5)[:, None]
    expected = {
        "transmission_probability": INCUBATION @ (1 - np.exp(-0.8 * table.sum(axis=1))),
        "generation_time_mean": lags @ generation,
        "generation_time_sd": np.sqrt(lags**2 @ generation - (lags @ generation) ** 2),
        "presymptomatic_share": INCUBATION @ (table * np.heaviside(-from_onset, 0.5)).sum(axis=1),
    }
    found = {each.name: each.compute(values)[0] for each in likelihood.derived if not isinstance(each, Summary)}
    assert found == pytest.approx(expected, rel=1e-8)
    days = np.arange(-5, 6)
    around = [INCUBATION @ (table * (from_onset == day)).sum(axis=1) for day in days]
    np.testing.assert_allclose(likelihood.parts.profile.around_onset(values, days)[0], around, atol=1e-10)


def test_stages_give_back_their_values_to_the_renewal_model_and_after_saving(fit, tmp_path):
    assert fit.trusted
    for name, truth in TRUTH.items():
        assert fit.estimates.loc[name, "lower"] <= truth <= fit.estimates.loc[name, "upper"]
    given = hf.Renewal(generation_time=fit).generation_time
    assert given["mean"] == fit.estimates.loc["generation_time_mean", "estimate"] and given["mean_se"] > 0
    hf.save_fit(fit, tmp_path / "fit.hearthfit")
    assert hf.load_fit(tmp_path / "fit.hearthfit").likelihood.loglik(fit.result.values)[0] == pytest.approx(fit.loglik)


def test_a_fit_with_levels_is_saved_checked_and_attributed(tmp_path):
    study = hf.simulate(LEVELS, hf.Households(households=300, **PAIRS), values={"household_rate": 0.8}, seed=1)
    fit = LEVELS.fit(study, intervals="delta", challenge=False)
    hf.save_fit(fit, tmp_path / "fit.hearthfit")
    fit = hf.load_fit(tmp_path / "fit.hearthfit")
    assert fit.model == LEVELS and "delays" in hf.check(fit, simulations=200, seed=1)
    expected = fit.estimates.loc["contact_attack_rate", "estimate"] * 300
    assert hf.sources(fit, draws=100, seed=1).numbers["cases"] == pytest.approx(expected)


def test_each_category_has_its_own_generation_time_and_household_generation_time():
    model = STAGES.replace(symptomatic_days_by="delta")
    truth = {name: value for name, value in TRUTH.items() if name != "symptomatic_days"}
    truth |= {"symptomatic_days[delta=0]": 6, "symptomatic_days[delta=1]": 0.5}
    study = hf.simulate(model, hf.Households(households=200, **PAIRS), values=truth, seed=1)
    fit = model.replace(fixed=HELD | truth).fit(study, challenge=False)
    for name in ("generation_time_mean", "household_generation_time_mean"):
        assert fit.estimates["estimate"][f"{name}[delta=0]"] > fit.estimates["estimate"][f"{name}[delta=1]"] + 1
    delta = study.take(np.flatnonzero(study.to_frame()["delta"] == 1))
    alone = STAGES.replace(fixed=HELD | TRUTH | {"symptomatic_days": 0.5}).fit(delta)
    for name in ("transmission_probability", "generation_time_sd", "household_generation_time_mean"):
        assert fit.estimates["estimate"][f"{name}[delta=1]"] == pytest.approx(alone.estimates["estimate"][name])
    with pytest.raises(hf.InputError, match="each category"):
        hf.Renewal(generation_time=fit)


def test_power_simulates_and_refits_under_a_profile_in_a_cohort():
    model = LEVELS.replace(community=True, lead_in=0)
    cohort = hf.Households(households=60, design="cohort", **PAIRS)
    aim = {"parameter": "household_rate", "null": 0.02, "values": {"household_rate": 0.8, "community_rate": 0.02}}
    answer = hf.power(model, cohort, **aim, households=60, simulations=20, seed=1, workers=1)
    assert answer.numbers["failed_fits"] == 0 and answer["power"]["power"].item() > 0.8


def test_the_figure_has_a_band_even_where_a_parameter_has_no_limit(study):
    fit = STAGES.fit(study.take(np.flatnonzero(study.household < 60)), challenge=False)
    assert np.isinf(fit.estimates["upper"]).any()
    (axes,) = hf.figures.infectiousness(fit).axes
    days, shares = axes.lines[-1].get_data()
    assert shares @ np.heaviside(-days, 0.5) == pytest.approx(
        fit.estimates["estimate"]["presymptomatic_share"], abs=0.01
    )
    on_onset = [height for day, height in axes.collections[0].get_paths()[0].vertices if day == 0]
    assert min(on_onset) < shares[days == 0] < max(on_onset)


@pytest.mark.usefixtures("short_check")
def test_the_command_picks_this_model_for_a_pathogen_and_names_its_enrolment_rule(command, study, tmp_path):
    study.to_frame().to_csv(tmp_path / "people.csv", index=False)
    flags = "--pathogen", "influenza", "--no-report", "--out", tmp_path / "out"
    held = [f"--option=fixed.{name}={value}" for name, value in HELD.items()]
    status, _, messages = command("fit", tmp_path / "people.csv", *flags, *held, "--generation-time", "0.2,0.5,0.3")
    assert status == 0 and "infection-time" in messages and "any-case" in messages and "any-outbreak" in messages
