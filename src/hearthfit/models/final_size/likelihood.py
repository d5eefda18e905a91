"""The final-size model applied to a study."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from hearthfit.arrays import Floats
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
from hearthfit.models.final_size.simulator import gamma_draws, spread
from hearthfit.models.final_size.sums import StudySums
from hearthfit.models.prediction import SummingOutbreaks
from hearthfit.models.shared.hazards import Hazards
from hearthfit.models.shared.whole_outbreaks import DISPERSION, refuse_periods
from hearthfit.notices import Notice


class FinalSizeLikelihood(Likelihood, Sampling, Vaccinating, SummingOutbreaks):
    """Its parameters are the hazards', then the test's, then the dispersion.

    `relative_days` multiply the community hazards of a model whose rate covers the whole period.
    """

    most_exact = MOST_EXACT
    study: Study

    def __init__(self, model: FinalSizeOptions, study: Study, relative_days: Floats | None = None) -> None:
        refuse_periods(study, "final-size")
        if study.primary.all():
            raise InputError(f"{study.file} has no contact at risk: everyone in it is a primary case.")
        if model.community is False and not study.primary.any():
            raise InputError(
                f"{study.file} has no primary case, so with community = false nobody can be infected. "
                "Keep the community, or mark the index cases and use design = 'index-case'."
            )
        self.study, self._model, self.evidence = study, model, Evidence(model.test, study)
        days = time_at_risk.known_days(study) if model.community_per_day else None
        self.mean_days = None if days is None else time_at_risk.mean_days(study, days)
        # Whoever the test may have missed is a possible source, but the cautions are about the recorded statuses.
        self.hazards = Hazards(model, self.evidence.certain, reported.community_rate(self.mean_days), ~study.primary)
        self.hazards.study = study

        self._accuracies = self.evidence.accuracies
        self.parameters = (*self.hazards.parameters, *self._accuracies.parameters)
        self._test = slice(len(self.hazards.parameters), len(self.parameters))
        self._dispersion = len(self.parameters) if model.dispersion else None
        self.parameters += (DISPERSION,) if model.dispersion else ()
        self.derived = reported.probabilities(self.hazards, self._dispersion, self.mean_days)
        self.members = Members(self.hazards, self.parameters, relative_days if days is None else days)

    @cached_property
    def sums(self) -> StudySums:
        """Made on first use, since a simulation has no need of them."""
        return StudySums(self.evidence, self.members, self.parameters, self._model.fixed, self._test, self._dispersion)

    @property
    def sampled(self) -> bool:
        return not self.sums.exact

    def loglik(self, values: Floats) -> tuple[float, Floats]:
        return self.sums.loglik(values)

    def pointwise(self, values: Floats) -> Floats:
        return np.append(self.sums.by_household(values), self._accuracies.pointwise(values[self._test]))

    @property
    def weights(self) -> Floats:
        return np.append(self.study.weight[self.study.first_member], self._accuracies.weights)

    def simulate(self, values: Floats, rng: np.random.Generator) -> Outcomes:
        """With an imperfect test, the statuses are its results."""
        study, members = self.study, self.members
        ends = np.append(study.first_member, len(study))
        status = np.empty((len(values), len(study)), dtype=np.int8)
        for outcome, row in zip(status, values, strict=True):
            rates, contact = members.rates_at(row), self.hazards.contacts.draw(rng)
            outside, inside = rng.standard_exponential((2, len(study)))
            infected = study.primary | (rates[members.from_community[contact]] > outside)
            infectivity = rates[members.infectivity[members.possible_sources.draw(rng)]]
            if self._dispersion is not None:
                infectivity *= gamma_draws(row[self._dispersion], len(study), rng)
            spread(infected, ends, infectivity, rates[members.from_household[contact]], inside)
            outcome[:] = self.evidence.observed(infected, row[self._test], rng)
        return Outcomes(status, np.broadcast_to(np.where(study.primary, study.onset, np.nan), status.shape))

    def sources(self, values: Floats) -> dict[str, Floats]:
        if self._dispersion is not None:
            raise InputError(
                "The sources of infection cannot be worked out under `dispersion`. The baseline of `interventions` "
                "gives the expected risk from each source, or fit the model without `dispersion`."
            )
        if self._model.test and self._model.test.sensitivity != 1:
            raise InputError(
                "The sources of infection are listed for recorded cases, so they would leave out those whom the test "
                "missed. The baseline of `interventions` gives the expected risk of true infection from each source."
            )
        community, household = self.sums.sources(values)
        return ({"community": community} if self.hazards.from_community else {}) | {"household": household}

    def expected_cases(
        self,
        arranged: Arrangements,
        tally: sparse.csr_array,
        efficacies: Floats,
        values: Floats,
        rng: np.random.Generator,
        simulations: int | None,
    ) -> Expected:
        return Risks(self.members, arranged, tally, self._dispersion).expected(efficacies, values, rng, simulations)

    def of_true_infection(self, study: Study) -> "FinalSizeLikelihood":
        return FinalSizeLikelihood(self._model.replace(test=None), study)

    def explain_impossible(self, values: Floats) -> str:
        study = self.study
        if self._accuracies.loglik(values[self._test])[0] == -np.inf:
            return "The test's validation counts rule out a value under `fixed`. Give the figure itself under `test`."
        failing = ~(self.sums.by_household(values) > -np.inf)[study.household] & ~study.primary
        cases = failing & (study.infected == 1)
        return (
            f"{study.file}: nothing in this model can have infected "
            f"{study.who(np.flatnonzero(cases if cases.any() else failing))}. Check their status, or allow a source: "
            "the community, or no rate fixed at 0."
        )

    def cautions(self, values: Floats, free: Sequence[str]) -> list[Notice]:
        return [
            *self.hazards.cautions(list(free)),
            *collinear_cautions(self.evidence.certain, self.members, self.parameters, list(free)),
            *enrolment_cautions(self.study, fitted=bool(free)),
            *self.follow_up_cautions(values, free),
            *self.sums.cautions(values),
        ]

    def follow_up_cautions(self, values: Floats, free: Sequence[str]) -> list[Notice]:
        study, model = self.study, self._model
        if not free or model.community is False or model.community_per_day or not time_at_risk.days_differ(study):
            return []
        days = time_at_risk.days_at_risk(study)
        timed = FinalSizeLikelihood(model, study, np.nan_to_num(days / time_at_risk.mean_days(study, days), nan=1.0))
        fixed = {p.name: value for p, value in zip(self.parameters, values, strict=True) if p.name not in free}
        return time_at_risk.follow_up_cautions(study, self, timed, values, fixed)
