"""Outbreaks drawn at random, in a time that does not grow with the number of pairs (Sellke's construction)."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv

from hearthfit.arrays import Flags, Floats, Integers, matches, run_ends
from hearthfit.compiled import kernel
from hearthfit.errors import InputError
from hearthfit.models.final_size.members import Members
from hearthfit.models.shared.strengths import SHAPES, Strengths
from hearthfit.parameters.pairs import HousemateRatios

GAMMA_LEVELS = 1024
_TRIES_AT_ONCE = 6
_MOST_ROUNDS = 1000


class Forces(NamedTuple):
    """What one row of values gives to every study that is drawn from it."""

    values: Floats
    from_community: Floats
    from_household: Floats
    """These two are for each alternative of each contact."""
    infectivity: Floats
    """For each alternative of each source."""
    pair_ratios: Floats


class Simulator:
    """Draws who is truly infected."""

    def __init__(self, members: Members, ratios: HousemateRatios, strengths: Strengths) -> None:
        self._members = members
        self._study = study = members.hazards.study
        self._ratios = ratios
        self._strengths = strengths
        self._ends = np.append(study.first_member, len(study))

    def forces(self, values: Floats) -> Forces:
        """The rates at these values."""
        members = self._members
        rates = members.rates_at(values)
        return Forces(
            values,
            rates[members.from_community],
            rates[members.from_household],
            rates[members.infectivity],
            self._ratios(values),
        )

    def from_primaries(self, forces: Forces, rng: np.random.Generator) -> Flags:
        """One study in which the primary cases are infected at the start."""
        members = self._members
        contact = members.hazards.contacts.draw(rng)
        outside, inside = rng.standard_exponential((2, len(self._study)))
        infected = self._study.primary | (forces.from_community[contact] > outside)
        source = members.possible_sources.draw(rng)
        self._spread(infected, self._ends, self._ratios.first, contact, source, inside, forces, rng)
        return infected

    def through_any_case(self, forces: Forces, rng: np.random.Generator) -> Flags:
        """One study in which each household is drawn from scratch, until its index cases are among the infected."""
        study = self._study
        result = np.zeros(len(study), dtype=bool)
        waiting = np.arange(study.households)
        for _ in range(_MOST_ROUNDS):
            attempt, person = matches(waiting.repeat(_TRIES_AT_ONCE), study.household)
            infected = self._introduced(attempt, person, forces, rng)
            succeeded = (np.bincount(attempt, study.index[person] & ~infected) == 0).reshape(len(waiting), -1)
            is_first_success = succeeded & (succeeded.cumsum(axis=1) == 1)
            kept = is_first_success.ravel()[attempt]
            result[person[kept]] = infected[kept]
            waiting = waiting[~succeeded.any(axis=1)]
            if not len(waiting):
                return result
        raise InputError(
            f"At these values the index cases of {study.who(study.first_member[waiting])} are almost never all "
            "infected, so the household cannot be simulated. Mark one index case in each household."
        )

    def _introduced(self, attempt: Integers, person: Integers, forces: Forces, rng: np.random.Generator) -> Flags:
        """Outbreaks in these copies of households, of which nearly all have an infection from outside.

        The members' hazards are laid end to end, and the first infection falls within the most that they can add up
        to. Missing covariates may add up to less, and then nobody is infected.
        """
        members = self._members
        contacts = members.hazards.contacts
        hazards = forces.from_community
        highest = np.maximum.reduceat(hazards, contacts.ends[:-1])
        ends = run_ends(np.bincount(attempt))
        contact = contacts.draw_for(person, rng)
        first = -np.log1p(rng.random(len(ends) - 1) * np.expm1(-np.bincount(attempt, highest[person])))
        infected = _from_outside(hazards[contact], ends, first, rng.standard_exponential(len(person)))
        source = members.possible_sources.draw_for(person, rng)
        first_ratio = self._ratios.first[person] if len(self._ratios.first) else self._ratios.first
        self._spread(infected, ends, first_ratio, contact, source, rng.standard_exponential(len(person)), forces, rng)
        return infected

    def _spread(
        self,
        infected: Flags,
        ends: Integers,
        first_ratio: Integers,
        contact: Integers,
        source: Integers,
        threshold: Floats,
        forces: Forces,
        rng: np.random.Generator,
    ) -> None:
        infectivity = forces.infectivity[source]
        household = np.arange(len(ends) - 1).repeat(ends[1:] - ends[:-1])
        for strength in self._strengths.draw(forces.values, household, 1, rng):
            infectivity *= strength
        from_household = forces.from_household[contact]
        if len(first_ratio):
            _spread_by_pairs(infected, ends, infectivity, from_household, threshold, first_ratio, forces.pair_ratios)
        else:
            spread(infected, ends, infectivity, from_household, threshold)


@kernel("b1[::1](f8[::1], i8[::1], f8[::1], f8[::1])")
def _from_outside(hazard: Floats, ends: Integers, first: Floats, threshold: Floats) -> Flags:
    """Who is infected from outside, where each household's `first` infection lies so far along its members' hazards."""
    infected = np.zeros(len(hazard), dtype=np.bool_)
    for household in range(len(first)):
        left = first[household]
        for person in range(ends[household], ends[household + 1]):
            infected[person] = hazard[person] > (left if left >= 0 else threshold[person])
            left -= hazard[person]
    return infected


@kernel("void(b1[::1], i8[::1], f8[::1], f8[::1], f8[::1])")
def spread(infected: Flags, ends: Integers, infectivity: Floats, from_household: Floats, threshold: Floats) -> None:
    """Add to `infected` everyone whom those in it reach.

    `ends` cuts the people into households. `threshold` holds an exponential draw for each person k, who is infected
    once from_household[k] × pressure passes it. The pressure is the summed `infectivity` of the infected housemates.
    That has the same law as drawing every link.
    """
    for h in range(len(ends) - 1):
        pressure = 0.0
        applied = 0.0
        for k in range(ends[h], ends[h + 1]):
            if infected[k]:
                pressure += infectivity[k]
        while pressure > applied:
            applied = pressure
            for k in range(ends[h], ends[h + 1]):
                if not infected[k] and from_household[k] * pressure > threshold[k]:
                    infected[k] = True
                    pressure += infectivity[k]


@kernel("void(b1[::1], i8[::1], f8[::1], f8[::1], f8[::1], i8[::1], f8[::1])")
def _spread_by_pairs(
    infected: Flags,
    ends: Integers,
    infectivity: Floats,
    from_household: Floats,
    threshold: Floats,
    first_ratio: Integers,
    ratios: Floats,
) -> None:
    """As `spread`, with a pressure for each contact. The last two are as in `HousemateRatios`."""
    for h in range(len(ends) - 1):
        growing = True
        while growing:
            growing = False
            for contact in range(ends[h], ends[h + 1]):
                pressure = 0.0
                for source in range(ends[h], ends[h + 1]):
                    if infected[source]:
                        pressure += infectivity[source] * ratios[first_ratio[contact] + source - ends[h]]
                if not infected[contact] and from_household[contact] * pressure > threshold[contact]:
                    infected[contact] = growing = True


def gamma_levels(dispersion: float) -> Floats:
    """The mean infectiousness in each of GAMMA_LEVELS equally likely slices of the gamma.

    A person can keep their slice as the shape changes, so one simulation serves every draw of the parameters.
    """
    shape = np.clip(dispersion, *SHAPES)
    edges = gammaincinv(shape, np.linspace(0, 1, GAMMA_LEVELS + 1))
    return GAMMA_LEVELS * np.diff(gammainc(shape + 1, edges))
