import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import hearthfit as hf
from benchmarks.designs import DESIGNS
from hearthfit.inference.draws import parameter_draws
from hearthfit.inference.maximise import Surface, maximise
from hearthfit.inference.profile import DROP
from hearthfit.inference.space import Space
from tests.oracles.onset_hazard import line_list

KNOWN = [0.2, 0.3, 0.25, 0.15, 0.1]


@pytest.fixture(scope="module")
def washington():
    return hf.datasets.load("washington_households")


def noise():
    return hf.OnsetHazard(susceptibility="~ child + titre", size="power"), hf.read_people(line_list(2, 60))


def two_branches():
    """Below the estimate of its scale, this study's profile jumps between a steep and a broad serial interval."""
    design = DESIGNS["onset-hazard"]
    return design.model, design.simulate(20, seed=49, values=design.truth | {"household_rate": 0.08})


def bent_arm():
    """The upper limit of its susceptibility lies where the size exponent and infectivity have run off."""
    design = DESIGNS["final-size"]
    model = design.model.replace(size="power", infectivity="~ child")
    values = design.truth | {"size_exponent": 1, "infectivity[child]": 1.5}
    return model, design._replace(model=model).simulate(50, seed=1, values=values)


@pytest.mark.parametrize("case", [noise, two_branches, bent_arm])
def test_the_likelihood_has_fallen_by_the_right_amount_at_each_limit(case):
    model, study = case()
    fit = model.fit(study)
    assert fit.estimates[["lower", "upper"]].head(len(fit.likelihood.parameters)).notna().all(axis=None)
    for parameter in fit.likelihood.parameters:
        for limit in fit.estimates.loc[parameter.name, ["lower", "upper"]]:
            if parameter.lower < limit < parameter.upper:
                held = model.replace(fixed={parameter.name: limit}).fit(study, intervals="none", challenge=False)
                assert fit.loglik - held.loglik == pytest.approx(DROP, abs=0.005), parameter.name


def test_a_rate_at_zero_is_reported_so_and_comes_back_in_the_other_profiles(washington):
    model = hf.OnsetHazard(serial_interval=[0.1] * 10)
    fit = model.fit(washington)
    community, household = fit.estimates.loc["community_rate"], fit.estimates.loc["household_rate"]
    loglik = fit.likelihood.loglik

    def profile(rate):
        return -optimize.minimize_scalar(
            lambda c: -loglik(np.array([rate, c]))[0], bounds=(0, 0.1), options={"xatol": 1e-10}
        ).fun

    assert 0 <= community["estimate"] < community["upper"] < 0.02
    assert profile(household["upper"]) == pytest.approx(fit.loglik - DROP, abs=0.003)
    assert household["lower"] == 0 and profile(0.0) > fit.loglik - DROP


def test_limits_that_do_not_exist_are_infinite_and_said():
    # The household left out has a case 19 days after another, which makes a peak of its own.
    washington = hf.datasets.load("washington_households", keep="household != 'h0'")
    with pytest.warns(hf.HearthfitWarning) as caught:
        estimates = hf.OnsetHazard().fit(washington).estimates
    assert estimates.loc["community_rate", ["estimate", "note"]].tolist() == [0, "at its lower bound"]
    assert estimates.loc["household_rate", ["upper", "note"]].tolist() == [np.inf, "no upper limit"]
    assert estimates.loc["transmission_probability", "upper"] == 1
    assert any("without a limit" in str(warning.message) for warning in caught)


def test_a_derived_limit_is_the_profile_limit_of_the_same_model_written_another_way():
    study = hf.read_people(line_list(2, 60))
    derived = hf.OnsetHazard(size="power", serial_interval=KNOWN).fit(study).estimates
    direct = hf.OnsetHazard(infectivity="~ I(log(size / 4))", serial_interval=KNOWN).fit(study).estimates
    columns = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(
        derived.loc["transmission_probability[size=4]", columns].astype(float),
        1 - np.exp(-direct.loc["household_rate", columns].astype(float)),
        rtol=1e-3,
    )


def test_delta_limits_approach_the_profile_limits_in_a_large_study():
    design = DESIGNS["onset-hazard"]
    study, model = hf.read_people(design.simulate(200, seed=1).to_frame().assign(weight=1000)), design.model
    profile, delta = (model.fit(study, intervals=kind).estimates for kind in ("profile", "delta"))
    assert set(delta["interval"]) == {"delta"}
    width = profile["upper"] - profile["lower"]
    for limit in ("lower", "upper"):
        assert ((profile[limit] - delta[limit]).abs() < 0.05 * width).all()


def test_a_covariates_unit_changes_nothing_else():
    frame, model = line_list(2, 60), hf.OnsetHazard(susceptibility="~ titre", serial_interval=KNOWN)
    small, large = (model.fit(hf.read_people(frame.assign(titre=frame["titre"] * k))).estimates for k in (1, 5000))
    columns = ["estimate", "lower", "upper"]
    large.loc["susceptibility[titre]", columns] **= 5000
    np.testing.assert_allclose(small[columns], large[columns], rtol=1e-3)


def test_draws_from_a_maximum_likelihood_fit_meet_its_limits(washington):
    fit = hf.OnsetHazard(serial_interval=KNOWN).fit(washington)
    draws = parameter_draws(fit, 200_000, np.random.default_rng(0))
    expected = fit.estimates[["lower", "estimate", "upper"]].to_numpy()[:2]
    np.testing.assert_allclose(np.quantile(draws, [0.025, 0.5, 0.975], axis=0).T, expected, rtol=0.03, atol=5e-4)
    with pytest.raises(hf.InputError, match="no finite interval"):
        parameter_draws(hf.OnsetHazard().fit(washington), 10, np.random.default_rng(0))


