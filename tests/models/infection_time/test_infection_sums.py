"""The exact sums against plain enumeration, the sampled sums against the exact, and the simulator against both."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hearthfit as hf
from hearthfit.inference.sampled.likelihood import Plan, Stage
from tests.oracles import infection_time as oracle
from tests.oracles.gradients import assert_gradient_matches, value_alone
from tests.oracles.infection_time import Person

LEAD_IN, END, DAYS = 3, 3, 8
INCUBATION, GENERATION = [0.5, 0.3, 0.2], [0.3, 0.5, 0.2]
TESTS = {"pcr": ([0, 0.6, 0.9, 0.4, 0.1], 0.97), "blood": ([0, 0, 0.3, 0.8], 0.9)}
VALUES = {
    "household_rate": 0.5,
    "susceptibility[child]": 1.7,
    "infectivity[old]": 0.6,
    "susceptibility[since(dose) >= 1]": 0.3,
    "infectivity[masked]": 0.2,
    "community_rate": 0.03,
    "symptomatic_probability": 0.6,
    "asymptomatic_infectivity": 0.4,
    "other_illness_rate": 0.02,
    "latent_share[old=0]": 0.3,
    "latent_share[old=1]": 0.7,
    "symptomatic_days": 1.2,
    "presymptomatic_ratio": 2.5,
}
# Household, index, child, old, onset, symptomatic, infected, start, end, tests.
ROWS = [
    (1, 1, 0, 1, 0, None, None, 2, END, [(1, "pcr", 1), (4, "blood", 1)]),
    (1, 0, 1, 0, 2, None, None, 2, END, [(1, "pcr", 0), (3, "pcr", 1)]),
    (1, 0, None, 0, None, 1, None, 1, 2, [(2, "pcr", None)]),
    (2, 0, 1, 1, None, None, 1, 1, END, [(4, "blood", 0)]),
    (2, 1, 0, 0, None, None, None, 1, END, [(0, "pcr", 1), (2, "pcr", 1)]),
    (3, 1, 1, 0, 0, None, None, 1, END, [(4, "blood", 1)]),
    (3, 1, 0, 0, 1, None, None, 1, END, []),
    (3, 0, 0, 1, 3, None, 0, 1, END, [(-1, "pcr", 1)]),
    (4, 1, 0, 0, 0, None, None, 1, END, [(4, "blood", 0)]),
    (4, 0, 1, 0, 1, None, None, 1, END, [(2, "pcr", 1)]),
]
EARLY = [(5, 1, 0, 0, 0, None, None, 1, END, [(4, "blood", 1)]), (5, 0, 1, 0, -1, None, None, 1, END, [])]
COLUMNS = ["household", "index", "child", "old", "onset", "symptomatic", "infected", "start", "end"]
# By household and member: the day of a dose, and the first and last days in a mask and away from home.
DOSES = {(1, 1): 0, (1, 2): -2, (2, 0): 1, (3, 2): -9, (4, 1): -2, (5, 1): -2}
MASKED = {(1, 0): (1, 9), (2, 1): (-1, 0), (3, 0): (2, 2)}
AWAY = {(1, 2): (0, 1), (3, 1): (2, 3), (4, 0): (2, 9), (5, 1): (-1, 0)}
CHANGING = {"susceptibility": "~ child + I(since(dose) >= 1)", "infectivity": "~ old + masked"}
CASES = [*itertools.product(["any-case", "first-case", "any-outbreak"], [True, False]), (None, True)]
PROFILES = {
    "independent": ({"generation_time": GENERATION}, ()),
    "levels": (
        {"infectiousness": {"starts": -1, "levels": [2, 1, 0.5, 0.2]}},
        (oracle.of_levels(-1, [2, 1, 0.5, 0.2], INCUBATION),) * 2,
    ),
    "stages": (
        {"infectiousness": "stages", "latent_share_by": "old"},
        tuple(oracle.of_stages(share, 1.2, 2.5, INCUBATION) for share in (0.3, 0.7)),
    ),
}
_STUDIES = {}


def under_profiles(cases):
    """Every case under the default profile. The two that follow onset share their sums, so they take turns."""
    following = zip(cases, itertools.cycle(["stages", "levels", "levels", "stages"]))
    return [*((*case, "independent") for case in cases), *((*case, profile) for case, profile in following)]


@pytest.fixture(params=[False, True], ids=["steady", "changing"])
def changing(request):
    return request.param


def places(rows):
    return [(row[0], k) for _, members in itertools.groupby(rows, lambda row: row[0]) for k, row in enumerate(members)]


def read(rows, cohort=False, changing=False):
    """Each study is read once, for all the tests of it."""
    key = repr((rows, cohort, changing))
    if key not in _STUDIES:
        _STUDIES[key] = _read(rows, cohort, changing)
    return _STUDIES[key]


def _read(rows, cohort, changing):
    people = pd.DataFrame([row[:-1] for row in rows], columns=COLUMNS, dtype=float).assign(person=range(len(rows)))
    tests = [(person, *test) for person, row in enumerate(rows) for test in row[-1]]
    tests = pd.DataFrame(tests, columns=["person", "day", "test", "result"])
    tables = {"tests": tests}
    if changing:
        people = people.assign(dose=[DOSES.get(place) for place in places(rows)], masked=0)
        periods = [(i, *MASKED[place], 1, None) for i, place in enumerate(places(rows)) if place in MASKED]
        periods += [(i, *AWAY[place], None, 0) for i, place in enumerate(places(rows)) if place in AWAY]
        tables["periods"] = pd.DataFrame(periods, columns=["person", "first_day", "last_day", "masked", "present"])
    if cohort:
        return hf.read_people(people.assign(start=0, index=0), **tables, design="cohort")
    return hf.read_people(people, **tables)


def model(enrolment="any-case", community=True, changing=False, profile="independent", **options):
    usual = {
        "incubation": INCUBATION,
        **PROFILES[profile][0],
        "tests": {kind: {"sensitivity": s, "specificity": p} for kind, (s, p) in TESTS.items()},
        "susceptibility": "~ child",
        "infectivity": "~ old",
        "lead_in": LEAD_IN,
        "sums": "exact",
    }
    return hf.InfectionTime(
        enrolment=enrolment or "any-case", community=community, **usual | (CHANGING if changing else {}) | options
    )


def values_of(likelihood, scale=1.0):
    return np.array([VALUES.get(p.name, p.start) * scale ** (i % 3 - 1) for i, p in enumerate(likelihood.parameters)])


def by_day(place):
    def days(limits):
        return range(limits[0] + LEAD_IN, limits[1] + LEAD_IN + 1) if limits else ()

    return {
        "susceptibility_by_day": [0.3 if day - LEAD_IN > DOSES.get(place, np.inf) else 1 for day in range(DAYS)],
        "infectivity_by_day": [0.2 if day in days(MASKED.get(place)) else 1 for day in range(DAYS)],
        "away": days(AWAY.get(place)),
    }


def households(rows, cohort=False, changing=False):
    share = np.nanmean(np.array([row[2] for row in rows], dtype=float))
    ratios = {0: ((1, 1.0),), 1: ((1, 1.7),), None: ((1 - share, 1.0), (share, 1.7))}
    return [
        [
            Person(
                end + LEAD_IN,
                start + LEAD_IN,
                bool(index) and not cohort,
                None if onset is None else onset + LEAD_IN,
                bool(symptomatic),
                None if infected is None else bool(infected),
                tuple((day + LEAD_IN, kind, result) for day, kind, result in tests if result is not None),
                ratios[child],
                0.6**old,
                **(by_day((household, k)) if changing else {}),
                kind=old,
            )
            for k, (household, index, child, old, onset, symptomatic, infected, start, end, tests) in enumerate(members)
        ]
        for _, members in itertools.groupby(rows, lambda row: row[0])
    ]


def setting(enrolment, community, profile):
    return oracle.Setting(
        DAYS,
        0.5,
        0.03 if community else None,
        GENERATION,
        INCUBATION,
        TESTS,
        0.6,
        0.4,
        0.02,
        enrolment,
        PROFILES[profile][1],
    )


def rows_for(enrolment):
    return ROWS if enrolment == "first-case" else ROWS + EARLY


@cache
def exact_likelihood(enrolment, community, changing, profile):
    study = read(rows_for(enrolment), enrolment is None, changing)
    return model(enrolment, community, changing, profile).likelihood(study)


@pytest.mark.parametrize(("enrolment", "community", "profile"), under_profiles(CASES))
def test_the_exact_sums_are_those_of_plain_enumeration(enrolment, community, profile, changing):
    rows, cohort = rows_for(enrolment), enrolment is None
    likelihood = exact_likelihood(enrolment, community, changing, profile)
    expected = [
        oracle.loglik(people, setting(enrolment, community, profile)) for people in households(rows, cohort, changing)
    ]
    np.testing.assert_allclose(likelihood.pointwise(values_of(likelihood)), expected, rtol=1e-10)


def test_households_that_share_one_array_get_the_sums_of_their_own_lists(swabs, swab_model):
    exact = swab_model.replace(sums="exact")
    study = swabs.take(np.flatnonzero(swabs.size < 4))
    whole = exact.likelihood(study)
    assert any(type(batch).__name__ == "Shared" for batch, _ in whole._batches)
    values = values_of(whole)
    alone = [exact.likelihood(study.take(np.flatnonzero(study.household == h))) for h in range(8)]
    np.testing.assert_allclose(whole.pointwise(values)[:8], [each.pointwise(values)[0] for each in alone], rtol=1e-10)
    assert_gradient_matches(whole, values)


@pytest.mark.parametrize("sums", ["exact", "sampled"])
@pytest.mark.parametrize(("enrolment", "community", "profile"), under_profiles(CASES))
def test_the_gradient_of_every_kind_of_parameter(enrolment, community, profile, sums, changing):
    counts = {"right": 45, "of": 50}
    tests = {
        "pcr": {"sensitivity": "estimate", "specificity": counts},
        "blood": {"sensitivity": counts, "specificity": 0.9},
    }
    options = {"size": "power", "tests": tests, "sums": sums}
    options |= {"generation_time": "gamma", "generation_time_by": "~ old"} if profile == "independent" else {}
    study = read(rows_for(enrolment), enrolment is None, changing)
    likelihood = model(enrolment, community, changing, profile, **options).likelihood(study)
    likelihood.loglik(values_of(likelihood))
    values = values_of(likelihood, 1.05)
    assert_gradient_matches(likelihood, values)
    assert likelihood.weights @ likelihood.pointwise(values) == pytest.approx(likelihood.loglik(values)[0])
    weights = np.linspace(0, 2, len(likelihood.weights))
    expected = weights @ likelihood.scores(values, np.arange(len(values)))
    np.testing.assert_allclose(likelihood.by_unit(values).gradient(weights), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("references", [(1.0,), (1.0, 0.7)])
@pytest.mark.parametrize(("enrolment", "community", "profile"), under_profiles(CASES))
def test_the_sampled_sums_are_the_exact_ones_within_their_stated_error(
    enrolment, community, profile, references, changing
):
    exact = exact_likelihood(enrolment, community, changing, profile)
    study = read(rows_for(enrolment), enrolment is None, changing)
    sampled = model(enrolment, community, changing, profile, sums="sampled").likelihood(study)
    sampled.follow(Plan(1, tuple(Stage(tuple(values_of(exact, scale)), 8_000) for scale in references)))
    here, there = values_of(exact), values_of(exact, 0.75)
    assert 0 < sampled.constant_error < 0.03
    assert value_alone(sampled)(here) == pytest.approx(value_alone(exact)(here), abs=4 * sampled.constant_error)
    changes = [value(there) - value(here) for value in map(value_alone, (sampled, exact))]
    assert 0 < sampled.change_error(here, there) < 0.03
    assert changes[0] == pytest.approx(changes[1], abs=4 * sampled.change_error(here, there))


@pytest.mark.parametrize(("community", "profile"), under_profiles([(True,), (False,)]))
def test_infections_and_sources_are_those_of_plain_enumeration(community, profile, changing):
    rows, given = ROWS[3:] + EARLY, setting("any-case", community, profile)
    likelihood = model(community=community, changing=changing, profile=profile).likelihood(
        read(rows, changing=changing)
    )
    infected, from_index, first = [], [], []
    for people in households(rows, changing=changing):
        joint = {states: p for states, p in oracle.joint(people, given).items() if p}
        weights = np.array([*joint.values()]) / sum(joint.values())
        days, index = np.array([[day for day, _ in states] for states in joint]), [p.index for p in people]
        first.append(weights @ (days[:, index].min(axis=1) == days.min(axis=1)))
        for k in range(len(people)):
            infected.append(weights @ np.isfinite(days[:, k]))
            hazards = np.array([oracle.source_hazards(people, states, states[k][0], given) for states in joint])
            hazards[np.isin(days[:, k], people[k].away)] = 0
            from_index.append(weights @ (hazards @ index / (hazards.sum(axis=1) + (given.community_rate or 1e-300))))
    values = values_of(likelihood)
    np.testing.assert_allclose(likelihood.hidden(values).probability, infected, atol=1e-9)
    np.testing.assert_allclose(likelihood.sources(values)["index case"], from_index, atol=1e-9)
    share = next(derived for derived in likelihood.derived if derived.name == "index_first_share")
    assert share.compute(values[None])[0] == pytest.approx(np.mean(first))


@pytest.mark.parametrize(
    ("enrolment", "community", "profile"), under_profiles([case for case in CASES if case[0] != "any-outbreak"])
)
def test_simulated_records_have_the_probabilities_of_the_likelihood(enrolment, community, profile, changing):
    rows = [
        (1, 1, 0, 0, 0, None, None, 2, END, [(1, "pcr", 1)]),
        (1, 0, 1, 1, None, None, None, 2, END, [(2, "pcr", 0)]),
        (1, 0, 0, 0, None, None, None, 2, END, []),
    ]
    chosen, study = model(enrolment, community, changing, profile), read(rows, enrolment is None, changing)
    assert p_value_of_simulations(chosen, study, values_of(chosen.likelihood(study))) > 0.001


def p_value_of_simulations(chosen, study, values, count=20_000):
    simulated = chosen.likelihood(study).simulate(np.tile(values, (count, 1)), np.random.default_rng(1))
    records = np.nan_to_num(np.column_stack([simulated.onset, simulated.tests]), nan=99)
    _, example, seen = np.unique(records, axis=0, return_index=True, return_counts=True)
    common = np.argsort(-seen)[:-1][:20]
    studies = [study.with_outcomes(simulated[int(i)]) for i in example[common]]
    expected = count * np.exp([value_alone(chosen.likelihood(each))(values) for each in studies])
    observed = np.append(seen[common], count - seen[common].sum())
    return stats.chisquare(observed, np.append(expected, count - expected.sum())).pvalue
