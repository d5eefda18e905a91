"""Who infected whom under the onset-hazard model, by listing every history of a household."""

import math
from collections import Counter
from itertools import product


def household_sources(people, end, interval, household, community, susceptible, infectious, co_primary, child_share):
    """For each person, the chance of each source.

    A person is a dict of index, infected, onset and child, with None for a gap. The index onset is on day 0.
    """

    def courses(person):
        days = range(0 if co_primary is not None else 1, end + 1)
        onsets = [person["onset"]] if person["onset"] is not None else [*days] * (person["infected"] != 0)
        onsets += [math.inf] * (person["infected"] != 1)
        kinds = [(0, 1 - child_share), (1, child_share)] if person["child"] is None else [(person["child"], 1)]
        return [(onset, *kind) for onset in onsets for kind in kinds]

    found, total = [Counter() for _ in people], 0.0
    for history in product(*map(courses, people)):

        def hazards(day, child, history=history):
            parts = Counter({"community": community(day)})
            for source, (onset, _, _) in zip(people, history, strict=True):
                if 1 <= day - onset <= len(interval):
                    kind = "index case" if source["index"] else "other member"
                    parts[kind] += household * infectious ** source["cough"] * interval[day - onset - 1]
            return {kind: hazard * susceptible**child for kind, hazard in parts.items()}

        chance, shares = 1.0, []
        for person, (onset, child, prior) in zip(people, history, strict=True):
            shares.append({})
            chance *= prior
            if person["index"]:
                continue
            if co_primary is not None:
                chance *= co_primary if onset == 0 else 1 - co_primary
            if onset == 0:
                shares[-1] = {"co-primary": float(person["onset"] is None)}
                continue
            for day in range(1, int(min(onset, end)) + 1):
                parts = hazards(day, child)
                hazard = sum(parts.values())
                chance *= 1 - math.exp(-hazard) if day == onset else math.exp(-hazard)
                if day == onset and hazard:
                    shares[-1] = {kind: part / hazard for kind, part in parts.items()}
        total += chance
        for sums, own in zip(found, shares, strict=True):
            sums.update({kind: chance * share for kind, share in own.items()})
    return [{kind: value / total for kind, value in sums.items()} for sums in found]
