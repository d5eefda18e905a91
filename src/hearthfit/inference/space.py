"""The free parameters of a likelihood, as a point without bounds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.errors import InputError, suggestion
from hearthfit.inference.likelihood import Likelihood
from hearthfit.parameters.parameter import Parameter
from hearthfit.parameters.priors import Prior
from hearthfit.parameters.transforms import constrain, place, place_rows, unconstrain


def check_values(parameters: Sequence[Parameter], values: Mapping[str, float], key: str) -> None:
    """Stop unless each name is a parameter's and each value is in its range."""
    known = {parameter.name: parameter for parameter in parameters}
    _check_names(values, known, key)
    for name, value in values.items():
        if not known[name].lower <= value <= known[name].upper:
            raise InputError(f"{key}: {name} = {value:g} must lie from {known[name].lower:g} to {known[name].upper:g}.")


def _check_names(names: Iterable[str], known: Iterable[str], key: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{key}: '{name}' is not a parameter of this model. {suggestion(name, known)}")


def with_priors(parameters: Sequence[Parameter], priors: Mapping[str, str]) -> tuple[Parameter, ...]:
    """The parameters with the user's priors, and with their ranges cut to where those priors allow."""
    _check_names(priors, dict.fromkeys(name for p in parameters for name in (p.name, p.group)), "priors")
    result = []
    for parameter in parameters:
        text = priors.get(parameter.name, priors.get(parameter.group))
        prior = parameter.prior if text is None else Prior.parse(text)
        lower = max(parameter.lower, prior.support[0])
        upper = min(parameter.upper, prior.support[1])
        if lower >= upper:
            raise InputError(
                f"priors: {text} allows no value of {parameter.name}, which lies from {parameter.lower:g} to "
                f"{parameter.upper:g}. A prior is on the parameter's own scale."
            )
        start = parameter.start if lower < parameter.start < upper else float(constrain(0.0, lower, upper))
        result.append(replace(parameter, prior=prior, lower=lower, upper=upper, start=start))
    return tuple(result)


class Space:
    """A `point` has an entry for each free parameter; `values` have one for every parameter.

    Give `priors`, even an empty set, for the ranges of a Bayesian fit.
    """

    def __init__(
        self, likelihood: Likelihood, fixed: Mapping[str, float], priors: Mapping[str, str] | None = None
    ) -> None:
        check_values(likelihood.parameters, fixed, "fixed")
        every = likelihood.parameters if priors is None else with_priors(likelihood.parameters, priors)
        self.likelihood = likelihood
        self.free = np.array([i for i, p in enumerate(every) if p.name not in fixed], dtype=np.int64)
        self.parameters = tuple(every[i] for i in self.free)
        self.names = [parameter.name for parameter in self.parameters]
        self.ordered = [tuple(map(self.names.index, pair)) for pair in likelihood.ordered if not fixed.keys() & pair]
        self.lower = np.array([p.lower for p in self.parameters], dtype=float)
        self.upper = np.array([p.upper for p in self.parameters], dtype=float)
        self.step = np.array([p.step for p in self.parameters], dtype=float)
        self.nuisance = np.array([p.nuisance for p in self.parameters], dtype=bool)
        self.start_values = np.array([fixed.get(p.name, p.start) for p in every], dtype=float)
        self.start = self.point(self.start_values)
        if not likelihood.loglik(self.start_values)[0] > -np.inf:
            raise InputError(likelihood.explain_impossible(self.start_values))

    def __len__(self) -> int:
        return len(self.free)

    def point(self, values: Floats) -> Floats:
        """The free parameters among these values, on their log or logit scales."""
        return unconstrain(values[self.free], self.lower, self.upper)

    def values(self, points: Floats) -> Floats:
        """For one point, or for each row of a matrix."""
        values = np.empty((*points.shape[:-1], len(self.start_values)))
        values[...] = self.start_values
        count = math.prod(points.shape[:-1])
        rows = np.array(points, dtype=float, order="C").reshape(count, len(self))
        place_rows(rows, self.free, self.lower, self.upper, values.reshape(count, len(self.start_values)))
        return values

    def scores(self, values: Floats) -> Floats:
        """The derivative of each unit's log-likelihood (rows) by each entry of the point (columns)."""
        slopes = np.empty(len(self))
        place(self.point(values), self.free, self.lower, self.upper, values.copy(), slopes)
        return self.likelihood.scores(values, self.free) * np.nan_to_num(slopes)

    def loglik(self, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient with respect to the point."""
        values = self.start_values.copy()
        slopes = np.empty(len(point))
        place(point, self.free, self.lower, self.upper, values, slopes)
        loglik, gradient = self.likelihood.loglik(values)
        slopes *= gradient[self.free]
        return loglik, slopes
