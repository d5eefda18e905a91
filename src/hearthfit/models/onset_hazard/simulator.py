"""Outbreaks drawn just as the likelihood describes them."""

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers, runs_of_rows
from hearthfit.models.onset_hazard.daily_hazard import DailyHazard
from hearthfit.models.onset_hazard.spread import NEVER, Hazard, Layout, Outbreaks, spread
from hearthfit.models.shared.hazards import Hazards
from hearthfit.models.shared.strengths import Strengths
from hearthfit.parameters.pairs import HousemateRatios
from hearthfit.parameters.rates import Rates, distinct_rows

# Of the serial interval's highest probability. The days in a tail below it are no reason to go day by day.
_NEGLIGIBLE = 1e-12
_ZERO = np.zeros(1)


class Simulator:
    """Draws the contacts' onsets. `redrawn` marks those who may be co-primary."""

    def __init__(self, hazards: Hazards, daily: DailyHazard, redrawn: Flags, strengths: Strengths) -> None:
        self._strengths = strengths
        self._ratios = HousemateRatios(hazards.pairs, hazards.study, daily.parameters)
        self._hazards = hazards
        self._daily = daily
        self._redrawn = np.flatnonzero(redrawn)
        study = hazards.study
        self._possible_sources, infectivity = hazards.infectivity.simulated
        self._source_spells = hazards.spells.of(self._possible_sources.person)
        distinct, (infectivity_of,) = distinct_rows(infectivity)
        self._infectivity = Rates(daily.parameters, *distinct)
        self._layout = _layout(hazards, daily, infectivity_of, self._ratios.first)
        self._given = np.where(study.primary & ~redrawn, study.onset, np.inf)
        lacks_covariates = max(len(hazards.contacts.person), len(self._possible_sources.person)) > len(study)
        self._draws_for_each = lacks_covariates or redrawn.any() or daily.interval.kinds > 1
        """Whether covariates, co-primary cases or kinds of source may differ from one study to the next."""

    def __call__(self, values: Floats, rng: np.random.Generator) -> Floats:
        """Everyone's onset, or +inf, in a row for each row of values."""
        hazards = self._hazards
        first_spell = hazards.spells.ends[:-1]
        onsets = np.tile(self._given, (len(values), 1))
        for row, run in runs_of_rows(values):
            hazard = self._hazard(row)
            for onset in onsets[run, None] if self._draws_for_each else [onsets[run]]:
                as_contact = hazards.contact_spells.ends[hazards.contacts.draw(rng)] - first_spell
                as_source = self._source_spells.ends[self._possible_sources.draw(rng)] - first_spell
                if len(self._redrawn):
                    same_day = self._redrawn[rng.random(len(self._redrawn)) < row[self._daily.co_primary]]
                    onset[0, same_day] = hazards.study.index_day[same_day]
                threshold = rng.standard_exponential(onset.shape)
                strength = self._strengths.draw(row, hazards.study.household, len(onset), rng)
                kind = self._daily.interval.draw_kinds(rng)
                spread(self._layout, hazard, Outbreaks(onset, threshold, as_contact, as_source, kind, strength))
        return onsets

    def _hazard(self, values: Floats) -> Hazard:
        daily = self._daily
        rates, curve, _ = daily.arrays(values)
        interval = curve[: daily.course_begins].reshape(daily.interval.kinds, -1)
        matters = (interval > _NEGLIGIBLE * interval.max(axis=1, keepdims=True)).any(axis=0)
        course = curve[daily.course_begins :]
        return Hazard(
            of_contacts=np.concatenate([rates, _ZERO]),
            of_sources=self._infectivity(values),
            serial_interval=interval,
            infectious_days=len(matters) - int(matters[::-1].argmax()),
            course_before=np.concatenate([_ZERO, course]).cumsum(),
            pair_ratios=self._ratios(values),
        )


def _layout(hazards: Hazards, daily: DailyHazard, infectivity: Integers, first_ratio: Integers) -> Layout:
    study = hazards.study
    spells = hazards.spells
    start = _whole(study.start)
    end = -_whole(-study.end)
    course_begins = np.where(daily.course.varies, daily.course.first_day, start)
    # An index case's days may lie outside the course.
    days = len(daily.course.days)
    at_risk_from = (np.maximum(_whole(spells.first), start[spells.owner]) - course_begins[spells.owner]).clip(0, days)
    at_risk_until = np.minimum(_whole(spells.last), end[spells.owner]) + 1 - course_begins[spells.owner]
    # Without a community, its rate is the 0 that `Simulator._hazard` puts last.
    no_community = np.full(len(daily.from_household), -1)
    return Layout(
        household_ends=np.append(study.first_member, len(study)),
        largest=int(np.bincount(study.household).max()),
        start=start,
        end=end,
        course_begins=course_begins,
        spell_ends=spells.ends,
        last_day=_whole(spells.last),
        at_home=spells.present.astype(float),
        at_risk_from=at_risk_from,
        at_risk_until=at_risk_until.clip(at_risk_from, days),
        from_household=daily.from_household,
        from_community=no_community if hazards.from_community is None else daily.from_community,
        infectivity=infectivity,
        first_ratio=first_ratio,
    )


def _whole(days: Floats) -> Integers:
    return np.nan_to_num(days, nan=NEVER, posinf=NEVER, neginf=-NEVER).astype(np.int64)
