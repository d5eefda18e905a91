import math
import re

import pandas as pd
import pytest

import hearthfit as hf
from hearthfit.inference.estimates import Estimate
from hearthfit.inference.quantities import percent, typeset
from hearthfit.models.account import findings
from hearthfit.models.shared.findings import stated
from hearthfit.reporting.definitions import definitions
from hearthfit.reporting.sections.methods import sentences

INF, NAN = math.inf, math.nan


def numbers(fit, opening):
    """The estimate and limits in the first finding that has these words."""
    sentence = next(text for text in findings(fit) if opening in text)
    found = re.search(r"([\d.]+)(%?)[a-z ]* \(95% Cr?I ([\d.]+)%? to ([\d.]+)", sentence)
    return [float(found[i]) / (100 if found[2] else 1) for i in (1, 3, 4)]


@pytest.mark.parametrize(
    ("kind", "model", "opening", "name"),
    [
        ("onset-hazard", "by age", "That is for contacts other than children.", "transmission_probability"),
        ("onset-hazard", "by age", "times as susceptible as other contacts", "susceptibility[child]"),
        ("onset-hazard", "overall", "mean serial interval", "serial_interval_mean"),
        ("chain-binomial", "main", "secondary attack rate in household", "sar[household]"),
        ("chain-binomial", "main", "an outside source", "probability[community]"),
        ("reed-frost", "main", "averaged over people", "transmission_probability"),
        ("renewal", "main", "shrinking", "R[2021-03-01]"),
    ],
)
def test_a_sentence_has_the_fits_own_numbers(pages, kind, model, opening, name):
    fit = pages(kind).fits[model]
    assert numbers(fit, opening) == pytest.approx(list(fit.estimates.loc[name][:3]), rel=0.005, abs=0.0005)


def test_a_family_gives_its_highest_member_first_with_its_size(pages):
    fit = pages("final-size").fits["main"]
    rows = fit.estimates.filter(like="transmission_probability", axis=0)
    highest = rows["estimate"].idxmax()
    assert numbers(fit, "housemate") == pytest.approx(list(rows.loc[highest][:3]), abs=0.0005)
    assert f") in households of {highest[-2]} to " in findings(fit)[0]


def test_an_escape_becomes_a_risk_with_its_limits_swapped(pages):
    fit = pages("reed-frost").fits["main"]
    escape = fit.estimates.loc["community_escape"]
    risk = [1 - escape["estimate"], 1 - escape["upper"], 1 - escape["lower"]]
    assert numbers(fit, "from outside") == pytest.approx(risk, abs=0.0005)


def test_a_daily_hazard_becomes_a_chance():
    held = {"household_rate": 0.1, "community_rate": 0.5}
    fit = hf.OnsetHazard(serial_interval=[1], fixed=held).fit(hf.datasets.load("washington_households"))
    assert "The probability of infection from outside the household was assumed to be 39.3% a day." in findings(fit)


@pytest.mark.parametrize(
    ("cases", "verdict"),
    [([100, 200, 400], "growing epidemic"), ([400, 200, 100], "shrinking"), ([5, 5, 5], "do not settle")],
)
def test_the_course_of_an_epidemic_follows_the_interval(cases, verdict):
    series = hf.read_incidence(pd.DataFrame({"day": [1, 2, 3], "cases": cases}))
    assert verdict in findings(hf.Renewal(generation_time=[1]).fit(series))[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((2, 1, INF, "profile"), "was 2.00 (95% CI from 1.00, with no upper limit)"),
        ((2, -INF, 3, "profile"), "was 2.00 (95% CI up to 3.00, with no lower limit)"),
        ((INF, 1, INF, "profile"), "was without bound (95% CI from 1.00, with no upper limit)"),
        ((NAN, 0, INF, "profile"), "could not be told from these data"),
        ((2, NAN, 3, "profile"), "was 2.00 (no interval)"),
        ((2, NAN, NAN, "none"), "was 2.00 (no interval)"),
        ((2, 2, 2, "fixed"), "was assumed to be 2.00"),
    ],
)
def test_awkward_intervals_are_said_as_they_are(row, words):
    assert stated(Estimate("x", *row, "")) == words


def test_rounding_makes_no_chance_certain_or_nil():
    shown = {0: "0.0%", 0.00004: "0.0040%", 0.008: "0.80%", 0.5: "50.0%", 0.9999: ">99.9%", 1: "100.0%"}
    assert {share: percent(share) for share in shown} == shown


def test_only_bands_are_typeset():
    assert typeset("5<=age<19 against age>=51").split() == ["5", "≤", "age", "<", "19", "against", "age", "≥", "51"]
    assert typeset("<b>1</b> a<b <10") == "<b>1</b> a<b <10"


@pytest.fixture(scope="module")
def plain():
    return hf.OnsetHazard().fit(hf.datasets.load("washington_households"), intervals="none")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": "power-contacts"}, "power of the number of housemates"),
        ({"community": False}, "community was assumed to be absent"),
        ({"community_growth": True}, "exponentially with the calendar day"),
        ({"serial_interval": "gamma"}, "gamma distribution"),
        ({"serial_interval": [0.25, 0.75]}, "probabilities of 0.25, 0.75"),
        (
            {"serial_interval_tail": {"day": 12, "share": 0.1}},
            "At most 10% of the serial interval could lie past day 12",
        ),
        ({"co_primary": True}, "co-primary"),
        ({"susceptibility": "~ child", "susceptibility_acts_on": "household"}, "towards housemates alone"),
        ({"fixed": {"community_rate": 0.001}}, "We held `community_rate` at 0.001"),
    ],
)
def test_the_methods_name_an_option_only_if_it_was_used(options, words, plain):
    changed = hf.OnsetHazard(**options).fit(plain.study, intervals="none")
    assert words in " ".join(sentences(changed)) and words not in " ".join(sentences(plain))


def test_the_methods_follow_the_way_of_fitting(pages):
    assert "by the delta method" in pages("chain-binomial").text("methods")
    assert "household_rate, uniform(0, 10); size_exponent, normal(0, 2)" in pages("final-size").text("methods")
    assert "sliding windows of 7 days" in pages("renewal").text("methods")
    assert "No-U-Turn" not in pages("renewal").text("methods")


def test_definitions_follow_the_reading_of_the_data():
    found = dict(definitions(hf.datasets.load("cauchemez_simulated")))
    assert "symptoms meet the rule" in found["Case"] and "day 7 after the index onset" in found["Time at risk"]
    assert "not missing_onset" in found["Inclusion"]
    assert "the day in `start`" in dict(definitions(hf.datasets.load("gordon_simulated")))["Time at risk"]


def test_definitions_state_both_conditions_of_a_case_and_the_days_of_a_diary():
    people = pd.DataFrame({"household": 1, "person": [1, 2], "index": [1, 0], "onset": [0, None], "pcr": [1, 1]})
    diary = pd.DataFrame({"person": [1, 1, 2, 2], "day": [1, 2, 1, 2], "fever": [1, 1, 0, 1]})
    found = dict(definitions(hf.read_people(people, infected="pcr", case_definition="fever", diary=diary)))
    assert found["Case"].startswith("Someone whose symptoms meet the rule `fever`, and with a yes in the column `pcr`.")
    assert found["Time at risk"].endswith("first day of the person's diary through the last day of their diary.")
