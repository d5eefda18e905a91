"""Outbreaks drawn day by day, just as the likelihood describes them."""

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers
from hearthfit.compiled import kernel


@kernel("void(f8[::1], b1[::1], i8[::1], f8[:, ::1], f8[:, ::1], i8[::1], f8[:, ::1], f8[::1])")
def spread(
    onset: Floats,
    at_risk: Flags,
    ends: Integers,
    days: Floats,
    people: Floats,
    kind: Integers,
    chances: Floats,
    course: Floats,
) -> None:
    """Fill in the onsets of those at risk, which begin as +inf.

    `days` has rows of each person's start, end, and the calendar day at position 0 of the community's `course`.
    `people` has rows of their infectivity, rate from a housemate, rate from the community, and threshold: an
    exponential draw. They fall ill on the day that their summed hazard passes it.
    """
    start, end, zero = days[0], days[1], days[2]
    infectivity, from_household, from_community, threshold = people[0], people[1], people[2], people[3]
    sources = np.empty(len(onset), dtype=np.int64)
    for h in range(len(ends) - 1):
        members = range(ends[h], ends[h + 1])
        first, last, count = np.inf, -np.inf, 0
        for k in members:
            if at_risk[k]:
                first, last = min(first, start[k]), max(last, end[k])
            elif onset[k] < np.inf:
                sources[count] = k
                count += 1
        day = first
        while day <= last:
            pressure = 0.0
            for s in range(count):
                j = sources[s]
                if 1 <= day - onset[j] <= chances.shape[1]:
                    pressure += infectivity[j] * chances[kind[j], int(day - onset[j]) - 1]
            for k in members:
                if at_risk[k] and onset[k] == np.inf and start[k] <= day <= end[k]:
                    threshold[k] -= from_household[k] * pressure + from_community[k] * course[int(day - zero[k])]
                    if threshold[k] < 0:
                        onset[k] = day
                        sources[count] = k
                        count += 1
            day += 1
