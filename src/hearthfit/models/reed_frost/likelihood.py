"""The Reed-Frost model applied to counts of households."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hearthfit.arrays import Floats, Integers
from hearthfit.data.counts.rows import MAX_SIZE
from hearthfit.data.counts.study import Counts
from hearthfit.data.labels import size_level
from hearthfit.errors import InputError, counted, listing
from hearthfit.inference.fit import Result
from hearthfit.inference.likelihood import Likelihood
from hearthfit.models.abilities import Tabulating
from hearthfit.models.prediction import RiskBySize
from hearthfit.models.reed_frost.features import COMMUNITY_ESCAPE, MEANINGS, PARAMETERS
from hearthfit.models.reed_frost.kernels.cells import (
    DISPERSION,
    HIGH_SHARE,
    SIZE_EXPONENT,
    evaluate,
    transmission_probabilities,
)
from hearthfit.models.reed_frost.options import ReedFrostOptions
from hearthfit.models.reed_frost.timing import infection_days
from hearthfit.notices import Notice
from hearthfit.parameters.categories import described
from hearthfit.parameters.parameter import Derived, Parameter, rate

# In the kernel's order.
_SHARED = (COMMUNITY_ESCAPE, *(PARAMETERS[letter] for letter in "VTXSARP"))
_HIGH_TO_USUAL = 10.0
_LARGEST_WITH_GENERATIONS = 100
# So near to where a feature vanishes that the likelihood is that of the model without it.
_NEARLY_ABSENT = {0.0: 1e-12, 1.0: 1 - 1e-12, math.inf: 1e12}


class ReedFrostLikelihood(Likelihood, Tabulating, RiskBySize):
    """Its independent units are the cells that hold a household, each weighted by how many."""

    feature_meanings = MEANINGS
    study: Counts

    def __init__(self, model: ReedFrostOptions, study: Counts) -> None:
        self.study = study
        self._model = model
        self.sizes, self._size_of = np.unique(study.size, return_inverse=True)
        self.households_by_size = np.bincount(self._size_of, study.households)
        if self.sizes[-1] < 2:
            raise InputError("Every household has one member, so nothing can be learnt of spread within them.")
        if model.generations and self.sizes[-1] > _LARGEST_WITH_GENERATIONS:
            raise InputError(
                f"With `generations` the largest household may have {_LARGEST_WITH_GENERATIONS} members, and one has "
                f"{self.sizes[-1]}. Leave such groups out with `keep`."
            )
        self._households = study.households.copy()
        self._filled = study.households > 0
        self._index = study.index_cases
        letters = model.features.replace("P", "") if model.size else model.features
        letters = f"P{letters}" if model.size == "power-contacts" else letters
        self._two_groups = "T" in letters
        self._design = np.array([self._index, "X" in letters or "S" in letters, min(model.generations or 0, MAX_SIZE)])
        # The log-likelihood needs no outbreak larger than those seen, unless cases go unreported.
        self._every_outbreak = np.array([self.sizes, self.sizes - self._index])
        most = np.zeros_like(self.sizes)
        np.maximum.at(most, self._size_of[self._filled], study.cases[self._filled] - self._index)
        self._outbreaks_seen = self._every_outbreak if "A" in letters else np.array([self.sizes, most])
        self.varying = self._two_groups or "V" in letters
        self._fixed = model.fixed

        usual, high = self._rate_parameters(model, "P" in letters)
        self.ordered = tuple((low.name, top.name) for low, top in zip(usual, high, strict=False))
        community = [] if self._index else [COMMUNITY_ESCAPE]
        self.parameters = (*usual, *high, *community, *(PARAMETERS[letter] for letter in letters))
        # Values are followed by the constants that stand in for absent features, so that one lookup serves all.
        self._constants = np.array([*(parameter.null for parameter in _SHARED), -1.0])
        names = [*(parameter.name for parameter in (*self.parameters, *_SHARED)), "no rate"]
        self._shared = np.array([names.index(parameter.name) for parameter in _SHARED])
        self._exponent = self._shared[SIZE_EXPONENT]
        # Someone who lives alone has no housemate, so their rate is never used.
        own = np.maximum(np.cumsum(self.sizes > 1) - 1, 0) * (model.size == "each")
        self._rates = np.array([own, own + len(usual) if high else np.full_like(own, len(names) - 1)])
        self._log_size = np.log(np.maximum(self.sizes - (model.size == "power-contacts"), 1))
        self.ridges = tuple(PARAMETERS[letter].name for letter in "PSXAR")
        self.derived = self._transmission_probabilities(by_size="P" in letters or model.size == "each")

    def _rate_parameters(self, model: ReedFrostOptions, power: bool) -> tuple[list[Parameter], list[Parameter]]:
        usual = []
        high = []
        for n in self.sizes[self.sizes > 1] if model.size == "each" else self.sizes[-1:]:
            suffix, where = (f"[size={n}]", f", in a household of {n}") if model.size == "each" else ("", "")
            where = ", before the effect of size" if power else where
            # In a large group a household's typical rate would make any small outbreak too rare for a double.
            typical = min(0.15, 3 / n) * (2 if power else 1)
            meaning = f"infected housemate, over the whole illness{where}"
            low = rate(f"household_rate{suffix}", f"Hazard from one {meaning}", typical)
            top = rate(f"high_rate{suffix}", f"Hazard from one highly infectious {meaning}", typical * _HIGH_TO_USUAL)
            if self._two_groups:
                held_low = model.fixed.get(low.name)
                held_top = model.fixed.get(top.name)
                low = replace(low, start=min(low.start, held_top / _HIGH_TO_USUAL)) if held_top else low
                top = replace(top, start=max(top.start, (held_low or 0) * _HIGH_TO_USUAL), null=None)
                low = replace(low, upper=held_top) if held_top and held_low is None else low
                high.append(replace(top, lower=held_low) if held_low and held_top is None else top)
            usual.append(low)
        return usual, high

    def _transmission_probabilities(self, by_size: bool) -> tuple[Derived, ...]:
        people = self.households_by_size * self.sizes * (self.sizes > 1)
        meaning = "Probability that a case infects a given susceptible housemate"
        shares = {
            "transmission_probability": (meaning + (", averaged over people" if by_size else ""), people / people.sum())
        }
        for n in self.sizes[self.sizes > 1] if by_size else ():
            shares[f"transmission_probability[size={n}]"] = described(meaning, [size_level(n)]), self.sizes == n
        return tuple(
            Derived(name, label, partial(self._average_probability, share), upper=1.0, main=True)
            for name, (label, share) in shares.items()
        )

    def _average_probability(self, shares: Floats, values: Floats) -> Floats:
        rows = np.array(values, dtype=float, order="C")
        return transmission_probabilities(rows, self._constants, self._shared, self._rates, self._log_size) @ shares

    def infectiousness(self, values: Floats) -> tuple[Floats, float, float]:
        """The mean hazards of the usual and the high group by size, the share of the high group, and the shape k."""
        known = np.concatenate((values, self._constants))
        rates = known[self._rates].clip(0) * np.exp(-known[self._exponent] * self._log_size)
        return rates, known[self._shared[HIGH_SHARE]], known[self._shared[DISPERSION]]

    def _evaluate(self, values: Floats, sizes: Integers) -> tuple[float, Floats, Floats]:
        return evaluate(
            values, self._constants, self._shared, self._rates, self._log_size, sizes, self._design, self._households
        )

    def _cells(self, values: Floats) -> Floats:
        return self._evaluate(np.array(values, dtype=float), self._every_outbreak)[2]

    def _swapped(self, values: Floats) -> bool:
        return self._two_groups and bool((values[self._rates[1]] < values[self._rates[0]]).any())

    def loglik(self, values: Floats) -> tuple[float, Floats]:
        """The table's log-likelihood and its gradient by the values."""
        loglik, gradient, _ = self._evaluate(np.array(values, dtype=float), self._outbreaks_seen)
        # Left free to swap, the two groups would give every estimate a mirror image.
        return -math.inf if math.isnan(loglik) or self._swapped(values) else loglik, gradient

    def probabilities(self, values: Floats) -> Floats:
        """For each cell of the study, the probability that a household of its size reports its number of cases."""
        return self._cells(values)[0]

    def not_immune(self, values: Floats) -> Floats:
        """For each cell, the probability that `cases` of the members were open to infection when the wave began."""
        return self._cells(values)[1]

    def risk_of_infection(self, size: int) -> Callable[[Floats], Floats]:
        """A function from values to a member's risk of infection in a household of this size."""
        cases = np.arange(self._index, size + 1)
        table = replace(self.study, size=np.full(len(cases), size), cases=cases, households=np.ones(len(cases)))
        alone = ReedFrostLikelihood(self._model, table)
        names = [parameter.name for parameter in self.parameters]
        if any(parameter.name not in names for parameter in alone.parameters):
            raise InputError(f"This fit has a rate for each size, and the study has no household of {size}.")
        positions = [names.index(parameter.name) for parameter in alone.parameters]
        reporting = (PARAMETERS["A"], PARAMETERS["R"])
        all_reported = np.array([p.null if p in reporting else np.nan for p in alone.parameters], dtype=float)
        share_infected = (cases[None] - self._index) / (size - self._index)

        def risk(values: Floats) -> Floats:
            return share_infected @ alone.probabilities(
                np.where(np.isnan(all_reported), values[positions], all_reported)
            )

        return risk

    def infection_days(self, values: Floats, chances: Floats, outbreaks: int, rng: np.random.Generator) -> Floats:
        """The mean number of a household's members infected 0, 1, ... days after the first."""
        return infection_days(self, values, self.not_immune(values), chances, outbreaks, rng)

    def start_beside(self, letter: str, without: Result) -> dict[str, float] | None:
        """Values at which this model is the fitted one without that feature; None if there are none."""
        added = PARAMETERS[letter]
        if added.name in self._fixed or added.null is None:
            return None
        start = {row.name: float(value) for row, value in zip(without.rows, without.values, strict=False)}
        return (
            {"high_rate": _HIGH_TO_USUAL * start["household_rate"]} | start | {added.name: _NEARLY_ABSENT[added.null]}
        )

    def pointwise(self, values: Floats) -> Floats:
        """The log probability of each cell of the table that has households."""
        with np.errstate(divide="ignore"):
            return np.log(self.probabilities(values)[self._filled])

    @property
    def weights(self) -> Floats:
        """The number of households in each cell that has any."""
        return self._households[self._filled]

    def simulate(self, values: Floats, rng: np.random.Generator) -> Floats:
        """A new table for each row of values, with as many households of each size as the study has."""
        probabilities = np.array([self.probabilities(row) for row in values]).reshape(len(values), len(self.study))
        outcomes = np.empty_like(probabilities)
        for i, households in enumerate(self.households_by_size):
            of_size = probabilities[:, self._size_of == i]
            total = of_size.sum(axis=1, keepdims=True)
            if not (total > 0).all():
                raise InputError("At these values everyone is immune, so no household can have an index case.")
            outcomes[:, self._size_of == i] = rng.multinomial(int(households), of_size / total)
        return outcomes

    def explain_impossible(self, values: Floats) -> str:
        """Which cells have probability zero at these values, and the likely cure."""
        if self._swapped(values):
            return "high_rate must be at least household_rate. Change the values under `fixed`, or the priors."
        study = self.study
        cells = np.flatnonzero(self._filled & ~(self.probabilities(values) > 0))
        named = listing([f"{counted(study.cases[c], 'case')} among {study.size[c]}" for c in cells], 5)
        return (
            f"The model gives no probability to households with {named}. Free a fixed parameter, or change its value."
        )

    def cautions(self, values: Floats, free: Sequence[str]) -> list[Notice]:
        """What this table cannot tell, given the estimates and the names of the free parameters."""
        cautions = []
        shares = len(self.study) - len(self.sizes)
        if len(free) > shares:
            text = f"The table has {counted(shares, 'free proportion')}, too few for {len(free)} parameters."
            cautions.append(
                Notice("too-many-parameters", f"{text} Use fewer features, or hold some under `fixed`.", True)
            )
        if "size_exponent" in free and "household_rate" in free and (self.sizes > 1).sum() < 2:
            text = "Households of one size cannot tell size_exponent from household_rate. Leave out the effect of size."
            cautions.append(Notice("one-size", text, True))
        if "prior_escape" in free and "compliance" in free:
            text = "Prior immunity (S) and non-reporting (R) both add households without cases, and trade off."
            cautions.append(Notice("features-trade-off", f"{text} Compare fits with each alone."))
        return cautions

    def statistics(self, loglik: float, free: int) -> dict[str, float]:
        """The AICc is on the scale of the deviance, and its sample size is the number of filled cells."""
        observed = self.weights / self.households_by_size[self._size_of[self._filled]]
        deviance = 2 * (float(self.weights @ np.log(observed)) - loglik)
        cells = len(observed)
        aicc = deviance + 2 * free * cells / (cells - free - 1) if cells > free + 1 else math.nan
        return {"deviance": deviance, "aicc": aicc}

    def partial_deviances(self, values: Floats) -> tuple[float, float]:
        """Of whether a household reports any case, and of how many if it does. They add up to the deviance.

        In an index-case design, "any case" means any beside the index case.
        """
        part = 2 * self._size_of + (self.study.cases > self._index)
        observed = np.bincount(part, self._households)[part] / self.households_by_size[self._size_of]
        probabilities = self.probabilities(values)
        expected = np.bincount(part, probabilities)[part]
        whether = 2 * float(self.weights @ np.log(observed[self._filled] / expected[self._filled]))
        return whether, self.statistics(self.loglik(values)[0], 0)["deviance"] - whether
