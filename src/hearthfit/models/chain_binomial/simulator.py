"""Outbreaks among the study's own people and stays."""

from collections.abc import Sequence

import numpy as np

from hearthfit.arrays import Floats, Integers, classes, run_ends, runs_of_rows
from hearthfit.data.people.study import Study
from hearthfit.models.chain_binomial.covariates import Covariates
from hearthfit.models.chain_binomial.natural_history import NaturalHistory
from hearthfit.models.chain_binomial.spread import Disease, Layout, Odds, Outbreak, Stay, spread
from hearthfit.models.chain_binomial.stays import OUTSIDE, Stays
from hearthfit.models.shared.community.course import Course
from hearthfit.models.shared.strengths import Strengths
from hearthfit.models.shared.unequal_households import UnequalHouseholds
from hearthfit.parameters.parameter import Parameter
from hearthfit.parameters.rates import Rates


class Simulator:
    """Primary cases keep their onsets. Everyone else is drawn given that they had no onset before their start."""

    def __init__(
        self,
        study: Study,
        stays: Stays,
        cluster: Integers,
        covariates: Covariates,
        disease: NaturalHistory,
        course: Course,
        unequal: UnequalHouseholds | None,
        household_setting: int,
    ) -> None:
        self._course = course
        self._strengths = Strengths(None, unequal)
        sources = covariates.simulated[2]
        self._study = study
        self._covariates = covariates
        self._disease = Disease(disease.incubation, disease.infectiousness, int(disease.starts))
        inside = stays.take(stays.group != OUTSIDE)
        group_examples, group = classes(cluster[inside.person], inside.setting, inside.group)
        outside = stays.take((stays.group == OUTSIDE) & stays.exposed & ~study.primary[stays.person])
        outside = outside.within(study.start[outside.person] - disease.longest, study.end[outside.person] - 1)
        self._outside_settings, among_outside = np.unique(outside.setting, return_inverse=True)
        clusters = cluster.max() + 1
        self._layout = Layout(
            people=np.argsort(cluster, kind="stable"),
            people_ends=run_ends(np.bincount(cluster)),
            group_ends=run_ends(np.bincount(cluster[inside.person[group_examples]], minlength=clusters)),
            inside=self._records(inside.take(np.argsort(group, kind="stable"))),
            inside_ends=run_ends(np.bincount(group)),
            outside=self._records(outside._replace(setting=among_outside)),
            outside_ends=run_ends(np.bincount(outside.person, minlength=len(study))),
            start=study.start.copy(),
            end=study.end.copy(),
            contact_class=covariates.contact_class,
            source_class=sources.of_row,
            pair_kinds=covariates.pairs.kinds if covariates.pairs else 1,
            pair_kind=covariates.pair_kind,
            pair_keys=sources.keys,
            pair_positions=sources.positions,
            household_setting=household_setting,
            course_begins=float(course.first_day),
        )

    def _records(self, stays: Stays) -> np.ndarray:
        records = np.empty(len(stays.person), Stay.dtype())
        for name in ("person", "setting", "first", "last", "infects", "exposed"):
            records[name] = getattr(stays, name)
        records["spell"] = stays.spell - self._covariates.spells.ends[stays.person]
        return records

    def __call__(self, parameters: Sequence[Parameter], values: Floats, rng: np.random.Generator) -> Floats:
        """Everyone's onset, or +inf, in a row for each row of values."""
        study = self._study
        covariates = self._covariates
        possible_sources, source_spells, _, blocks = covariates.simulated
        ratios = Rates(parameters, *blocks)
        onsets = np.tile(np.where(study.primary, study.onset, np.inf), (len(values), 1))
        for row, run in runs_of_rows(values):
            odds = self._odds(row, ratios(row))
            for onset in onsets[run]:
                as_contact = covariates.contact_spells.ends[covariates.alternatives.draw(rng)]
                as_source = source_spells.ends[possible_sources.draw(rng)]
                multiplier = self._strengths.draw(row, study.household, 1, rng).ravel()
                outbreak = Outbreak(onset, ~study.primary, as_contact, as_source, multiplier)
                spread(self._layout, self._disease, odds, outbreak, rng)
        return onsets

    def _odds(self, values: Floats, ratios: Floats) -> Odds:
        probability = values[self._outside_settings, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            odds = ratios * probability
            from_outside = np.where(odds > 0, np.log1p(odds / (1 - probability)), 0.0)
        course_before = np.append(0, np.cumsum(self._course.daily(values))) if self._course.varies else np.zeros(0)
        return Odds(values, ratios, from_outside, course_before)
