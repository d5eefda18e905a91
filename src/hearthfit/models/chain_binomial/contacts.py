"""The hazard of one day's contact with one source: −log of the chance of escaping it."""

from typing import NamedTuple

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.compiled import kernel


class Contacts(NamedTuple):
    """The kinds of contact that occur."""

    setting: Integers
    level: Floats
    """The source's infectiousness that day; 1 for an outside source."""
    susceptibility: Integers
    """A position among the odds ratios, like `infectivity`."""
    infectivity: Integers


_INPUTS = "f8[::1], f8[::1], i8[::1], f8[::1], i8[::1], i8[::1]"


@kernel(f"f8[::1]({_INPUTS})")
def hazards(
    probability: Floats, ratios: Floats, setting: Integers, level: Floats, sus: Integers, inf: Integers
) -> Floats:
    result = np.zeros(len(setting))
    for c in range(len(setting)):
        chance, ratio = level[c] * probability[setting[c]], ratios[sus[c]] * ratios[inf[c]]
        if ratio != 0 and chance != 0:
            result[c] = np.log1p(ratio * chance / (1 - chance))
    return result


@kernel(f"UniTuple(f8[::1], 2)(f8[::1], {_INPUTS})")
def pull_back(
    slope: Floats, probability: Floats, ratios: Floats, setting: Integers, level: Floats, sus: Integers, inf: Integers
) -> tuple[Floats, Floats]:
    """A gradient by the hazards, as gradients by the probabilities and by the odds ratios."""
    by_probability, by_ratio = np.zeros(len(probability)), np.zeros(len(ratios))
    for c in range(len(setting)):
        chance, ratio = level[c] * probability[setting[c]], ratios[sus[c]] * ratios[inf[c]]
        # Only a fixed probability is exactly 1, and then the hazard depends on nothing else.
        if chance < 1:
            common = slope[c] / (1 - chance + ratio * chance)
            by_probability[setting[c]] += common * level[c] * ratio / (1 - chance)
            by_ratio[sus[c]] += common * chance * ratios[inf[c]]
            by_ratio[inf[c]] += common * chance * ratios[sus[c]]
    return by_probability, by_ratio
