"""Each person's days at risk from the community, and whether a fit that ignores them is misled."""

from collections.abc import Mapping

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError
from hearthfit.inference.likelihood import Likelihood
from hearthfit.inference.maximise import FAR, Peak, Surface
from hearthfit.inference.space import Space
from hearthfit.notices import Notice

UNEQUAL_FOLLOW_UP = "unequal-follow-up"
# Days whose standard deviation is a smaller share of their mean are as good as equal.
_SLIGHT_SPREAD = 0.1
# With this share, such as half the people followed for twice as long, no one community risk suits everyone.
_WIDE_SPREAD = 1 / 3
# The log-likelihood by which one of the two models must win. The wrong one does so in under 2.3% of studies.
_CLEAR_GAIN = 2.0
_NOTABLE_SHIFT = 0.5
"""In standard errors."""


def days_at_risk(study: Study) -> Floats:
    """From `start` through `end`. NaN where either is unknown, and for primary cases."""
    return np.where(study.primary, np.nan, np.maximum(study.end - study.start + 1, 0))


def known_days(study: Study) -> Floats:
    days = days_at_risk(study)
    lacking = np.flatnonzero(np.isnan(days) & ~study.primary)
    if len(lacking):
        raise InputError(
            f"{study.file}: community_per_day needs each person's first and last day at risk, and one is missing for "
            f"{study.who(lacking)}. Fill it in, name the columns with `start` and `end`, or leave the option out."
        )
    if not np.nansum(days):
        raise InputError(f"{study.file}: nobody has a day at risk from `start` through `end`. Check those columns.")
    return np.nan_to_num(days)


def mean_days(study: Study, days: Floats) -> float:
    known = ~study.primary & ~np.isnan(days)
    return float(np.average(days[known], weights=study.weight[known]))


def spread_of_days(study: Study) -> float:
    """Their standard deviation as a share of their mean; 0 if they are unknown."""
    days = days_at_risk(study)
    if not np.nansum(days):
        return 0.0
    mean = mean_days(study, days)
    return mean_days(study, (days - mean) ** 2) ** 0.5 / mean


def days_differ(study: Study) -> bool:
    return spread_of_days(study) > _SLIGHT_SPREAD


def follow_up_cautions(
    study: Study, plain: Likelihood, timed: Likelihood, values: Floats, fixed: Mapping[str, float]
) -> list[Notice]:
    """`timed` is `plain` with each community hazard multiplied by the person's days over the mean days."""
    with np.errstate(all="ignore"):
        try:
            surfaces = [Surface(Space(likelihood, fixed)) for likelihood in (plain, timed)]
        except InputError:  # The option would not work either: it rules out a case, or the study is too large.
            return []
        without, per_day = (s.summit(s.inside(s.space.point(values)), tolerance=1e-3) for s in surfaces)
        gain, shift = per_day.loglik - without.loglik, _largest_shift(surfaces[1], without, per_day)
    matters = shift > _NOTABLE_SHIFT or (gain > _CLEAR_GAIN and spread_of_days(study) > _WIDE_SPREAD)
    if not matters or gain < 0:
        return []
    days = days_at_risk(study)
    text = (
        f"People were at risk for {np.nanmin(days):,.0f} to {np.nanmax(days):,.0f} days, but the model gives them the "
        f"same risk from the community. A risk that grows with those days fits better, by {gain:.1f} in "
        "log-likelihood, and changes the estimates. Set community_per_day = true."
    )
    return [Notice(UNEQUAL_FOLLOW_UP, text, gain > _CLEAR_GAIN, gain=gain, shift=shift)]


def _largest_shift(surface: Surface, before: Peak, after: Peak) -> float:
    """Of any estimate, in its standard errors."""
    errors = np.linalg.norm(surface.basis(surface.information(after.point)), axis=1)
    moved = np.abs(after.point - before.point) / errors
    # Where both estimates are at one end of their range, the distance between them means nothing.
    steps_out = np.array([before.point, after.point]) - surface.space.start
    at_end = (np.abs(steps_out) > 2 * FAR * surface.space.step).all(axis=0) & (steps_out.prod(axis=0) > 0)
    return float(moved[~at_end].max(initial=0))
