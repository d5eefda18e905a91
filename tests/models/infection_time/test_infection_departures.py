"""The options for departures, against the oracle, finite differences and the simulator."""

import numpy as np
import pytest

from hearthfit.inference.sampled.likelihood import Plan, Stage
from tests.models.infection_time import test_infection_sums as plain
from tests.models.infection_time.test_infection_sums import DAYS, EARLY, END, LEAD_IN, ROWS
from tests.oracles import departures
from tests.oracles import infection_time as oracle
from tests.oracles.gradients import assert_gradient_matches, value_alone

LATER = 6
KNOTS = (-2, 3, 9)
SERIES = {day: 1 + day % 3 for day in range(-LEAD_IN, LATER + DAYS)}
VALUES = plain.VALUES | {
    "community_curve[-2]": -0.8,
    "community_curve[9]": 0.6,
    "community_growth": 0.15,
    "pairs[source(old) == old]": 2.2,
    "household_sd": 0.8,
    "dispersion": 1.5,
}
OPTIONS = {
    "curve": {"community_knots": KNOTS, "community_series": SERIES},
    "growth": {"community_growth": True},
    "pairs": {"pairs": "~ I(source(old) == old)"},
    "households": {"unequal_households": True},
    "cases": {"dispersion": True},
}
# Each option meets each enrolment rule, both kinds of introduction, each profile, and covariates that change.
CASES = [
    ("curve pairs", "any-case", True, "independent", False),
    ("curve cases", "any-outbreak", True, "stages", True),
    ("growth households", "first-case", True, "levels", True),
    ("growth pairs cases", None, True, "independent", True),
    ("curve households", None, True, "independent", False),
    ("pairs households", "any-case", False, "stages", False),
    ("pairs cases", "first-case", False, "levels", False),
    ("cases", "any-case", True, "independent", False),
    ("pairs households", "any-outbreak", False, "independent", True),
]
each_case = pytest.mark.parametrize(("options", "enrolment", "community", "profile", "changing"), CASES)
FIRST = [*ROWS[:3], *ROWS[8:]]
SECOND = [(9, *row[1:]) for row in ROWS[3:5]]


def moved(row):
    """The same person, some days later in the calendar."""
    onset, tests = row[4], [(day + LATER, *rest) for day, *rest in row[-1]]
    return (*row[:4], None if onset is None else onset + LATER, *row[5:7], row[7] + LATER, row[8] + LATER, tests)


def rows_for(enrolment):
    """As the oracle takes them, and as the study has them. A cohort's households all start together."""
    rows = FIRST + ([] if enrolment == "first-case" else EARLY)
    return rows + SECOND, rows + (SECOND if enrolment is None else [*map(moved, SECOND)])


def model(options, *case, **more):
    enrolment, community, profile, changing = case
    chosen = {key: value for name in options.split() for key, value in OPTIONS[name].items()}
    return plain.model(enrolment, community, changing, profile, **chosen, **more)


def likelihood_of(options, *case, **more):
    enrolment, _, _, changing = case
    return model(options, *case, **more).likelihood(plain.read(rows_for(enrolment)[1], enrolment is None, changing))


def values_of(likelihood, scale=1.0):
    return np.array([VALUES.get(p.name, p.start) * scale ** (i % 3 - 1) for i, p in enumerate(likelihood.parameters)])


def for_the_oracle(options, enrolment, community, profile, changing):
    """Each household's people and setting."""
    rows = rows_for(enrolment)[0]
    households = plain.households(rows, enrolment is None, changing)
    days = [np.arange(DAYS) - LEAD_IN for _ in households]
    days[-1] = days[-1] + LATER * (enrolment is not None)
    courses = [np.ones(DAYS)] * len(days)
    if "growth" in options:
        courses = [np.exp(0.15 * (own + LEAD_IN)) for own in days]
    if "curve" in options:
        courses = [np.array([SERIES[day] * departures.curve(KNOTS, VALUES, day) for day in own]) for own in days]
        contacts = [sum(not person.index for person in people) for people in households]
        courses = courses / np.average(np.mean(courses, axis=1), weights=contacts)
    inequality = ("household_sd", 0.8) if "households" in options else ("dispersion", 1.5) if "cases" in options else ()
    for people, course in zip(households, courses, strict=True):
        if "pairs" in options:
            people = [p._replace(pair_ratios=[2.2 if p.kind == q.kind else 1 for q in people]) for p in people]
        yield people, plain.setting(enrolment, community, profile)._replace(course=course, inequality=inequality)


