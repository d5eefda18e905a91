"""Every way to fill in the missing onsets and unknown statuses of people who can infect one another."""

import numpy as np

from hearthfit.arrays import Integers, classes, matches, ranks_within
from hearthfit.data.study import Study
from hearthfit.errors import InputError
from hearthfit.models.chain_binomial.stays import Stays

MAX_COPIES = 1_000_000


class Histories:
    """A copy of a cluster's people and stays for each of its histories. A cluster without gaps has one."""

    def __init__(self, study: Study, stays: Stays, cluster: Integers) -> None:
        outcomes = study.outcomes
        gap = ~study.primary & ~(outcomes > -np.inf)
        choices = np.where(gap, study.end - study.start + 1 + np.isnan(outcomes), 1).astype(np.int64)
        if (choices == 0).any():
            raise InputError(
                f"{study.file}: {study.who(np.flatnonzero(choices == 0))} is infected without an onset, but has no "
                "day at risk. Give the onset, or correct `start` or `end`."
            )
        sizes = np.bincount(cluster)
        counts = np.exp(np.minimum(np.bincount(cluster, np.log(choices)), 30)).round().astype(np.int64)
        copies = (counts - 1.0) * sizes
        if copies.sum() > MAX_COPIES:
            worst = np.flatnonzero(gap & (copies[cluster] >= min(copies.max(), MAX_COPIES)))
            raise InputError(
                f"{study.file}: too many missing onsets or unknown statuses to sum over exactly, among people who can "
                f"infect one another: {study.who(worst)}. You can fill them in; try the extremes under `derive` (no "
                "case, or an early and a late onset) and compare the fits; leave large groups out of `settings`; or "
                "drop those people with `keep`, which ignores whatever they passed on."
            )
        self.cluster = np.repeat(np.arange(len(counts)), counts)
        """For each history."""
        order = np.argsort(cluster, kind="stable")
        self.history, found = matches(self.cluster, cluster[order])
        self.person = person = order[found]

        # A history's number within its cluster has a digit for each gap.
        place = np.ones(len(study), dtype=np.int64)
        so_far = np.ones(len(counts), dtype=np.int64)
        for k in np.flatnonzero(gap):
            place[k] = so_far[cluster[k]]
            so_far[cluster[k]] *= choices[k]
        day = study.start[person] + ranks_within(counts)[self.history] // place[person] % choices[person]
        self.onset = np.where(gap[person], np.where(day > study.end[person], np.inf, day), outcomes[person])
        """For each copy of a person; +inf for no case."""

        copy, found = matches(person, stays.person)
        stays = stays.take(found)
        group = classes(self.history[copy], stays.group)[1] if gap.any() else stays.group
        self.stays = stays._replace(person=copy, group=np.where(stays.group < 0, -1, group))
