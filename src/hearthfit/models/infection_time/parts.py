"""A model's options worked out on a study, and the way from its parameters to what the sums need and back."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from hearthfit.arrays import Flags, Floats, Integers, classes, ranks_within, run_ends
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError, listing
from hearthfit.models.infection_time import departures
from hearthfit.models.infection_time.epochs import Epochs
from hearthfit.models.infection_time.options import InfectionTimeOptions
from hearthfit.models.infection_time.pathogens import PATHOGENS
from hearthfit.models.infection_time.profiles.choice import chosen_profile
from hearthfit.models.infection_time.records.assays import Assays
from hearthfit.models.infection_time.records.enrolment import Known
from hearthfit.models.infection_time.records.spans import find_spans
from hearthfit.models.infection_time.states import STATE, States
from hearthfit.models.infection_time.sums import hazard
from hearthfit.models.infection_time.sums.inputs import Inputs
from hearthfit.models.infection_time.sums.units import Merged
from hearthfit.models.shared import hazards as shared
from hearthfit.parameters.categories import Categories, categories
from hearthfit.parameters.changing.cutting import find_spells
from hearthfit.parameters.missing import require_known
from hearthfit.parameters.pairs import kinds_of
from hearthfit.parameters.parameter import Parameter, rate
from hearthfit.parameters.priors import Prior
from hearthfit.parameters.rates import Factors, Rates, distinct_rows

_COMMUNITY_RATE = rate("community_rate", "Daily hazard from the community", 0.002)
_SYMPTOMATIC = Parameter(
    "symptomatic_probability", "Probability that an infection brings symptoms", 0.65, Prior("beta", 1, 1), upper=1.0
)
_ASYMPTOMATIC = Parameter(
    "asymptomatic_infectivity",
    "Infectivity without symptoms, relative to that with them",
    0.6,
    Prior("lognormal", -0.5, 1.0),
    null=1.0,
)
_OTHER_ILLNESS = rate("other_illness_rate", "Daily hazard of an illness from another cause", 0.002)


class Parts:
    """All that the likelihood, the simulator and the summaries share."""

    def __init__(self, model: InfectionTimeOptions, study: Study) -> None:
        self.model = model
        self.spans = spans = find_spans(study, model)
        self.study = study = spans.study
        if model.incubation_probabilities is None and spans.has_symptoms:
            raise InputError(
                "The infection-time model needs an incubation period, and assumes none in silence. Give a `pathogen` "
                f"({listing(list(PATHOGENS))}), or `incubation`: the probabilities of 1, 2, ... days, or a mean and sd."
            )
        # Formulas are worked out as if only the index cases were given, as this model explains all other infections.
        self._seeming = seeming = replace(study, primary=study.index)
        spells = find_spells(seeming, model.formulas, spans.first_day, spans.first_day + spans.days - 1)
        everyone = np.ones(len(study), bool)
        self.hazards = hazards = shared.Hazards(model, seeming, _COMMUNITY_RATE, everyone, spells, model.pairs)
        self.course = departures.community_course(model, spans, len(hazards.parameters))
        of_hazards = (*hazards.parameters, *self.course.parameters)
        self._has_housemates = np.bincount(study.household)[study.household] > 1
        require_known(hazards.infectivity.design, study, self._has_housemates)
        self.epochs = Epochs(spans, hazards)
        self.profile = chosen_profile(model, seeming, int(spans.days.max()) + 1, len(of_hazards))
        self.incubation = self.profile.incubation
        self.states = self._states()
        self.assays = Assays(model, spans.tests, int(spans.days.max()))
        self.known = Known(spans, self.assays.kind, model.enrolment, self.incubation, self.states)
        self.evidence = self.known.evidence

        self.parameters = (
            *of_hazards,
            *self.profile.parameters,
            *self._of_illness(),
            *departures.inequality_parameters(model),
            *self.assays.parameters,
        )
        self._position = {parameter.name: i for i, parameter in enumerate(self.parameters)}
        first = len(self.parameters) - len(self.assays.parameters)
        self._of_tests = slice(first, None)
        self.validated = slice(first, first + len(self.assays.validation.parameters))
        self.blocks = self._blocks()
        """The factors of the infectivity, the susceptibility, the community rate and any pairs, row by row."""
        merged, positions = distinct_rows(*self.blocks)
        self._rates = Rates(self.parameters, *merged)
        self._rate_of_row = np.concatenate(positions)
        self._alternatives = hazards.contacts.ends
        self.inequality = departures.Inequality(self.parameters, seeming, np.diff(self._alternatives))
        self._first_day = ((spans.first_day - self.course.first_day) * self.course.varies).astype(np.int64)
        """For each person, the day of the course on which their span begins."""
        self._first_days = self._first_day[hazards.contacts.person]
        self._first_pairs = run_ends(np.bincount(study.household)[study.household])[hazards.contacts.person]
        self._place = ranks_within(np.bincount(study.household))

    def _states(self) -> States:
        days = int(self.spans.days.max())
        if self.profile.follows_onset and days * (len(self.incubation) + 1) >= np.iinfo(STATE).max:
            raise InputError(
                f"With an infectiousness that follows onset, the longest span ({days} days) times the longest "
                f"incubation ({len(self.incubation)}) must be under 64,000. Fit each season by itself."
            )
        return States.of(days, len(self.incubation) if self.profile.follows_onset else None)

    def _of_illness(self) -> tuple[Parameter, ...]:
        if not self.spans.has_symptoms:
            return ()
        if self.model.fixed.get(_SYMPTOMATIC.name) == 1 and _ASYMPTOMATIC.name not in self.model.fixed:
            return _SYMPTOMATIC, _OTHER_ILLNESS
        return _SYMPTOMATIC, _ASYMPTOMATIC, _OTHER_ILLNESS

    def _blocks(self) -> list[Factors]:
        hazards = self.hazards
        entering = hazards.from_community
        if entering is None:
            acts = self.model.susceptibility_acts_on == "all"
            entering = hazards.susceptibility if acts else Factors.none(len(hazards.contact_spells))
        of_contacts = [block.take(self.epochs.contact_spell) for block in (hazards.from_household, entering)]
        blocks = [hazards.infectivity.factors.take(self.epochs.source_spell), *of_contacts]
        if pairs := hazards.pairs:
            contact, source = departures.housemates(self.study)
            blocks.append(pairs.factors.take(pairs.row(pairs.kind[source], pairs.kind[contact])))
        return blocks

    def occurring(self) -> list[Factors]:
        """The factors of the rates that the data can tell. A term of `pairs` shows only in their products."""
        if not self.hazards.pairs:
            return self.blocks
        infectivity, susceptibility, community, pairs = self.blocks
        source, contact = self.epochs.meetings()
        alternative = np.searchsorted(self.epochs.contact_rows, contact, side="right") - 1
        place = self._place[np.searchsorted(self.epochs.source_rows, source, side="right") - 1]
        of_pairs = pairs.take(self._first_pairs[alternative] + place)
        return [infectivity.take(source) * susceptibility.take(contact) * of_pairs, community]

    @cached_property
    def source_categories(self) -> Categories:
        """Those by which the household generation time is given: any by which the profile or the rate differs."""
        names = (*self.profile.variables, *self.model.household_rate_by)
        return categories(names, self._seeming, "the household generation time", self._has_housemates)

    def _alike(self, days: Integers) -> Integers:
        """Equal for people with the same hazards for that many days, as sources and as contacts."""
        contacts, counts = self.hazards.contacts, np.diff(self._alternatives)
        kinds = classes(self.blocks[0].exponents)[1], classes(self.blocks[1].exponents, self.blocks[2].exponents)[1]
        as_source, as_contact = self.epochs.courses(*kinds, days)
        each = np.full((len(self.study), counts.max()), -1)
        each[contacts.person, ranks_within(counts)] = classes(contacts.chance, as_contact)[1]
        return classes(self.profile.kind, self._first_day, kinds_of(self.hazards.pairs, self.study), as_source, each)[1]

    def _merged(self, rows: Integers, contacts_last_day: Integers | None) -> Merged:
        days = self.evidence.days[rows]
        return Merged(self.study, self.evidence, rows, self._alike(days), self.epochs.changing(days), contacts_last_day)

    @cached_property
    def records(self) -> Merged:
        """The sums over all that is known of each household."""
        return self._merged(self.known.records, None)

    @cached_property
    def facts(self) -> Merged:
        """The sums over what brought each household into the study."""
        return self._merged(self.known.facts, self.known.contacts_last_day)

    @cached_property
    def possible(self) -> Flags:
        """The cells that have a probability at any values of the free parameters."""
        held = {name: value for name, value in self.model.fixed.items() if not name.startswith("sensitivity_")}
        typical = np.array([held.get(p.name, p.start) for p in self.parameters], dtype=float)
        return self.inputs(typical).logs > -np.inf

    def illness(self, values: Floats) -> tuple[float, float, float]:
        """The probability of symptoms, the infectivity without them, and the rate of other illnesses."""

        def value(parameter: Parameter, default: float) -> float:
            return float(values[self._position[parameter.name]]) if parameter.name in self._position else default

        return value(_SYMPTOMATIC, 1.0), value(_ASYMPTOMATIC, 1.0), value(_OTHER_ILLNESS, 0.0)

    def positive(self, values: Floats) -> Floats:
        """The chance of a positive result, as kinds of test by days."""
        return self.assays.positive(values[self._of_tests])

    def _rates_of(self, values: Floats, shares: Floats) -> hazard.Rates:
        """`shares` is the profile's table, to which this adds the course without symptoms."""
        epochs = self.epochs
        ends = np.cumsum([epochs.source_rows[-1], epochs.contact_rows[-1], epochs.contact_rows[-1]])
        infectivity, susceptibility, community, pairs = np.split(self._rates(values)[self._rate_of_row], ends)
        infectivity[~epochs.present] = 0
        susceptibility[~epochs.present[epochs.of_contact]] = 0
        silent = self.illness(values)[1] * (self.profile.course_shares @ shares)
        daily = np.concatenate([shares, silent[:, None]], axis=1).reshape(-1, shares.shape[2])
        before = np.zeros_like(daily)
        np.cumsum(daily[:, :-1], axis=1, out=before[:, 1:])
        course = departures.course_table(self.course.daily(values)) if self.course.varies else np.zeros((2, 0))
        inequality = values[self.inequality.positions]
        return hazard.Rates(infectivity, susceptibility, community, daily, before, course, pairs, inequality)

    @np.errstate(all="ignore")
    def inputs(self, values: Floats) -> Inputs:
        """What the sums need at these values."""
        table = self.profile.table(values)
        strengths, averaging = self.inequality.at(values)
        hazards = hazard.Hazards(
            rates=self._rates_of(values, table.shares),
            states=self.states,
            one_introduction=self.model.community is False,
            first_profile=self.states.courses * self.profile.kind,
            first_source_row=self.epochs.source_rows,
            alternatives=self._alternatives,
            prior=self.hazards.contacts.chance,
            first_contact_row=self.epochs.contact_rows,
            stops=self.epochs.contact_stops,
            first_day=self._first_days,
            first_pair=self._first_pairs,
            place=self._place,
            strengths=strengths,
        )
        symptomatic, _, other_illness = self.illness(values)
        positive = self.positive(values)

        @cache
        @np.errstate(all="ignore")
        def given_course() -> Floats:
            return self.evidence.logs(None, other_illness, positive)

        logs = self.evidence.logs(symptomatic, other_illness, positive)
        course_chances = np.append(symptomatic * self.profile.course_shares, 1 - symptomatic)
        return Inputs(hazards, logs, course_chances, given_course, table, averaging)

    def pull_back(self, values: Floats, inputs: Inputs, slopes: hazard.Rates, by_cell: Floats) -> Floats:
        """A gradient with respect to the rates and the cells, as one with respect to the parameters."""
        rates = inputs.hazards.rates
        by_log_row = np.concatenate([*rates[:3], rates.pairs]) * np.concatenate([*slopes[:3], slopes.pairs])
        by_log_rate = np.bincount(self._rate_of_row, by_log_row)
        gradient = self._rates.pull_back(values, np.ones(len(by_log_rate)), by_log_rate)
        if self.course.varies:
            self.course.pull_back(rates.course[0, :-1], departures.by_daily(slopes.course), gradient)
        self.inequality.pull_back(values, slopes.inequality, gradient)
        symptomatic, asymptomatic, other_illness = self.illness(values)
        by_daily = slopes.daily.copy()
        by_daily[:, :-1] += np.cumsum(slopes.before[:, :0:-1], axis=1)[:, ::-1]
        by_daily = by_daily.reshape(-1, self.states.courses, by_daily.shape[1])
        by_silent = by_daily[:, -1:] * self.profile.course_shares[:, None]
        inputs.table.pull_back(by_daily[:, :-1] + asymptomatic * by_silent, gradient)
        by_asymptomatic = (by_silent * inputs.table.shares).sum()
        by_symptomatic, by_other = self.evidence.illness_gradient(by_cell, symptomatic, other_illness)
        by_illness = {_SYMPTOMATIC: by_symptomatic, _ASYMPTOMATIC: by_asymptomatic, _OTHER_ILLNESS: by_other}
        for parameter, slope in by_illness.items():
            if parameter.name in self._position:
                gradient[self._position[parameter.name]] = slope
        if self.assays.parameters:
            by_positive = self.evidence.tests_gradient(by_cell, self.positive(values))
            gradient[self._of_tests] = self.assays.pull_back(values[self._of_tests], by_positive)
        return gradient

    def any_outbreak(self, hazards: hazard.Hazards) -> tuple[Floats, Callable[[Floats, hazard.Rates], None]]:
        """The log probability that anyone in each household is infected.

        Also a function that takes weights on the households, and adds the gradient of weights @ those to some slopes.
        """
        person = self.hazards.contacts.person
        household = self.study.household[person]
        outside = self.epochs.from_outside(hazards)
        if hazards.one_introduction:
            total = np.bincount(household, hazards.prior * outside)
            by_outside = hazards.prior / total[household]
        else:
            infected = np.bincount(person, -hazards.prior * np.expm1(-outside))
            total = -np.expm1(np.bincount(self.study.household, np.log1p(-np.minimum(infected, 1))))
            share = hazards.prior * np.exp(-outside) / (1 - infected[person])
            by_outside = np.nan_to_num(share * (1 / total[household] - 1), posinf=0, neginf=0)

        def add_slopes(weights: Floats, slopes: hazard.Rates) -> None:
            self.epochs.add_outside_slopes(hazards, weights[household] * by_outside, slopes)

        return np.log(total), add_slopes
