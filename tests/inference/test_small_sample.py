import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import hearthfit as hf
from benchmarks.designs import DESIGNS
from hearthfit.inference.small_sample import mid_p_criticals
from hearthfit.models.suggestions import suggestions
from hearthfit.reporting.sections.methods import sentences


def mid_p_limit(count, below):
    return optimize.brentq(
        lambda mean: stats.poisson.cdf(count - 1, mean) + stats.poisson.pmf(count, mean) / 2 - below, 1e-9, 1e7
    )


def root_deviance(model, study, fit, name, value):
    held = model.replace(fixed={name: value}).fit_quietly(study, fit.options.replace(intervals="none"))
    return np.sqrt(2 * (fit.loglik - held.loglik))


@pytest.mark.parametrize("count", [1, 2, 7, 400, 1_000_000])
def test_mid_p_criticals_are_the_poisson_deviance_at_those_limits(count):
    limits = [mid_p_limit(count, 0.975), mid_p_limit(count, 0.025)]
    deviances = 2 * (stats.poisson.logpmf(count, count) - stats.poisson.logpmf(count, limits))
    assert mid_p_criticals(np.array([count], dtype=float))[:, 0] == pytest.approx(np.sqrt(deviances), rel=1e-6)


def series(cases):
    return hf.read_incidence(pd.DataFrame({"day": range(4), "cases": [0, *cases], "imported": [10, 10, 10, 0]}))


@pytest.mark.parametrize("options", [{}, {"dispersion": True, "fixed": {"dispersion": 1e7}}])
def test_a_window_with_few_cases_reaches_its_mid_p_upper_limit(options):
    model, study = hf.Renewal(generation_time=[1.0], window=1, **options), series([0, 3, 5])
    fit, plain = model.fit(study, small_sample=True), model.fit(study)
    rows = fit.estimates.loc[["R[1]", "R[2]", "R[3]"]]
    assert list(rows.upper * [10, 10, 13]) == pytest.approx([mid_p_limit(n, 0.025) for n in (0, 3, 5)], rel=1e-4)
    assert list(rows.lower) == pytest.approx(list(plain.estimates.lower[rows.index]))
    assert "mid-P" in " ".join(sentences(fit)) and "mid-P" not in " ".join(sentences(plain))


@pytest.mark.parametrize(("cases", "small"), [([500, 3, 500], True), ([12, 13, 14], False)])
def test_the_command_widens_a_series_for_its_thinnest_window(cases, small):
    given = {"generation_time": [1.0], "window": 1, "dispersion": False}
    assert [each.option for each in suggestions(hf.Renewal, series(cases), given)] == ["small_sample"] * small


def test_a_rate_estimated_at_zero_has_the_critical_value_of_a_count_of_one():
    alone = pd.DataFrame({"size": 2, "cases": [0, 1], "households": [40, 30]})
    model, study = hf.ReedFrost(), hf.read_counts(alone, design="cohort")
    fit = model.fit(study, small_sample=True)
    row = fit.estimates.loc["household_rate"]
    assert row.estimate == 0 and fit.diagnostics["mid_p_limits"] == 1
    fall, mean = root_deviance(model, study, fit, "household_rate", row.upper) ** 2 / 2, mid_p_limit(1, 0.025)
    assert fall == pytest.approx(mean - 1 - np.log(mean), abs=0.01)
    assert fit.estimates.upper["transmission_probability"] == pytest.approx(-np.expm1(-row.upper))


def test_the_serial_interval_has_a_third_of_the_degrees_of_freedom():
    design = DESIGNS["onset-hazard"]
    model, study = design.model, design.simulate(50, seed=3)
    fit, degrees = model.fit(study, small_sample=True), study.cases_explained - 5
    for name, share in (("serial_interval_shape", 1 / 3), ("susceptibility[child]", 1)):
        roots = [root_deviance(model, study, fit, name, fit.estimates.loc[name, side]) for side in ("lower", "upper")]
        assert roots == pytest.approx([stats.t.ppf(0.975, share * degrees)] * 2, abs=0.005)
    assert f"a third of those degrees, and a critical value of {stats.t.ppf(0.975, degrees / 3):.2f}" in " ".join(
        sentences(fit)
    )


@pytest.mark.parametrize(
    ("cases", "small_sample", "words"),
    [(14, False, "may miss"), (15, False, None), (3, True, "too wide"), (4, True, None)],
)
def test_the_warning_of_few_cases_says_which_way_the_intervals_err(cases, small_sample, words):
    pairs = hf.read_counts(pd.DataFrame({"size": 2, "cases": [1, 2], "households": [30, cases]}), design="index-case")
    found = hf.ReedFrost().fit(pairs, small_sample=small_sample).warnings
    assert [words in each for each in found if each.code == "few-cases"] == ([True] if words else [])


def test_the_dashed_lines_of_a_profile_lie_at_its_own_critical_value():
    design = DESIGNS["onset-hazard"]
    fit = design.model.fit(design.simulate(50, seed=5), small_sample=True)
    _, line = hf.figures.profiles(fit, "serial_interval_shape").axes[0].lines
    levels = line.get_ydata()[[0, -1]]
    assert levels == pytest.approx([-(fit.diagnostics["timing_critical_value"] ** 2) / 2] * 2, abs=0.05)
