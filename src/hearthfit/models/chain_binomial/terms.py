"""From daily hazards to the log-likelihood of each person and cluster, and to the source of each case."""

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers
from hearthfit.models.chain_binomial.exposures import Exposures
from hearthfit.models.chain_binomial.graph import NO_ONSET, ONSET, SUM
from hearthfit.models.chain_binomial.histories import Histories
from hearthfit.models.chain_binomial.natural_history import NaturalHistory


class Terms:
    """Completes the exposures' graph. Each attribute that ends in `_node` holds a node for each of its kind.

    Infection more than the longest incubation before a course stops would have shown, so those days simply add up.
    """

    def __init__(
        self, exposures: Exposures, copies: Histories, chance: Floats, disease: NaturalHistory, incubating: bool
    ) -> None:
        self._exposures, self._copies, self._disease = exposures, copies, disease
        self._chance = chance[exposures.alternative]
        graph, days, ill = exposures.graph, exposures.days, exposures.ill
        everyone, waiting = np.ones(len(ill), dtype=bool), ~ill & incubating
        self._days_to_onset, onset = self._window(ONSET, ill, exposures.stop, disease.incubation)
        unseen = self._window(NO_ONSET, waiting, exposures.stop, disease.at_least)[1]
        enrolled = self._window(NO_ONSET, everyone, exposures.start, disease.at_least)[1]
        escaped = days.day < (exposures.stop - disease.longest * (ill | waiting))[days.course]
        parts = [
            (np.flatnonzero(ill), onset, 1.0),
            (np.flatnonzero(waiting), unseen, 1.0),
            (np.flatnonzero(everyone), enrolled, -1.0),
            (days.course[escaped], days.node[escaped], -1.0),
        ]
        course = graph.add(
            SUM,
            np.concatenate([owner for owner, _, _ in parts]),
            len(ill),
            np.concatenate([node for _, node, _ in parts]),
            np.concatenate([np.full(len(node), sign) for _, node, sign in parts]),
        )
        self.variant_node = course[exposures.course]
        self.contact_node = graph.mixture(exposures.contact, self.variant_node, self._chance)
        self.history_node = graph.add(
            SUM, copies.history[exposures.copy], len(copies.cluster), self.contact_node, np.ones(len(exposures.copy))
        )
        self.cluster_node = graph.mixture(copies.cluster, self.history_node, np.ones(len(copies.cluster)))

    def _slots(self, among: Flags, stop: Floats) -> tuple[Flags, Integers]:
        """Which rows of the days fall in the longest incubation before `stop`, and where in a table of those."""
        days, longest = self._exposures.days, self._disease.longest
        place = (days.day - stop[days.course] + longest).astype(np.int64)
        rows = among[days.course] & (place >= 0) & (place < longest)
        return rows, (np.cumsum(among) - 1)[days.course[rows]] * longest + place[rows]

    def _window(self, operation: int, among: Flags, stop: Floats, chances: Floats) -> tuple[Integers, Integers]:
        graph, count, longest = self._exposures.graph, int(among.sum()), len(chances)
        rows, slot = self._slots(among, stop)
        daily = graph.add(SUM, slot, count * longest, self._exposures.days.node[rows], np.ones(len(slot)))
        owner = np.repeat(np.arange(count), longest)
        return daily.reshape(count, longest), graph.add(operation, owner, count, daily, np.tile(chances[::-1], count))

    def sources(self, value: Floats, settings: int, people: int) -> Floats:
        """Settings by people, from the value of every node. A day's settings share it by their hazards."""
        exposures, copies, days = self._exposures, self._copies, self._exposures.days
        hazard = value[self._days_to_onset]
        rows, slot = self._slots(exposures.ill, exposures.stop)
        copy = exposures.copy[exposures.contact]
        with np.errstate(invalid="ignore", divide="ignore"):
            before = np.cumsum(np.column_stack([np.zeros(len(hazard)), hazard[:, :-1]]), axis=1)
            on_day = np.exp(-before) * -np.expm1(-hazard) * self._disease.incubation[::-1]
            on_day /= on_day.sum(axis=1, keepdims=True)
            own = np.minimum(value[days.node[rows]], 1e300)
            share = np.nan_to_num(on_day.ravel()[slot] * own / np.bincount(slot, own)[slot])
            of_history = value[self.history_node] - value[self.cluster_node][copies.cluster]
            of_variant = value[self.variant_node] - value[self.contact_node][exposures.contact]
            weight = np.nan_to_num(self._chance * np.exp(of_variant + of_history[copies.history[copy]]))
        result = np.zeros((settings, people))
        for s in range(settings):
            of_course = np.bincount(days.course[rows], share * (days.setting[rows] == s), len(exposures.ill))
            result[s] = np.bincount(copies.person[copy], weight * of_course[exposures.course], people)
        return result
