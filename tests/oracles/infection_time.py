"""The infection-time likelihood of one household, by plain enumeration of who was infected on which day.

It follows the model's page day by day, and shares no code with the model.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import integrate, special

from tests.oracles.departures import strengths

NEVER = (math.inf, False)
"""A state is a day of infection and False for no symptoms, or else True or the days of incubation."""


class Person(NamedTuple):
    """Days count from the first of the span."""

    end: int
    start: int
    index: bool = False
    onset: int | None = None
    undated: bool = False
    infected: bool | None = None
    tests: tuple = ()
    """(day, kind, result)"""
    susceptibility: tuple = ((1.0, 1.0),)
    """(probability, ratio)"""
    infectivity: float = 1.0
    susceptibility_by_day: tuple = (1.0,) * 99
    infectivity_by_day: tuple = (1.0,) * 99
    """These multiply the two above."""
    away: tuple = ()
    kind: int = 0
    pair_ratios: tuple = (1.0,) * 99
    """Of each member as a source."""


class Setting(NamedTuple):
    days: int
    household_rate: float
    community_rate: float | None
    generation: list
    incubation: list
    tests: dict
    symptomatic: float
    asymptomatic: float
    other_illness: float
    enrolment: str | None
    profiles: tuple = ()
    """For each kind of person w[d - 1][u - 1], in place of the generation time."""
    course: tuple = (1.0,) * 99
    """What multiplies the community rate on each day."""
    inequality: tuple = ()
    """The name and the value of `dispersion` or `household_sd`."""


def scaled(table, incubation):
    total = sum(chance * sum(row) for chance, row in zip(incubation, table, strict=True))
    return [[share / total for share in row] for row in table]


def of_levels(starts, levels, incubation, lags=40):
    by_day = dict(enumerate(levels, starts))
    return scaled([[by_day.get(u - d, 0) for u in range(1, lags)] for d in range(1, len(incubation) + 1)], incubation)


def of_stages(latent_share, symptomatic_days, ratio, incubation, lags=70):
    mean = sum(d * chance for d, chance in enumerate(incubation, 1))
    k = mean**2 / sum((d - mean) ** 2 * chance for d, chance in enumerate(incubation, 1))

    def infectiousness(s, d):
        if s < d:
            return ratio * special.betainc(latent_share * k, (1 - latent_share) * k, s / d)
        return math.exp(-(s - d) / symptomatic_days)

    def on_day(d, u):
        halves = [(0 if u == 1 else u - 0.5, u), (u, u + 0.5)]
        return sum(integrate.quad(infectiousness, *half, args=(d,), epsabs=1e-13)[0] for half in halves)

    return scaled([[on_day(d, u) for u in range(1, lags)] for d in range(1, len(incubation) + 1)], incubation)


def spread(source, symptoms, lag, setting):
    """A case's infectiousness so many days after their infection."""
    if not setting.profiles:
        return setting.generation[lag - 1]
    table = setting.profiles[source.kind]
    if symptoms:
        return table[symptoms - 1][lag - 1]
    return sum(chance * row[lag - 1] for chance, row in zip(setting.incubation, table, strict=True))


def first_illness(person, state, setting):
    """The probability that it begins on each day from 0 through the end of the span."""
    (infected_on, symptoms), well, chances = state, 1.0, []
    for day in range(setting.days):
        since = day - infected_on
        own = 0.0
        if setting.profiles:
            own = float(bool(symptoms) and since == symptoms)
        elif symptoms and 1 <= since <= len(setting.incubation):
            own = setting.incubation[since - 1] / sum(setting.incubation[since - 1 :])
        escapes = (1 - own) * (1 if person.index else math.exp(-setting.other_illness))
        chances.append(well * (1 - escapes))
        well *= escapes
    return chances


def evidence(person, state, setting, facts):
    illness, (infected_on, _) = first_illness(person, state, setting), state
    unseen = person.start if setting.enrolment == "first-case" and not person.index else 0
    if facts and not person.index:
        return 1 - sum(illness[:unseen])
    if person.onset is not None:
        chance = illness[person.onset]
    else:
        chance = sum(illness[unseen : person.end + 1]) if person.undated else 1 - sum(illness[: person.end + 1])
    status = True if person.index else person.infected
    if status is not None:
        chance *= (infected_on <= person.end) == status
    for day, kind, result in person.tests:
        if not facts or day < person.start:
            curve, specificity = setting.tests[kind]
            sensitivity = curve[min(day - infected_on, len(curve) - 1)] if day >= infected_on else 0
            negative = specificity * (1 - sensitivity)
            chance *= 1 - negative if result else negative
    return chance


