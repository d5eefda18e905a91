"""How the hazard between two housemates depends on the household's size."""

from typing import Literal

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.parameters.parameter import coefficient, rate
from hearthfit.parameters.rates import Factors

SizeEffect = Literal["constant", "each", "power", "power-contacts", "exponential"]

_MEANING = "Hazard from one infected housemate, over the whole illness"


def household_rate(effect: SizeEffect, size: Floats, sizes: Floats) -> Factors:
    """household_rate × g(size), for each entry of `size`. `sizes` lists those with a rate of their own."""
    if effect == "each":
        rates = tuple(rate(f"household_rate[size={n:g}]", f"{_MEANING}, in a household of {n:g}", 0.15) for n in sizes)
        return Factors(rates, (size[:, None] == sizes).astype(float))
    if effect == "constant":
        return Factors.constant(rate("household_rate", _MEANING, 0.15), len(size))
    # Someone who lives alone has no housemate, so their entry is never used.
    n = np.maximum(size, 2)
    log_g = {"power": np.log(3 / n), "power-contacts": np.log(2 / (n - 1)), "exponential": 3 - n}[effect]
    step = 1 / max(1.0, float(np.abs(3 - sizes).max(initial=0)) / 3) if effect == "exponential" else 1.0
    exponent = coefficient("size_exponent", "How steeply that hazard falls with household size", 2.0, step)
    baseline = rate("household_rate", f"{_MEANING}, in a household of 3", 0.15)
    return Factors.constant(baseline, len(size)) * Factors((exponent,), log_g[:, None])
