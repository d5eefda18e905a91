"""A made-up study for each model, at any size, with its true values."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import hearthfit as hf

SIZES = {2: 0.15, 3: 0.25, 4: 0.3, 5: 0.2, 6: 0.1}
_CHILDREN = {"covariates": {"child": 0.4}}
_LATE = {"follow_up": 14, "enrolment_delay": (0.5, 0.3, 0.2)}
_GAPS = {"missing_onsets": 0.1, "unknown_statuses": 0.05}


class Design(NamedTuple):
    model: object
    households: Callable[[int], object]
    truth: dict[str, float]
    gaps: dict[str, float]

    def simulate(self, size, seed, values=None):
        return hf.simulate(self.model, self.households(size), values=values or self.truth, seed=seed, **self.gaps)


def _people(**options):
    return lambda size: hf.Households(households=size, sizes=SIZES, **options)


def _series(size):
    """Four weeks after a few imported cases. At the true values it has about `size` local cases."""
    imported = np.zeros(29)
    imported[:2] = round(size / 50)
    return hf.read_incidence(pd.DataFrame({"day": range(29), "cases": 0, "imported": imported}))


DESIGNS = {
    "onset-hazard": Design(
        hf.OnsetHazard(susceptibility="~ child"),
        _people(**_CHILDREN, **_LATE),
        {
            "household_rate": 0.15,
            "susceptibility[child]": 2.0,
            "community_rate": 0.003,
            "serial_interval_shape": 2.2,
            "serial_interval_scale": 3.2,
        },
        _GAPS,
    ),
    "chain-binomial": Design(
        hf.ChainBinomial(incubation=(0.5, 0.5), infectiousness=(1, 1, 0.6, 0.2), susceptibility="~ child"),
        _people(**_CHILDREN, **_LATE),
        {"probability[household]": 0.05, "probability[community]": 0.003, "susceptibility[child]": 2.0},
        _GAPS,
    ),
    "final-size": Design(
        hf.FinalSize(susceptibility="~ child"),
        _people(**_CHILDREN, design="cohort"),
        {"household_rate": 0.12, "susceptibility[child]": 2.0, "community_rate": 0.12},
        {"unknown_statuses": 0.15},
    ),
    "reed-frost": Design(
        hf.ReedFrost(features="P"),
        _people(design="cohort"),
        {"community_escape": 0.8, "household_rate": 0.8, "size_exponent": 1.0},
        {},
    ),
    "renewal": Design(
        hf.Renewal(generation_time={"mean": 2.85, "sd": 0.93}),
        _series,
        {"R[7]": 1.6, "R[14]": 1.2, "R[21]": 0.9, "R[28]": 0.7},
        {},
    ),
}