@each_case
def test_the_exact_sums_are_those_of_plain_enumeration(options, enrolment, community, profile, changing):
    case = options, enrolment, community, profile, changing
    likelihood = likelihood_of(*case)
    expected = [oracle.loglik(people, setting) for people, setting in for_the_oracle(*case)]
    # The rule for a household's multiplier promises about 1e-4.
    error = 1e-4 if "households" in options else 1e-8
    np.testing.assert_allclose(likelihood.pointwise(values_of(likelihood)), expected, rtol=0, atol=error)


@each_case
def test_the_gradient_and_the_sampled_sums(options, enrolment, community, profile, changing):
    case = options, enrolment, community, profile, changing
    exact, sampled = (likelihood_of(*case, sums=sums) for sums in ("exact", "sampled"))
    here, there = values_of(exact), values_of(exact, 0.75)
    unequal = np.array([p.name in ("dispersion", "household_sd") for p in exact.parameters])
    here[unequal] = 0.3 if "cases" in options else 1.3
    there[unequal] = 1.2 * here[unequal]
    assert_gradient_matches(exact, there)
    sampled.follow(Plan(1, (Stage(tuple(here), 8_000),)))
    assert 0 < sampled.constant_error < 0.03
    assert value_alone(sampled)(here) == pytest.approx(value_alone(exact)(here), abs=4 * sampled.constant_error)
    changes = [value(there) - value(here) for value in map(value_alone, (sampled, exact))]
    assert 0 < sampled.change_error(here, there) < 0.03
    assert changes[0] == pytest.approx(changes[1], abs=4 * sampled.change_error(here, there))


@pytest.mark.parametrize("options", ["curve pairs", "growth households", "pairs cases"])
def test_sources_are_those_of_plain_enumeration(options):
    case = options, "any-outbreak", True, "independent", False
    expected = []
    for people, setting in for_the_oracle(*case):
        joint = {states: chance for states, chance in oracle.joint(people, setting).items() if chance}
        shares = np.zeros(len(people))
        for states, chance in joint.items():
            on_grid = oracle.given_strengths(people, states, setting)
            for k, (day, _) in enumerate(states):
                if day < DAYS:
                    from_sources = oracle.source_hazards(people, states, day, setting)
                    hazards = oracle.hazards_on(people[k], from_sources, oracle.strengths_of(states, setting)[1], day)
                    index = sum(hazard for hazard, source in zip(hazards, people, strict=True) if source.index)
                    share = index / (sum(hazards) + 0.03 * setting.course[day])
                    shares[k] += chance * np.sum(on_grid * share) / np.sum(on_grid)
        expected += [*(shares / sum(joint.values()))]
    likelihood = likelihood_of(*case)
    np.testing.assert_allclose(likelihood.sources(values_of(likelihood))["index case"], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "enrolment", "community", "profile", "changing"), [case for case in CASES if case[1] != "any-outbreak"]
)
def test_simulated_records_have_the_probabilities_of_the_likelihood(options, enrolment, community, profile, changing):
    rows = [
        (1, 1, 0, 0, 0, None, None, 2, END, [(1, "pcr", 1)]),
        (1, 0, 1, 1, None, None, None, 2, END, [(2, "pcr", 0)]),
        (1, 0, 0, 0, None, None, None, 2, END, []),
    ]
    chosen = model(options.replace("curve", "growth"), enrolment, community, profile, changing)
    study = plain.read(rows, enrolment is None, changing)
    strong = VALUES | {"household_rate": 1.5, "dispersion": 0.3, "household_sd": 1.3, "community_growth": 0.3}
    values = np.array([strong[parameter.name] for parameter in chosen.likelihood(study).parameters])
    assert plain.p_value_of_simulations(chosen, study, values) > 0.001