def source_hazards(people, states, day, setting):
    """Each member's hazard on a housemate of susceptibility 1."""
    longest = len(setting.profiles[0][0] if setting.profiles else setting.generation)
    return [
        setting.household_rate
        * source.infectivity
        * source.infectivity_by_day[day]
        * (day not in source.away)
        * (1 if symptoms else setting.asymptomatic)
        * spread(source, symptoms, day - since, setting)
        if 1 <= day - since <= longest
        else 0.0
        for source, (since, symptoms) in zip(people, states, strict=True)
    ]


def strengths_of(states, setting):
    """A grid of weights, and on it each member's strength."""
    return _grid(setting.inequality, tuple(state != NEVER for state in states))


@cache
def _grid(inequality, is_case):
    return strengths(dict([inequality] if inequality else []), is_case)


def hazards_on(person, from_sources, strength, day):
    """Each member's hazard on this one, but for the susceptibility, on the grid of strengths."""
    each = zip(from_sources, person.pair_ratios, strength, strict=False)
    return [hazard * ratio * own if hazard and day not in person.away else 0 for hazard, ratio, own in each]


def mean_ratio(person):
    return sum(weight * ratio for weight, ratio in person.susceptibility)


def exposure(person, infected_on, by_day, strength, setting):
    """The hazard that a person escaped, and that of the day of their infection, but for their ratio."""
    hazards = []
    for day in range(min(infected_on + 1, setting.days)):
        inside = sum(hazards_on(person, by_day[day], strength, day)) if any(by_day[day]) else 0
        outside = (setting.community_rate or 0) * setting.course[day]
        hazards.append(person.susceptibility_by_day[day] * (outside + inside))
    return (sum(hazards), 0) if infected_on == math.inf else (sum(hazards[:-1]), hazards[-1])


def transmission(people, states, setting):
    chance = given_strengths(people, states, setting)
    return chance.sum() if setting.inequality and np.ndim(chance) else chance


def given_strengths(people, states, setting):
    """The probability of the states, times the weights of the grid of strengths."""
    first = min(day for day, _ in states)
    limit = setting.community_rate is None
    if limit and [day for day, _ in states].count(first) != 1:
        return 0.0
    chance, strength = strengths_of(states, setting)
    by_day = [source_hazards(people, states, day, setting) for day in range(setting.days)]
    for person, (infected_on, symptoms) in zip(people, states, strict=True):
        if limit and infected_on == first:
            pressure = sum(mean_ratio(each) * sum(each.susceptibility_by_day[: setting.days]) for each in people)
            chance = chance * mean_ratio(person) * person.susceptibility_by_day[first] / pressure
        else:
            escaped, met = exposure(person, infected_on, by_day, strength, setting)
            chance = chance * sum(
                weight * np.exp(-ratio * escaped) * (1 if infected_on == math.inf else 1 - np.exp(-ratio * met))
                for weight, ratio in person.susceptibility
            )
        chance *= 1 if infected_on == math.inf else setting.symptomatic if symptoms else 1 - setting.symptomatic
        chance *= setting.incubation[symptoms - 1] if symptoms and setting.profiles else 1
    return chance


def joint(people, setting, facts=False):
    """The probability of each combination of states together with the records, or with the facts."""
    courses = range(len(setting.incubation) + 1) if setting.profiles else (True, False)
    every = [NEVER, *product(range(setting.days), courses)]
    tables = [{s: chance for s in every if (chance := evidence(p, s, setting, facts)) > 1e-15} for p in people]
    return {
        states: transmission(people, states, setting) * math.prod(map(dict.get, tables, states))
        for states in product(*tables)
    }


def loglik(people, setting):
    divisor = 1.0
    if setting.enrolment == "any-outbreak":
        divisor -= transmission(people, [NEVER] * len(people), setting)
    elif setting.enrolment:
        divisor = sum(joint(people, setting, facts=True).values())
    return math.log(sum(joint(people, setting).values()) / divisor)
