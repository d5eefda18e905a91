"""Drawing what multiplies each person's hazards as a source, where cases or households differ."""

from typing import NamedTuple

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.models.shared.unequal_households import UnequalHouseholds

SHAPES = (1e-12, 1e12)
"""Beyond these shapes nearly no case infects anyone, or all are alike."""


class Strengths(NamedTuple):
    """`dispersion` is the position of that parameter, if the model has it."""

    dispersion: int | None
    unequal: UnequalHouseholds | None

    def draw(self, values: Floats, household: Integers, studies: int, rng: np.random.Generator) -> Floats:
        """Multipliers with a mean of 1, by study and by the people of these households. No rows if all are alike."""
        if self.dispersion is not None:
            shape = min(max(values[self.dispersion], SHAPES[0]), SHAPES[1])
            return rng.gamma(shape, 1 / shape, (studies, len(household)))
        if self.unequal:
            multipliers = self.unequal.draw(values, studies * (household[-1] + 1), rng).reshape(studies, -1)
            return np.ascontiguousarray(multipliers[:, household])
        return np.zeros((0, 0))
