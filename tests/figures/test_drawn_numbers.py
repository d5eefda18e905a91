"""What each figure draws, against the numbers that it is of."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hearthfit as hf
from hearthfit import figures
from tests.figures.test_figures import MATH, counts, onsets, power, series, study, vaccination


def labelled(axes, label):
    return next(artist for artist in (*axes.lines, *axes.collections, *axes.patches) if artist.get_label() == label)


def ends(collection, axis=1):
    """Of each line of a collection."""
    return np.array([segment[:, axis] for segment in collection.get_segments()])


def upright(axes):
    """Rows of the first series' points and their intervals."""
    return np.column_stack([axes.lines[0].get_ydata(), ends(axes.collections[0])])


def band(collection, x):
    corners = collection.get_paths()[0].vertices
    return np.array([[f(corners[corners[:, 0] == at, 1]) for f in (min, max)] for at in x])


def test_risk_by_size():
    rates = hf.describe(study())["attack_rates"].query("by == 'size'")
    (axes,) = figures.risk_by_size(study()).axes
    assert upright(axes) == approx(rates[["attack_rate", "lower", "upper"]].to_numpy())
    assert [tick.get_text().split()[0] for tick in axes.get_xticklabels()] == rates["group"].tolist()


def test_transmission_by_size():
    rows = counts().estimates.filter(like="transmission_probability[size=", axis=0)
    (axes,) = figures.transmission_by_size(counts()).axes
    assert upright(axes) == approx(rows[["estimate", "lower", "upper"]].to_numpy())
    assert [f"transmission_probability[size={x:g}]" for x in axes.lines[0].get_xdata()] == list(rows.index)


def test_rates_by_size():
    answer = hf.rates_by_size(counts(), seed=1)
    axes = dict(zip(answer, figures.rates_by_size(answer).axes, strict=True))["attack_rate"]
    table = answer["attack_rate"]
    assert labelled(axes, "Observed").get_xydata() == approx(table[["size", "observed"]].to_numpy())
    assert labelled(axes, "Fitted").get_xydata() == approx(table[["size", "fitted"]].to_numpy())
    assert band(labelled(axes, "95% band"), table["size"]) == approx(table[["fitted_lower", "fitted_upper"]].to_numpy())


def test_offspring():
    answer = hf.offspring(counts(), R=1.5, seed=1)
    (axes,), table = figures.offspring(answer).axes, answer["offspring"]
    assert axes.lines[0].get_xydata() == approx(table[["offspring", "probability"]].to_numpy())
    assert axes.patches[0].get_data().values == approx(table["poisson"].to_numpy())


def test_observed_against_expected():
    answer = hf.check(onsets(), simulations=200, seed=1)
    tables = answer["sizes"], answer["risk"].query("by == 'size'"), answer["delays"]
    for axes, table in zip(figures.observed_expected(answer).axes, tables, strict=True):
        seen = [line.get_xydata() for line in axes.lines if line.get_label() in ("Observed", "Outside the range")]
        assert sorted(np.vstack(seen)[:, 1]) == approx(sorted(table["observed"]))
        assert ends(labelled(axes, "95% of simulations")) == approx(table[["lower", "upper"]].to_numpy())
    assert labelled(axes, "Expected").get_ydata() == approx(table["expected"].to_numpy())
    assert labelled(axes, "Observed").get_ydata() == approx(table["observed"].to_numpy())


def test_assumed_delays():
    assert [bar.get_height() for bar in figures.assumed_delays(series()).axes[0].patches] == approx([0.3, 0.4, 0.3])
    model = hf.ChainBinomial(incubation=[0.25, 0.75], infectiousness=[1, 0.5], infectiousness_starts=1)
    drawn = [
        [(bar.get_center()[0], bar.get_height()) for bar in axes.patches]
        for axes in figures.assumed_delays(model.fit(study(), intervals="none")).axes
    ]
    assert np.array(drawn) == approx(np.array([[(1, 0.25), (2, 0.75)], [(1, 1), (2, 0.5)]]))


def test_sensitivity():
    answer = hf.sensitivity(counts(), {"plain": {"features": ""}}, workers=1)
    rows = answer["estimates"].query("name == 'community_escape'")
    (axes,) = figures.sensitivity(answer, "community_escape").axes
    assert ends(axes.collections[0], 0) == approx(rows[["lower", "upper"]].to_numpy())
    assert axes.lines[0].get_xdata() == approx(rows["estimate"].to_numpy())
    assert [tick.get_text() for tick in axes.get_yticklabels()] == ["baseline", "plain"]


def test_interventions():
    answer = vaccination()
    rows = answer["effects"].query("source == 'all'")[["ratio", "ratio_lower", "ratio_upper"]]
    assert np.vstack([upright(axes) for axes in figures.interventions(answer).axes]) == approx(rows.to_numpy())


def test_power():
    left, right = figures.power(power()).axes
    assert left.lines[0].get_xydata().tolist() == [[50, 0.4], [100, 0.7]]
    assert ends(left.collections[0]).tolist() == [[0.3, 0.8]] * 2
    assert right.lines[0].get_xydata()[1].tolist() == [100, 2]


def test_timelines():
    people = pd.DataFrame({"household": [1, 1, 1, 2, 2], "onset": [10, 12, 15, 20, 24]})
    (axes,) = figures.timelines(hf.read_people(people, follow_up=7)).axes
    assert labelled(axes, "Primary case").get_xydata().tolist() == [[0, 0], [0, 1]]
    assert labelled(axes, "Other case").get_xydata().tolist() == [[2, 0], [5, 0], [4, 1]]
    assert ends(labelled(axes, "Follow-up"), 0) == approx(np.array([[0.6, 7.4]] * 2))


def test_posteriors_and_traces():
    name = series().estimates.index[1]
    row, draws = series().estimates.loc[name], series().to_arviz()["posterior"][name].to_numpy()
    (axes,) = figures.posteriors(series(), name).axes
    interval = labelled(axes, "95% interval")
    assert labelled(axes, "Median").get_xdata()[0] == row["estimate"]
    assert [interval.get_x(), interval.get_x() + interval.get_width()] == approx([row["lower"], row["upper"]])
    shares, edges, _ = axes.patches[-1].get_data()
    assert shares[15] == approx(100 * ((draws >= edges[15]) & (draws < edges[16])).mean())
    (axes,) = figures.traces(series(), name).axes
    assert np.array([line.get_ydata() for line in axes.lines]) == approx(draws)


@pytest.mark.parametrize("name", ["household_rate", f"susceptibility[kind={MATH}]"])
def test_a_drawn_profile_meets_its_line_at_the_limits(name):
    (axes,) = figures.profiles(onsets(), name).axes
    curve, line = axes.lines
    limits = onsets().estimates.loc[name, ["lower", "upper"]].to_numpy(float)
    assert np.interp(limits, *curve.get_data()) == approx(line.get_ydata()[[0, -1]], abs=0.005)
