"""The final-size model the slow way.

A person is a dict: `infected` (1, 0 or None), `primary`, `infectivity`, and `options`, a list of
(chance, hazard from the community, hazard for each unit of infectivity).
"""

import math
from functools import cache
from itertools import combinations, product

import mpmath
import numpy as np


def subsets(items):
    return [frozenset(chosen) for n in range(len(items) + 1) for chosen in combinations(items, n)]


def closed_form(people):
    """The log chance of the statuses, by the subtracting recursion in 200 digits."""
    with mpmath.workdps(200):
        contacts = [k for k, person in enumerate(people) if not person["primary"]]
        primaries = frozenset(range(len(people))) - set(contacts)

        @cache
        def one_escapes(k, sources):
            pressure = mpmath.fsum(people[j]["infectivity"] for j in sources | primaries)
            options = people[k]["options"]
            total = mpmath.fsum(w for w, _, _ in options)
            return mpmath.fsum(w * mpmath.exp(-(c + s * pressure)) for w, c, s in options) / total

        def escapes(who, sources):
            return mpmath.fprod(one_escapes(k, sources) for k in who)

        reached, total = {}, 0
        for cases in subsets([k for k in contacts if people[k]["infected"] != 0]):
            reached[cases] = 1 - mpmath.fsum(reached[b] * escapes(cases - b, b) for b in reached if b < cases)
            if all(k in cases for k in contacts if people[k]["infected"] == 1):
                total += reached[cases] * escapes(set(contacts) - cases, cases)
        return float(mpmath.log(total))


def closed_form_of_classes(kinds):
    """The same in a cohort, for classes given as (people, cases, community, household, infectivity)."""
    with mpmath.workdps(600):

        def escapes(counts, sources):
            pressure = mpmath.fsum(n * mpmath.mpf(kind[4]) for n, kind in zip(sources, kinds, strict=True))
            return [mpmath.exp(-n * (k[2] + k[3] * pressure)) for n, k in zip(counts, kinds, strict=True)]

        reached, once = {}, {}
        for cases in product(*(range(kind[1] + 1) for kind in kinds)):
            reached[cases] = 1 - mpmath.fsum(
                chance
                * mpmath.fprod(
                    math.comb(a, b) * q ** (a - b) for a, b, q in zip(cases, fewer, once[fewer], strict=True)
                )
                for fewer, chance in reached.items()
                if all(b <= a for a, b in zip(cases, fewer, strict=True))
            )
            once[cases] = escapes([1] * len(kinds), cases)
        return float(mpmath.log(reached[cases] * mpmath.fprod(escapes([k[0] - k[1] for k in kinds], cases))))


def true_outcomes(people, k=None):
    """The probability that exactly each set of contacts is infected, by Ball's (1986) system in 120 digits.

    `k` is the shape of each case's gamma infectiousness, or None if there is none.
    """
    contacts = frozenset(i for i, person in enumerate(people) if not person["primary"])
    primaries, total = frozenset(range(len(people))) - contacts, dict.fromkeys(subsets(contacts), 0)
    with mpmath.workdps(120):
        for options in product(*(p["options"][: 1 if p["primary"] else None] for p in people)):
            escapes = {}
            for rest in total:
                inside = mpmath.fsum(options[i][2] for i in rest)
                hazards = [person["infectivity"] * inside for person in people]
                escapes[rest] = (
                    mpmath.exp(-mpmath.fsum(options[i][1] for i in rest)),
                    [mpmath.exp(-x) if k is None else (1 + x / k) ** -mpmath.mpf(k) for x in hazards],
                )
            exactly = {}
            for cases in total:
                outside, each = escapes[contacts - cases]
                q = {b: outside * mpmath.fprod(each[j] for j in b | primaries) for b in subsets(cases)}
                exactly[cases] = q[cases] * (1 - mpmath.fsum(exactly[b] / q[b] for b in q if b != cases))
                total[cases] += exactly[cases] * math.prod(options[i][0] for i in contacts)
    return total


def result_probability(person, infected, sensitivity, specificity):
    if person["infected"] is None or person["primary"]:
        return 1
    positive = sensitivity if infected else 1 - specificity
    return positive if person["infected"] else 1 - positive


def through_a_test(people, k=None, sensitivity=1, specificity=1):
    """The log probability of the recorded results, from every set of true statuses."""
    terms = [
        probability
        * math.prod(result_probability(p, i in cases, sensitivity, specificity) for i, p in enumerate(people))
        for cases, probability in true_outcomes(people, k).items()
    ]
    return float(mpmath.log(mpmath.fsum(terms)))


def _link_chances(people, options):
    """Sources by recipients. The diagonal holds the links from the community."""
    hazard = np.outer([person["infectivity"] for person in people], [option[2] for option in options])
    np.fill_diagonal(hazard, [option[1] for option in options])
    return -np.expm1(-hazard)


def _reach(links, primary):
    """For each graph: who is infected, who has a link from the community, and who from an infected housemate."""
    size = len(primary)
    outside = links[:, range(size), range(size)] | primary
    between, infected = links & ~np.eye(size, dtype=bool), outside
    for _ in range(size):
        inside = (between & infected[:, :, None]).any(axis=1)
        infected = outside | inside
    return infected, outside, inside