def test_models_and_fits_cannot_be_changed(washington):
    model = hf.OnsetHazard(serial_interval=KNOWN, fixed={"community_rate": 0.001})
    fit = model.fit(washington)
    table = fit.estimates
    table.loc["household_rate", "estimate"] = 9
    assert fit.estimates.loc["household_rate", "estimate"] < 1
    with pytest.raises(TypeError):
        model.fixed["community_rate"] = 1
    with pytest.raises(ValueError, match="frozen"):
        model.size = "power"
    with pytest.raises(ValueError, match="read-only"):
        washington.onset[0] = 1


def test_a_ridge_that_never_falls_has_no_limit():
    """If only households of two show any spread, the rate and the size exponent can grow together without end."""
    design = DESIGNS["reed-frost"]
    study = design.simulate(50, seed=50_000_013)
    fit = design.model.fit(study)
    far = design.model.replace(fixed={"size_exponent": 12}).fit(study, intervals="none")
    assert far.loglik > fit.loglik - DROP
    assert fit.trusted
    assert fit.estimates.loc[["household_rate", "size_exponent"], "upper"].tolist() == [np.inf, np.inf]


@pytest.mark.parametrize(("households", "warned"), [(20, True), (200, False)])
@pytest.mark.parametrize("name", ["final-size", "reed-frost"])
def test_a_small_study_is_warned_of(name, households, warned):
    fit = DESIGNS[name].model.fit(DESIGNS[name].simulate(households, seed=1))
    assert any(text.startswith("Few cases") for text in fit.warnings) == warned


def test_small_sample_limits_lie_where_the_binomial_deviance_is_students_t_squared():
    pairs = hf.read_counts(pd.DataFrame({"size": 2, "cases": [1, 2], "households": [30, 10]}), design="index-case")
    fit, critical = hf.ReedFrost().fit(pairs, small_sample=True), stats.t.ppf(0.975, 10 - 1)
    limits = fit.estimates.loc["transmission_probability", ["lower", "upper"]].to_numpy(float)
    deviances = 2 * (stats.binom.logpmf(10, 40, 0.25) - stats.binom.logpmf(10, 40, limits))
    assert deviances == pytest.approx([critical**2] * 2, abs=0.01)
    assert fit.diagnostics["critical_value"] == pytest.approx(critical)
    assert not fit.warnings and hf.ReedFrost().fit(pairs).warnings[0].code == "few-cases"


def test_the_short_cuts_for_a_large_study_give_the_same_limits_in_fewer_evaluations(monkeypatch):
    counts = hf.datasets.load("baltimore_1918").to_frame()
    study = hf.read_counts(counts.assign(households=counts["households"] * 100), design="cohort")
    calls, loglik = [], Space.loglik
    monkeypatch.setattr(Space, "loglik", lambda *given: calls.append(1) or loglik(*given))
    quick, spent = hf.ReedFrost(features="P").fit(study).estimates, len(calls)
    monkeypatch.setattr(Surface, "is_sharp", lambda *_: False)
    thorough = hf.ReedFrost(features="P").fit(study).estimates
    assert set(quick["interval"]) == {"profile"} and spent < len(calls) - spent
    for limit in ("lower", "upper"):
        assert ((quick[limit] - thorough[limit]).abs() < 1e-3 * (thorough["upper"] - thorough["lower"])).all()


def test_newton_steps_reach_a_near_peak_and_never_go_down_from_afar():
    surface = Surface(Space(hf.OnsetHazard().likelihood(hf.datasets.load("influenza_simulated")), {}))
    top = maximise(surface)
    information = surface.information(top.point)
    assert surface.rough_information(top.point) == pytest.approx(information, abs=1e-4 * information.max())
    basis, rng = surface.basis(information), np.random.default_rng(1)
    near = surface.approach(surface.at(top.point + 0.1 * basis.sum(axis=1)), basis, None, 1e-5)
    assert near.point == pytest.approx(top.point, abs=1e-4)
    with np.errstate(all="ignore"):
        for start in map(surface.at, top.point + rng.normal(0, 3, (50, len(basis)))):
            assert surface.approach(start, basis, None, 1e-5).loglik >= start.loglik


def test_an_estimate_that_another_follows_without_end_takes_no_derived_value_with_it():
    """Every pair with a case has two, and larger households show no spread: the rate and the exponent both run off."""
    cells = [(2, 0, 1), (2, 2, 1), (3, 0, 3), (4, 1, 1), (4, 2, 2), (5, 2, 2), (5, 4, 1), (6, 4, 1)]
    study = hf.read_counts(pd.DataFrame(cells, columns=["size", "cases", "households"]), design="cohort")
    fit = hf.ReedFrost(features="P").fit(study)
    assert not fit.trusted and "no-maximum" in [warning.code for warning in fit.warnings]
    found = fit.estimates["estimate"]
    by_size = found[[f"transmission_probability[size={n}]" for n in range(2, 7)]].to_numpy()
    assert found["household_rate"] == np.inf and by_size[[0, 2, 3, 4]] == pytest.approx([1, 0, 0, 0], abs=1e-3)
    assert found["transmission_probability"] == pytest.approx(np.average(by_size, weights=[4, 9, 12, 15, 6]))


def test_a_shape_at_its_bound_with_a_scale_that_settles_is_a_maximum():
    design = DESIGNS["onset-hazard"]
    fit = design.model.fit(design.simulate(50, seed=24))
    assert fit.estimates.loc["serial_interval_shape", "estimate"] == 50 and fit.trusted
