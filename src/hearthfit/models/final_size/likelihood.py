"""The final-size model applied to a study."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hearthfit.arrays import Floats, runs_of_rows
from hearthfit.data.people.outcomes import Outcomes
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError
from hearthfit.inference.likelihood import Likelihood
from hearthfit.models.abilities import Arrangements, Expected, Sampling, Vaccinating
from hearthfit.models.final_size import reported, time_at_risk
from hearthfit.models.final_size.cautions import collinear_cautions, enrolment_cautions
from hearthfit.models.final_size.evidence import Evidence
from hearthfit.models.final_size.members import Members
from hearthfit.models.final_size.options import FinalSizeOptions
from hearthfit.models.final_size.risks.expected import MOST_EXACT, Risks
from hearthfit.models.final_size.simulator import Simulator
from hearthfit.models.final_size.sums import StudySums
from hearthfit.models.prediction import SummingOutbreaks
from hearthfit.models.shared.departures import DISPERSION
from hearthfit.models.shared.hazards import Hazards
from hearthfit.models.shared.strengths import Strengths
from hearthfit.models.shared.unequal_households import HOUSEHOLD_SD, HouseholdRates, OfHouseholds, UnequalHouseholds
from hearthfit.models.shared.whole_outbreaks import refuse_periods
from hearthfit.notices import Notice
from hearthfit.parameters.pairs import HousemateRatios
from hearthfit.parameters.rates import Factors

# Without a community, one infection from outside is the limit as its hazard falls to 0.
_ALMOST_NO_HAZARD = 1e-30
_MULTIPLIERS_OF_INTERVENTIONS = np.polynomial.hermite_e.hermegauss(11)


class FinalSizeLikelihood(Likelihood, Sampling, Vaccinating, SummingOutbreaks, OfHouseholds):
    """Its parameters are the hazards', then the test's, then the dispersion or the households' standard deviation.

    `relative_days` multiply the community hazards of a model whose rate covers the whole period.
    """

    most_exact = MOST_EXACT
    study: Study

    def __init__(self, model: FinalSizeOptions, study: Study, relative_days: Floats | None = None) -> None:
        self._any_case = model.enrolment == "any-case"
        _require_suitable(model, study)
        self.study = study = replace(study, primary=study.index) if self._any_case else study
        self._model = model
        self.evidence = Evidence(model.test, study)
        if self._any_case:
            self.evidence = self.evidence.without_primaries()
        days = time_at_risk.known_days(study) if model.community_per_day else relative_days
        self.mean_days = time_at_risk.mean_days(study, days) if model.community_per_day and days is not None else None
        # Whoever the test may have missed is a possible source, but the cautions are about the recorded statuses.
        certain = self.evidence.certain
        community_rate = reported.community_rate(self.mean_days)
        self.hazards = hazards = Hazards(model, certain, community_rate, ~certain.primary, pairs=model.pairs)
        hazards.study = study
        self.pairs = hazards.pairs

        self._accuracies = self.evidence.accuracies
        self.parameters = (*hazards.parameters, *self._accuracies.parameters)
        self._test = slice(len(hazards.parameters), len(self.parameters))
        self._dispersion = len(self.parameters) if model.dispersion else None
        self.parameters += (DISPERSION,) if model.dispersion else ()
        transmission = hazards.transmission_probabilities(self._dispersion)
        if model.unequal_households:
            self.parameters += (HOUSEHOLD_SD,)
            self.unequal = UnequalHouseholds(self.parameters, self.household_rates, study)
            transmission = list(map(self.unequal.mean_of, transmission))
        self.derived = (*transmission, *reported.community_probabilities(hazards, self.mean_days))
        outside = hazards.from_community
        if self._any_case and outside is None:
            acts = model.susceptibility_acts_on == "all"
            outside = hazards.susceptibility if acts else Factors.none(len(hazards.contacts.person))
            days = np.full(len(study), _ALMOST_NO_HAZARD)
        self.members = Members(hazards, self.parameters, outside, days)

    @property
    def household_rates(self) -> HouseholdRates:
        """The parameters that a household's own multiplier scales."""
        return HouseholdRates(self.parameters, ["household_rate"])

    def _sums_of(self, evidence: Evidence, test: slice) -> StudySums:
        sums = StudySums(
            evidence, self.members, self.parameters, self._model.fixed, test, self._dispersion, self.unequal
        )
        if self._any_case and not sums.exact:
            raise InputError(
                f"{self.study.file}: with enrolment = 'any-case', its largest households allow too many chains of "
                "transmission to list. Group a covariate with bands(), or leave those households out with `keep`."
            )
        return sums

    @cached_property
    def sums(self) -> StudySums:
        """Made on first use, since a simulation has no need of them."""
        return self._sums_of(self.evidence, self._test)

    @cached_property
    def _enrolment(self) -> StudySums | None:
        """The sums for the probability that the index cases are infected, where that is no given."""
        if not self._any_case:
            return None
        known = replace(self.evidence.certain, infected=np.where(self.study.index, 1.0, np.nan))
        return self._sums_of(Evidence(None, known), slice(0))

    @property
    def sampled(self) -> bool:
        """Whether any household's sum over chains is sampled, and so not exact."""
        return not self.sums.exact

    def loglik(self, values: Floats) -> tuple[float, Floats]:
        """The log-likelihood, given any rule of enrolment, and its gradient by the values."""
        loglik, gradient = self.sums.loglik(values)
        if self._enrolment is None or loglik == -np.inf:
            return loglik, gradient
        enrolled, slope = self._enrolment.loglik(values)
        return loglik - enrolled, gradient - slope

    def household_logs(self, values: Floats) -> tuple[Floats, Floats | None]:
        """For each household, the log probability of its records, and that of its enrolment if any."""
        enrolled = self._enrolment.by_household(values).logs if self._enrolment else None
        return self.sums.by_household(values).logs, enrolled

    def pointwise(self, values: Floats) -> Floats:
        """The log-likelihood of each household, followed by those of the test's validation samples."""
        records, enrolled = self.household_logs(values)
        households = records if enrolled is None else records - enrolled
        return np.append(households, self._accuracies.pointwise(values[self._test]))

    @property
    def weights(self) -> Floats:
        """How often each household, and each validation sample, counts in the log-likelihood."""
        return np.append(self.study.weight[self.study.first_member], self._accuracies.weights)

    @cached_property
    def _simulator(self) -> Simulator:
        ratios = HousemateRatios(self.pairs, self.study, self.parameters)
        return Simulator(self.members, ratios, Strengths(self._dispersion, self.unequal))

    def simulate(self, values: Floats, rng: np.random.Generator) -> Outcomes:
        """With an imperfect test, the statuses are its results."""
        study = self.study
        draw = self._simulator.through_any_case if self._any_case else self._simulator.from_primaries
        status = np.empty((len(values), len(study)), dtype=np.int8)
        for row, run in runs_of_rows(values):
            forces = self._simulator.forces(row)
            for outcome in status[run]:
                outcome[:] = self.evidence.observed(draw(forces, rng), row[self._test], rng)
        return Outcomes(status, np.broadcast_to(np.where(study.primary, study.onset, np.nan), status.shape))

    def sources(self, values: Floats) -> dict[str, Floats]:
        """Each person's probability of having been infected by each kind of source, given the data."""
        if self._dispersion is not None:
            raise InputError(
                "The sources of infection cannot be worked out under `dispersion`. The baseline of `interventions` "
                "gives the expected risk from each source, or fit the model with unequal_households in its place."
            )
        if self._model.test and self._model.test.sensitivity != 1:
            raise InputError(
                "The sources of infection are listed for recorded cases, so they would leave out those whom the test "
                "missed. The baseline of `interventions` gives the expected risk of true infection from each source."
            )
        found = self.sums.sources(values)
        return found if self.hazards.from_community or self._any_case else {"household": found["household"]}

    def expected_cases(
        self,
        arranged: Arrangements,
        tally: sparse.csr_array,
        efficacies: Floats,
        values: Floats,
        rng: np.random.Generator,
        simulations: int | None,
    ) -> Expected:
        """The expected infections in each group of `tally`, under these arrangements of vaccination."""
        if self.pairs or self._any_case:
            raise InputError(
                "interventions cannot use a fit with `pairs` or with enrolment = 'any-case'. Fit the model without "
                "them, or use `predict` for a described household."
            )
        risks = Risks(self.members, arranged, tally, self._dispersion)
        if self.unequal is None:
            return risks.expected(efficacies, values, rng, simulations)
        nodes, weights = _MULTIPLIERS_OF_INTERVENTIONS
        each = [risks.expected(efficacies, self.unequal.at(values, x), rng, simulations) for x in nodes]
        return Expected(*(np.average(part, axis=0, weights=weights) for part in zip(*each, strict=True)))

    def of_true_infection(self, study: Study) -> "FinalSizeLikelihood":
        """The same model on another study, whose statuses are true ones and not a test's results."""
        return FinalSizeLikelihood(self._model.replace(test=None), study)

    def explain_impossible(self, values: Floats) -> str:
        """Which households have probability zero at these values, and the likely cure."""
        study = self.study
        if self._accuracies.loglik(values[self._test])[0] == -np.inf:
            return "The test's validation counts rule out a value under `fixed`. Give the figure itself under `test`."
        failing = ~(self.sums.by_household(values).logs > -np.inf)[study.household] & ~study.primary
        cases = failing & (study.infected == 1)
        return (
            f"{study.file}: nothing in this model can have infected "
            f"{study.who(np.flatnonzero(cases if cases.any() else failing))}. Check their status, or allow a source: "
            "the community, or no rate fixed at 0."
        )

    def cautions(self, values: Floats, free: Sequence[str]) -> list[Notice]:
        """What these data cannot tell, given the estimates and the names of the free parameters."""
        return [
            *self.hazards.cautions(list(free)),
            *collinear_cautions(self.evidence.certain, self.members, self.parameters, list(free)),
            *enrolment_cautions(self.study, fitted=bool(free)),
            *self.sums.cautions(values),
        ]


def _require_suitable(model: FinalSizeOptions, study: Study) -> None:
    refuse_periods(study, "final-size")
    if study.primary.all():
        raise InputError(f"{study.file} has no contact at risk: everyone in it is a primary case.")
    if model.enrolment == "any-case" and not study.index.any():
        raise InputError(
            f"{study.file} has no index cases, so enrolment = 'any-case' has nobody to enrol it through. Leave that "
            "out for a cohort, or mark the index cases and use design = 'index-case'."
        )
    if model.community is False and not study.primary.any():
        raise InputError(
            f"{study.file} has no primary case, so with community = false nobody can be infected. "
            "Keep the community, or mark the index cases and use design = 'index-case'."
        )
