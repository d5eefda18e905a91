"""Which households have too many chains of transmission to list."""

from hearthfit.arrays import Flags, Floats
from hearthfit.data.people.study import Study
from hearthfit.errors import InputError

MAX_STEPS = 3_000_000
"""Of one household, in a study that is summed exactly throughout."""
MAX_STEPS_IN_ALL = 100 * MAX_STEPS
# A few hundred drawn chains cost about as much as the first, and the fewest as much as the second.
_CHEAP_STEPS = (100_000, 10_000)


def to_sample(study: Study, steps: Floats, distinct: Floats) -> Flags:
    """None if all are within the limits, and otherwise all that are not cheap.

    `steps` are each household's. `distinct` has those that count towards MAX_STEPS_IN_ALL.
    """
    for most in (MAX_STEPS, *_CHEAP_STEPS):
        within = distinct[distinct <= most].sum() <= MAX_STEPS_IN_ALL
        if within and (most < MAX_STEPS or steps.max() <= most):
            return steps > most
    raise InputError(
        f"{study.file}: with `dispersion`, its {len(distinct):,} distinct households need over "
        f"{MAX_STEPS_IN_ALL:,} steps in all. Group a covariate with bands(), or use fewer covariates."
    )
