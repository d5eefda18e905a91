"""Each person's chance of infection from each source, summed over every set of infected housemates.

A set of people is a bit mask. Every number is an array of households by parameter values. The recursion subtracts,
which is harmless here: the results are sums over whole outcomes in small households, and every term scales with the
chance that an outbreak starts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hearthfit.arrays import Floats, Integers


class Person(NamedTuple):
    """One place in several households. The first four have a row for each set of covariates that they may have."""

    household: Integers
    chance: Floats
    from_community: Floats
    from_household: Floats
    infectivity: Floats

    def averaged(self, values: Floats) -> Floats:
        if len(self.household) == len(self.infectivity):
            return values
        return (self.chance * (self.household == np.arange(len(self.infectivity))[:, None])) @ values


def exact_risks(people: Sequence[Person], primaries: Floats | None) -> Floats:
    """By source (community, household), household and person. `primaries` is their summed infectivity, if any."""
    everyone = range(len(people))
    outside, seeded, escapes, doubly = zip(*(_chances(people, k, primaries) for k in everyone), strict=True)
    started = {0: np.zeros_like(outside[0])}
    for k in everyone:
        started |= {cases | 1 << k: chance + (1 - chance) * seeded[k] for cases, chance in started.items()}
    del started[0]
    outcomes = _outcomes(started, everyone, escapes, 0)

    infectivity = np.sum([person.infectivity for person in people], axis=0) + (0 if primaries is None else primaries)
    risks = np.empty((2, len(outside[0]), len(people), outside[0].shape[1]))
    for k in everyone:
        # With links from both sources a case counts half for each, unless nobody else brought infection home.
        others = [cases for cases in range(1 << len(people)) if not cases >> k & 1]
        if primaries is None:
            brought_home = {cases: started[cases] for cases in others[1:]}
        else:
            brought_home = dict.fromkeys(others, np.ones_like(primaries))
        beside = _outcomes(brought_home, [j for j in everyone if j != k], escapes, 1 << k)
        risks[0, :, k] = outside[k] - sum(chance * doubly[k][cases] for cases, chance in beside.items()) / 2
        at_home = sum(chance for cases, chance in outcomes.items() if cases >> k & 1) - risks[0, :, k]
        # Rounding must not leave a risk below zero, or any risk to someone who is fully protected.
        person = people[k]
        most = person.averaged(-np.expm1(-person.from_household * infectivity[person.household]))
        risks[1, :, k] = np.clip(at_home, 0, most)
    return risks


def _chances(
    people: Sequence[Person], k: int, primaries: Floats | None
) -> tuple[Floats, Floats, dict[int, Floats], dict[int, Floats]]:
    """Of a link from the community; of one from it or a primary case; and, for each set of infected housemates,
    of no link at all and of links from both sources."""
    person = people[k]
    outside = -np.expm1(-person.from_community)
    at_home = 0.0 if primaries is None else -np.expm1(-person.from_household * primaries[person.household])
    unlinked = {0: np.ones_like(outside) - at_home}
    for j, source in enumerate(people):
        if j != k:
            once = np.exp(-person.from_household * source.infectivity[person.household])
            unlinked |= {cases | 1 << j: chance * once for cases, chance in unlinked.items()}
    spared = 1 - outside
    return (
        person.averaged(outside),
        person.averaged(outside + spared * at_home),
        {cases: person.averaged(spared * chance) for cases, chance in unlinked.items()},
        {cases: person.averaged(outside * (1 - chance)) for cases, chance in unlinked.items()},
    )


def _outcomes(
    started: dict[int, Floats], people: Sequence[int], escapes: Sequence[dict[int, Floats]], given: int
) -> dict[int, Floats]:
    """The chance that exactly each set is infected, beside those `given`, and that an outbreak has `started` in it."""
    reached, outcomes = {cases: chance.copy() for cases, chance in started.items()}, {}
    for cases in sorted(reached):
        stopped = {cases: reached[cases]}
        for k in people:
            if not cases >> k & 1:
                escape = escapes[k][cases | given]
                stopped |= {among | 1 << k: chance * escape for among, chance in stopped.items()}
        outcomes[cases] = stopped[max(stopped)]
        for among, chance in stopped.items():
            if among != cases:
                reached[among] -= chance
    return outcomes
