"""The final-size model, put together from its parts."""

from collections.abc import Mapping
from typing import ClassVar

from hearthfit.data.observations import Observations
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError
from hearthfit.inference.fit import FitOptions
from hearthfit.models.design import SIZES, Design
from hearthfit.models.final_size.account import FinalSizeAccount
from hearthfit.models.final_size.likelihood import FinalSizeLikelihood
from hearthfit.models.final_size.options import FinalSizeOptions
from hearthfit.models.final_size.time_at_risk import UNEQUAL_FOLLOW_UP, days_differ, known_days
from hearthfit.models.model import Suggestion


class FinalSize(FinalSizeOptions):
    """Household and community risk, and risk factors, from who was infected. It needs no dates.

    The community and each housemate would infect a person with probability 1 − exp(−hazard), independently.
    The infected are those whom such links reach from the community or a primary case (Tsang et al. 2019). Chains
    of transmission, unknown statuses and missing susceptibility covariates are summed out: exactly, or from a
    sample of chains in a household that has too many.

    Keywords:
        susceptibility, infectivity: formulas, such as "~ child + index(antiviral)".
        community: a formula, or False for no risk from outside.
        susceptibility_acts_on: "all" sources (the default), or the "household" alone.
        size: "constant", "each", "power", "power-contacts" or "exponential".
        household_rate_by, community_rate_by: columns, with a rate for each combination of their values, such as
            ["subtype", "bands(size, 4)"].
        missing_strata: columns within which a missing covariate takes its observed distribution.
        test: takes `infected` as the result of a test, such as {"sensitivity": 0.85, "specificity": 0.99}. Either
            figure may be validation counts, such as {"right": 85, "of": 100}, and is then estimated.
        dispersion: True lets infectiousness vary between cases, as a gamma of mean 1 and shape `dispersion`.
        community_per_day: True multiplies each person's community hazard by their days from `start` through `end`.
        fixed, priors: values to hold, and priors, by parameter name.

    >>> fit = hf.FinalSize(community=False).fit(hf.datasets.load("washington_households"))
    >>> print(f"{fit.estimates.loc['transmission_probability', 'estimate']:.3f}")
    0.062
    """

    type: ClassVar[str] = "final-size"
    decisive: ClassVar[Mapping[str, str]] = {"test": "that changes what a status means, and may add validation counts"}
    applied = FinalSizeLikelihood
    account = FinalSizeAccount
    design = Design(
        {"susceptibility": "~ child"},
        {"sizes": SIZES, "covariates": {"child": 0.4}, "design": "cohort"},
        {"household_rate": 0.12, "susceptibility[child]": 2.0, "community_rate": 0.12},
        {"unknown_statuses": 0.15},
    )

    def likelihood(self, study: Study) -> FinalSizeLikelihood:
        return FinalSizeLikelihood(self, study)

    @classmethod
    def suggested(cls, study: Observations, given: Mapping[str, object]) -> list[Suggestion]:
        """`community_per_day`, if a fit without it would not be trusted."""
        if not isinstance(study, Study) or "community_per_day" in given or not days_differ(study):
            return []
        try:
            model = cls().replace(**{name: value for name, value in given.items() if name in cls.model_fields})
            # The user's values and priors are for a rate over the whole period.
            if any(name.partition("[")[0] == "community_rate" for name in (*model.fixed, *model.priors)):
                return []
            days = known_days(study)[~study.primary]
            cautions = model.fit_quietly(study, FitOptions.differing(intervals="none")).result.cautions
        except InputError:  # The fit itself will say what is wrong.
            return []
        if not any(caution.code == UNEQUAL_FOLLOW_UP and caution.serious for caution in cautions):
            return []
        reason = f"people were at risk for {days.min():,.0f} to {days.max():,.0f} days, and that changes the estimates"
        return [Suggestion("community_per_day", True, reason)]
