"""Positive tests that lie too far apart for one infection. The model has no second one, and takes some for false."""

from dataclasses import replace

import numpy as np
from scipy.special import pdtrc

from hearthfit.arrays import Flags, group_minimum
from hearthfit.data.audit import Log
from hearthfit.data.people.side_tables.tests import LabResults
from hearthfit.data.people.study import Study
from hearthfit.errors import counted
from hearthfit.models.infection_time.options import KindOfTest
from hearthfit.models.infection_time.records.assays import Assays
from hearthfit.parameters.accuracy import share_right

_SHORTEST_GAP = 21
"""Days between two positive tests. Some people shed for longer than a test's usual course."""
_GAP_IF_ESTIMATED = 45
_BY_CHANCE = 0.01


def with_episodes_noted(study: Study, assays: Assays) -> Study:
    """The study, with a warning in its audit if more people have separate episodes than false positives explain."""
    tests = study.side_table(LabResults)
    if tests is None or not (tests.result == 1).any():
        return study
    twice = np.zeros(len(study), dtype=bool)
    plainly = False
    expected = 0.0
    for kind, test in enumerate(assays.tests):
        gap = _longest_gap(test)
        own = (assays.kind == kind) & ~np.isnan(tests.result)
        later = _after_a_gap(tests, own & (tests.result == 1), gap)
        in_later = np.bincount(tests.person[later], minlength=len(study))
        in_all = np.bincount(tests.person, own & (tests.result == 1), len(study))
        twice |= in_later > 0
        plainly |= bool(((in_later > 1) & (in_all - in_later > 1)).any())
        first = group_minimum(np.where(own & (tests.result == 1), tests.day, np.nan), tests.person, len(study))
        # A false positive before a true episode is itself the first, and so stands for the tests around it.
        far = own & (np.abs(tests.day - first[tests.person]) > gap)
        expected += far.sum() * (1 - share_right(test.specificity))
    if not plainly and (not twice.any() or pdtrc(twice.sum() - 1, expected) > _BY_CHANCE):
        return study
    log = Log(study.file, study.audit)
    log.add(
        "warning",
        "separate-episodes",
        f"{counted(twice.sum(), 'person has', 'people have')} positive tests too far apart for one infection",
        "The infection-time model allows no second infection, so it takes one episode for false positives, and misses "
        "the spread in it. Fit each wave by itself, or end each person's follow-up and tests before their second.",
        rows=study.row[twice],
        examples=(study.who(np.array([person])) for person in np.flatnonzero(twice)[:5]),
    )
    return replace(study, audit=log.checked())


def _longest_gap(test: KindOfTest) -> float:
    """The most days between successive positive tests of one infection. Antibodies last."""
    if test.sensitivity == "estimate":
        return _GAP_IF_ESTIMATED
    if not isinstance(test.sensitivity, tuple) or test.sensitivity[-1] > 0:
        return np.inf
    return max(int(np.ptp(np.flatnonzero(test.sensitivity))), _SHORTEST_GAP)


def _after_a_gap(tests: LabResults, positive: Flags, gap: float) -> Flags:
    """Which of these rows belong to a later episode than their person's first."""
    rows = np.flatnonzero(positive)
    rows = rows[np.lexsort((tests.day[rows], tests.person[rows]))]
    new_person = np.diff(tests.person[rows], prepend=-1) != 0
    episode = np.cumsum(new_person | (np.diff(tests.day[rows], prepend=0) > gap))
    later = np.zeros(len(positive), dtype=bool)
    later[rows] = episode > np.maximum.accumulate(episode * new_person)
    return later