def _every_graph(people):
    size = len(people)
    links = (np.arange(2 ** (size * size))[:, None] >> np.arange(size * size) & 1).astype(bool).reshape(-1, size, size)
    chance = 0
    for options in product(*(person["options"] for person in people)):
        linked = _link_chances(people, options)
        chance += math.prod(option[0] for option in options) * np.where(links, linked, 1 - linked).prod(axis=(1, 2))
    return chance, _reach(links, np.array([person["primary"] for person in people]))


def count_of_graphs(people):
    """The log chance of the statuses, from every graph that agrees with them."""
    chance, (infected, _, _) = _every_graph(people)
    known = [k for k, person in enumerate(people) if person["infected"] is not None]
    return math.log(chance[(infected[:, known] == [people[k]["infected"] for k in known]).all(axis=1)].sum())


def _attributed(infected, outside, inside):
    """Graphs by (community, household) by people, by the four rules of Tsang et al. 2019, section 1.5."""
    alone = outside & (outside.sum(axis=1, keepdims=True) == 1)
    community = np.select([outside & ~inside, inside & ~outside, alone], [1, 0, 1], 0.5) * infected
    return np.stack([community, infected - community], axis=1)


def risks_from_every_graph(people):
    chance, reach = _every_graph(people)
    return np.tensordot(chance, _attributed(*reach), 1)


def sources_from_every_graph(people, sensitivity=1, specificity=1):
    """As `risks_from_every_graph`, with each graph weighted by the probability that it gives the recorded results."""
    chance, reach = _every_graph(people)
    for person, infected in zip(people, reach[0].T, strict=True):
        chance = chance * np.where(
            infected, *(result_probability(person, truth, sensitivity, specificity) for truth in (True, False))
        )
    return np.tensordot(chance / chance.sum(), _attributed(*reach), 1) * [not person["primary"] for person in people]


def risks_in_simulated_graphs(people, graphs, rng, k=None):
    size = len(people)
    drawn = [
        np.array(p["options"])[rng.choice(len(p["options"]), graphs, p=[o[0] for o in p["options"]])] for p in people
    ]
    _, community, household = np.transpose(drawn, (2, 1, 0))
    hazard = np.array([person["infectivity"] for person in people])[:, None] * household[:, None, :]
    if k is not None:
        hazard *= rng.gamma(k, 1 / k, (graphs, size, 1))
    hazard[:, range(size), range(size)] = community
    links = rng.random(hazard.shape) < -np.expm1(-hazard)
    return _attributed(*_reach(links, np.array([person["primary"] for person in people])))


OPTIONS = {"susceptibility": "~ child + titre", "infectivity": "~ child", "community": "~ works", "size": "power"}
VALUES = {
    "household_rate": 0.4,
    "size_exponent": 0.7,
    "susceptibility[child]": 1.8,
    "susceptibility[titre]": 0.7,
    "infectivity[child]": 0.6,
    "community_rate": 0.2,
    "community[works]": 1.5,
}


def random_frame(sizes, seed, index=False, unknown=0.2, gaps=0.2):
    """A line list with the columns that OPTIONS uses."""
    import pandas as pd

    rng, people = np.random.default_rng(seed), sum(sizes)
    frame = pd.DataFrame(
        {
            "household": np.repeat(1000 + np.arange(len(sizes)), sizes),  # Households are sorted as text.
            "child": rng.integers(2, size=people),
            "works": rng.integers(2, size=people),
            "titre": np.where(rng.random(people) < gaps, np.nan, rng.integers(3, size=people)),
            "infected": np.where(rng.random(people) < unknown, np.nan, rng.integers(2, size=people)),
        }
    )
    frame["index"] = index & (~frame["household"].duplicated() | (rng.random(people) < 0.1))
    frame.loc[frame["index"], "infected"] = 1
    return frame


def households(frame, values):
    """The people of each household under OPTIONS, worked out with none of the package's code."""
    titres = frame.assign(weight=frame.get("weight", 1))[~frame["index"]].groupby("titre")["weight"].sum()
    titres /= titres.sum()
    for _, rows in frame.groupby("household"):
        inside = values["household_rate"] * (3 / max(len(rows), 2)) ** values["size_exponent"]
        people = []
        for row in rows.to_dict("records"):
            outside = values["community_rate"] * values["community[works]"] ** row["works"] * row.get("days", 1)
            options = []
            for titre, chance in titres.items() if np.isnan(row["titre"]) else [(row["titre"], 1.0)]:
                ratio = values["susceptibility[child]"] ** row["child"] * values["susceptibility[titre]"] ** titre
                options.append((chance, outside * ratio, inside * ratio))
            people.append(
                {
                    "infected": None if np.isnan(row["infected"]) else row["infected"],
                    "primary": row["index"],
                    "child": row["child"],
                    "infectivity": values["infectivity[child]"] ** row["child"],
                    "options": options,
                }
            )
        yield people
