import io
from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import hearthfit as hf
from hearthfit import figures
from hearthfit.analysis.answer import Table
from hearthfit.analysis.shared.profile_curves import profile_curves

MATH = "$\\frac{a$"


@cache
def study():
    people = hf.datasets.load("washington_households").to_frame().dropna(subset="age")
    names = {"household": people["household"].astype(str) + MATH, "kind": np.where(people["age"] < 18, MATH, "adult")}
    return hf.read_people(people.assign(**names))


@cache
def onsets():
    tail = {"day": 14, "share": 0.2}
    return hf.OnsetHazard(susceptibility="~ kind", community=False, serial_interval_tail=tail).fit(study())


@cache
def counts():
    return hf.ReedFrost(features="PV").fit(hf.datasets.load("tecumseh"))


@cache
def series():
    model = hf.Renewal(generation_time=[0.3, 0.4, 0.3], window=21)
    return model.fit(hf.datasets.load("incidence_simulated"), method="bayes", seed=1)


@cache
def swabs():
    study = hf.datasets.load("swabs_simulated", keep="size < 4")
    return hf.InfectionTime(pathogen="influenza", community=False).fit(
        study, intervals="delta", seed=1, challenge=False
    )


def power(**columns):
    table = {"households": [50, 100], "power": [0.4, 0.7], "power_lower": 0.3, "power_upper": 0.8, "width": [np.inf, 2]}
    return hf.Answer("power", "", {"power": Table("", pd.DataFrame(table | columns))})


def vaccination():
    fit = hf.FinalSize(community=False).fit(study())
    strategies = {f"_{MATH}": {"who": "child"}}
    return hf.interventions(fit, strategies=strategies, efficacies=0.5, groups={MATH: "true"}, draws=100, seed=1)


ARGUMENTS = {
    "assumed_delays": series,
    "community_course": lambda: hf.OnsetHazard(community_growth=True).fit(study(), intervals="delta", challenge=False),
    "who_infects_whom": lambda: hf.FinalSize(community=False, pairs="~ factor(source(child)):factor(child)").fit(
        study(), intervals="delta", challenge=False
    ),
    "epidemic_curve": study,
    "final_sizes": lambda: hf.final_sizes(counts()),
    "forest": onsets,
    "generation_time": swabs,
    "infectiousness": swabs,
    "infections": swabs,
    "positive_tests": swabs,
    "risk_by_group": lambda: hf.check(onsets(), simulations=200, seed=1),
    "risk_by_source": vaccination,
    "interventions": vaccination,
    "observed_expected": lambda: hf.check(onsets(), simulations=200, seed=1),
    "offspring": lambda: hf.offspring(counts(), R=1.5, seed=1),
    "posteriors": series,
    "power": power,
    "profiles": onsets,
    "rates_by_size": lambda: hf.rates_by_size(counts(), seed=1),
    "reproduction": series,
    "risk_by_size": study,
    "sensitivity": lambda: hf.sensitivity(onsets(), {MATH: {"intervals": "delta"}}, workers=1),
    "serial_interval": onsets,
    "timelines": study,
    "traces": series,
    "transmission_by_size": counts,
}


def texts(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


@pytest.mark.parametrize("name", figures.__all__)
def test_each_figure_has_labelled_axes_and_takes_text_as_text(name):
    before = dict(matplotlib.rcParams)
    figure = getattr(figures, name)(ARGUMENTS[name]())
    assert isinstance(figure, Figure) and dict(matplotlib.rcParams) == before
    figure.savefig(io.BytesIO(), format="png", dpi=30)  # Read as mathematics, MATH would raise an error.
    assert (MATH in texts(figure)) == (
        name in ("forest", "interventions", "profiles", "risk_by_group", "risk_by_source", "sensitivity")
    )
    for axes in (axes for axes in figure.axes if axes.get_label() != "<colorbar>"):
        shared = axes.get_shared_x_axes().get_siblings(axes)
        assert any(other.get_xlabel() for other in shared) or figure.get_supxlabel()
        assert axes.get_ylabel() or figure.get_supylabel() or name in ("forest", "infections")  # Rows have names.


@pytest.mark.parametrize("name", figures.__all__)
def test_a_wrong_argument_is_an_input_error(name):
    with pytest.raises(hf.InputError, match="needs"):
        getattr(figures, name)(hf.Answer("other", "", {}))


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(hf.InputError, match="Did you mean 'household_rate'"):
        figures.forest(onsets(), "houshold_rate")


def test_the_forest_draws_the_fits_limits():
    row = onsets().estimates.loc[f"susceptibility[kind={MATH}]"]
    (axes,) = figures.forest(onsets(), row.name).axes
    assert axes.collections[0].get_segments()[0][:, 0] == pytest.approx([row["lower"], row["upper"]])
    assert axes.lines[0].get_xdata() == pytest.approx([row["estimate"]]) and axes.get_xscale() == "log"


def test_an_endless_interval_ends_in_an_arrow():
    fit = hf.OnsetHazard().fit(hf.datasets.load("washington_households"))
    assert ">" in [line.get_marker() for line in figures.forest(fit, "household_rate").axes[0].lines]
    assert "no band" in texts(figures.serial_interval(fit))


def test_a_profile_peaks_at_the_estimate_and_falls_by_1_92_at_the_limits():
    names = ["household_rate", "serial_interval_shape", f"susceptibility[kind={MATH}]"]
    for name, curve in zip(names, profile_curves(onsets(), names), strict=True):
        marks = onsets().estimates.loc[name, ["lower", "estimate", "upper"]].to_numpy(float)
        assert np.interp(marks, *curve) == pytest.approx([-1.9207, 0, -1.9207], abs=0.005)


def test_the_serial_interval_is_the_fitted_weibull_within_its_band():
    (axes,) = figures.serial_interval(onsets()).axes
    shape, scale = onsets().estimates.loc[["serial_interval_shape", "serial_interval_scale"], "estimate"]
    days, chances = axes.lines[0].get_data()
    assert chances == pytest.approx(np.exp(-(((days - 1) / scale) ** shape)) - np.exp(-((days / scale) ** shape)))
    assert axes.collections[0].get_paths()[0].contains_points(np.column_stack([days, chances])[1:-1]).all()


def test_the_epidemic_curve_counts_every_case_by_its_weight():
    people = pd.DataFrame({"household": [1, 1, 2, 2], "onset": [0, 2, 900, None], "weight": [3, 3, 1, 1]})
    (axes,) = figures.epidemic_curve(hf.read_people(people, follow_up=5)).axes
    bars = [patch.get_data() for patch in axes.patches]
    assert [(bar.values - bar.baseline).sum() for bar in bars] == [4, 3]
    assert axes.get_ylabel() == "Cases a week" and bars[0].edges[-1] == 900.5


def test_timelines_name_households_only_if_asked():
    assert MATH in texts(figures.timelines(study(), individuals=True))


def test_r_is_drawn_over_the_days_of_its_window():
    x, y = figures.reproduction(series()).axes[1].lines[0].get_data()
    assert y[::2] == pytest.approx(series().estimates["estimate"].to_numpy())
    assert x[:2] - series().study.day[0] == pytest.approx([0.5, 21.5])


def test_a_plan_without_a_null_value_shows_the_width_alone():
    figure = figures.power(power(power=np.nan))
    assert [axes.get_ylabel() for axes in figure.axes] == ["Median width of the 95% interval"]
    assert figure._repr_png_().startswith(b"\x89PNG")
