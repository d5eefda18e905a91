"""Sampled sums are too noisy to show that two models are one, so that is shown on plainer outcomes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hearthfit.analysis.compare.families import Family, stands_in_for
from hearthfit.analysis.compare.nesting import Nesting, nesting
from hearthfit.arrays import Integers
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError
from hearthfit.inference.fit import Fit

_FEW_CASES = 6


def nesting_of_sampled(smaller: Fit, larger: Fit) -> Nesting | None:
    """As `nesting`. None also if no outcomes were found whose sums are exact."""
    fits = smaller, larger
    fewer, more = (len(fit.likelihood.parameters) - len(fit.model.fixed) for fit in fits)
    if fewer >= more:  # `nesting` would say so too, but only after both stand-ins were laid out.
        return None
    for studies in zip(*(_plainer(fit.study) for fit in fits), strict=False):
        stand_ins = [replace(fit, study=study) for fit, study in zip(fits, studies, strict=True)]
        try:
            if not all(map(stands_in_for, (new.likelihood for new in stand_ins), fits)):
                continue
            found = nesting(*map(Family, stand_ins))
        except InputError:  # Such outcomes can be impossible.
            continue
        return replace(found, covariance=None) if found else None
    return None


def _plainer(study: object) -> Iterator[Study]:
    """With the gaps taken as escapes, and then with few cases in any household too."""
    if isinstance(study, Study):
        outcomes, contact = study.outcomes, ~study.primary
        gaps = contact & (outcomes.unknown | (outcomes.undated & study.has_dates))
        yield study.with_outcomes(outcomes.clearing(gaps))
        cases = contact & outcomes.infected & ~gaps
        earlier: Integers = np.cumsum(cases) - cases
        many = cases & (earlier - earlier[study.first_member][study.household] >= _FEW_CASES)
        yield study.with_outcomes(outcomes.clearing(gaps | many))
