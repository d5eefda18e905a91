"""Each person's term of the likelihood.

With h(t) the sum of the hazards on a person on day t,

    log P(outcome | others' onsets) = −Σ h(t) over the days at risk before any onset + log(1 − exp(−h(onset))).

Each source's part of either sum is a leaf (see `kernel`), or several where a covariate changes on the way.
"""

from functools import cached_property

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers, group_minimum
from hearthfit.models.onset_hazard.daily_hazard import NO_PERSON, DailyHazard
from hearthfit.models.onset_hazard.kernel import leaf_hazards
from hearthfit.models.onset_hazard.runs import COMMUNITY, Runs, days_at_risk, from_community, from_housemates
from hearthfit.models.shared.hazards import Hazards
from hearthfit.models.shared.histories.clusters import Choices, Clusters
from hearthfit.models.shared.histories.graph import Circuit, Graph
from hearthfit.models.shared.histories.hashing import row_hashes, set_hashes
from hearthfit.models.shared.histories.kernel import STRUCK, SUM
from hearthfit.models.shared.histories.listing import Copies


class OnsetTerms:
    """The model's side of the sums over histories. `candidates` marks those who may be co-primary, if any may."""

    def __init__(self, hazards: Hazards, daily: DailyHazard, candidates: Flags | None) -> None:
        self.formulas, self.daily, self.candidates = hazards, daily, candidates
        self.parameters, self.covariates = daily.parameters, hazards.contacts
        self.explained = ~hazards.study.primary if candidates is None else ~hazards.study.primary | candidates

    def hazards(self, values: Floats, leaves: Integers) -> Floats:
        return leaf_hazards(*self.daily.arrays(values)[:2], leaves)[0]

    def loglik(self, values: Floats, circuit: Circuit, least: float) -> tuple[float, Floats]:
        return self.daily.loglik(values, circuit, least)

    def lay_out(self, graph: Graph, copies: Copies) -> "Exposures":
        return Exposures(self, graph, copies)

    @cached_property
    def clusters(self) -> Clusters:
        """The households. Unless the community's hazard varies, those that differ only in their dates are alike."""
        daily, study, covariates = self.daily, self.formulas.study, self.covariates
        origin = np.zeros(len(study))
        if not daily.course.varies:
            first = np.where(study.primary, study.onset, study.start)
            origin = group_minimum(first, study.household, study.households)[study.household]
        spells, own = self.formulas.spells, self.formulas.contact_spells
        begins = spells.first - origin[spells.owner]
        as_source = row_hashes(set_hashes(spells.owner, len(study), begins, daily.source), daily.interval.kind)
        rates = [rate for rate in (daily.from_household, daily.from_community) if len(rate)]
        variant = set_hashes(
            own.owner, len(covariates.person), own.first - origin[covariates.person[own.owner]], *rates
        )
        as_contact = set_hashes(covariates.person, len(study), variant, covariates.chance)
        traits = [
            study.index,
            set_hashes(spells.owner, len(study), begins, spells.present),
            np.where(study.infected != 0, as_source, 0),
            np.where(study.primary, 0, as_contact),
        ]
        if self.candidates is not None:
            traits += [self.candidates, study.index_day - origin]
        return Clusters(Choices(study, self.candidates is not None), study.household, origin, row_hashes(*traits))


class Exposures:
    """A batch of variants, added to the graph."""

    def __init__(self, terms: OnsetTerms, graph: Graph, copies: Copies) -> None:
        self._terms, study = terms, terms.formulas.study
        self._person, onset = copies.person[copies.copy], copies.onset[copies.copy]
        self._co_primary = (onset == study.index_day[self._person]) & (terms.candidates is not None)
        exposed = np.flatnonzero(~study.primary[self._person] & ~self._co_primary)
        at_risk = days_at_risk(terms.formulas, copies, exposed)
        parts = [from_housemates(terms.formulas, terms.daily, copies, at_risk)]
        if terms.formulas.from_community is not None:
            parts.append(from_community(terms.daily, at_risk))
        runs = Runs(*(np.concatenate(field) for field in zip(*parts, strict=True)))

        on_onset = runs.last == onset[runs.variant]
        stop = runs.last + ~on_onset
        struck, escaped = np.flatnonzero(on_onset), np.flatnonzero(runs.first < stop)
        leaf = self._leaves(graph, runs, struck, runs.last, runs.last + 1)
        self._struck = (runs.variant[struck], runs.source[struck], leaf)
        ill = exposed[onset[exposed] < np.inf]
        onset_node = graph.add(STRUCK, np.searchsorted(ill, runs.variant[struck]), len(ill), leaf)
        candidate, co_primary_leaf = self._co_primary_leaves(graph)
        self.node = graph.add(
            SUM,
            np.concatenate([ill, runs.variant[escaped], candidate]),
            len(onset),
            np.concatenate([onset_node, self._leaves(graph, runs, escaped, runs.first, stop), co_primary_leaf]),
            np.repeat([1.0, -1.0], [len(ill), len(escaped) + len(candidate)]),
        )

    @staticmethod
    def _leaves(graph: Graph, runs: Runs, rows: Integers, first: Floats, stop: Floats) -> Integers:
        shift = runs.shift[rows]
        days = ((day[rows] + shift).astype(np.int64) for day in (first, stop))
        return graph.leaves(*days, runs.source_rate[rows], runs.contact_rate[rows])

    def _co_primary_leaves(self, graph: Graph) -> tuple[Integers, Integers]:
        """Each candidate has the factor p or 1 − p, which is written as a hazard that they escaped."""
        candidates, daily = self._terms.candidates, self._terms.daily
        if candidates is None:
            return self._person[:0], self._person[:0]
        variant = np.flatnonzero(candidates[self._person])
        day, rate = np.full(len(variant), daily.unit_day), daily.co_primary_rate + ~self._co_primary[variant]
        return variant, graph.leaves(day, day + 1, np.full(len(variant), NO_PERSON), rate)

    def sources(self, value: Floats) -> dict[str, Floats]:
        """Each source's share of the hazard on the day of onset."""
        (variant, source, leaf), study = self._struck, self._terms.formulas.study
        share = value[leaf] / np.bincount(variant, value[leaf])[variant]
        outside = source == COMMUNITY
        index = ~outside & study.index[source]
        kinds = {"community": outside, "index case": index, "other member": ~outside & ~index}
        found = {name: np.bincount(variant, share * kind, len(self.node)) for name, kind in kinds.items()}
        if self._terms.candidates is not None:
            found["co-primary"] = self._co_primary & ~study.primary[self._person]
        return found
