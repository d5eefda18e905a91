"""A delay from a source to whom they infect: the serial interval, or the generation time.

It is given as daily probabilities, or estimated as a family with one shape and a scale for each kind of source. Both
offer the same methods. A `curve` has the probabilities of 1 to `days` days for each kind in turn as its first row.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from hearthfit.arrays import Floats, Integers, classes
from hearthfit.data.people.study import Study
from hearthfit.inference.quantities import split
from hearthfit.models.shared.hazards import SourceTraits
from hearthfit.notices import Notice
from hearthfit.parameters.delays import FAMILIES, listed_moments
from hearthfit.parameters.parameter import Derived, Parameter
from hearthfit.parameters.priors import Prior

_MOST_STARTS = 28
_MEAN, _SD = range(2)
_MOST_PAST_FOLLOW_UP = 0.1
_MOST_ON_ONE_DAY = 0.95
# The standard deviations of published serial intervals and generation times are about their means at most.
_WIDEST = 2.5
"""A standard deviation, as a multiple of the mean."""


class Naming(NamedTuple):
    """What a model calls its delay."""

    option: str
    """Such as 'serial_interval'. It begins the name of each of its quantities."""
    words: str
    mean_label: str
    sd_label: str
    cure: str
    """What to do where the data cannot tell the delay."""


class Tail(Protocol):
    """At most `share` of the delay lies past `day`."""

    @property
    def day(self) -> float:
        """The day past which the delay is limited."""

    @property
    def share(self) -> float:
        """The most of the delay that may lie past that day."""


class Delay:
    """A delay with given probabilities, which is the same for every source."""

    parameters: tuple[Parameter, ...] = ()

    def __init__(self, naming: Naming, chances: Sequence[float], people: int, days: int) -> None:
        self.naming = naming
        self._listed = tuple(chances)
        self.days = max(min(days, int(np.flatnonzero(chances)[-1]) + 1), 1)
        self.kind: Integers = np.zeros(people, dtype=np.int64)
        """Each person's kind as a source."""
        self.exponents: Floats = np.zeros((1, 0))
        """For each kind, those of the ratios that multiply its scale."""
        self._curve = np.array([self._listed[: self.days]], dtype=float)

    @property
    def kinds(self) -> int:
        """The number of kinds of source, each with a delay of its own."""
        return len(self.exponents)

    def starts(self) -> list[dict[str, float]]:
        """Further places from which to search for the maximum in a small study."""
        return []

    def curve(self, values: Floats) -> Floats:
        """The probabilities in its first row, and in any others what `pull_back` needs."""
        return self._curve

    def pull_back(self, values: Floats, curve: Floats, by_chance: Floats, gradient: Floats) -> None:
        """Set this delay's entries of `gradient` from the gradient with respect to the probabilities."""

    def chances(self, values: Floats, days: int) -> Floats:
        """The probabilities of 1 to `days` days for the reference source, in a row for each row of values."""
        return np.tile(np.append(self._listed, np.zeros(days))[:days], (len(values), 1))

    def profiles(self, values: Floats, exponents: Floats) -> Floats:
        """The probabilities of 1 to `days` days, by row of values and by the kinds of source with these exponents."""
        return np.broadcast_to(self._curve, (len(values), len(exponents), self.days))

    def draw_kinds(self, rng: np.random.Generator) -> Integers:
        """Each person's kind in a simulation, where those who lack a covariate draw one."""
        return self.kind

    def derived(self) -> list[Derived]:
        """The mean and standard deviation for the reference source, and for those who differ from it in one term."""
        naming = self.naming
        derived = []
        for term, source in self._reported_sources().items():
            suffix = f"[{term}]" if term else ""
            whose = f": {term}" if term else ""
            mean = partial(self._moment, _MEAN, source)
            sd = partial(self._moment, _SD, source)
            derived.append(Derived(f"{naming.option}_mean{suffix}", naming.mean_label + whose, mean, lower=1))
            derived.append(Derived(f"{naming.option}_sd{suffix}", naming.sd_label + whose, sd))
        return derived

    def _reported_sources(self) -> dict[str, Floats]:
        return {"": self.exponents[0]}

    def _moment(self, which: int, source: Floats, values: Floats) -> Floats:
        return np.full(len(values), listed_moments(self._listed)[which])

    def cautions(self, values: Floats, free: Sequence[str], followed: int) -> Iterator[Notice]:
        """What is wrong with the delay at the estimates, where most people were followed for so many days."""
        estimated = any(parameter.name in free for parameter in self.parameters)
        yield from past_follow_up(self.naming, self.chances(values[None], followed)[0], estimated)


def past_follow_up(naming: Naming, chances: Floats, estimated: bool) -> Iterator[Notice]:
    """A warning if much of a delay is missing from `chances`, which has the days that most people were followed for."""
    past = 1 - chances.sum()
    if past > _MOST_PAST_FOLLOW_UP:
        text = (
            f"The {naming.words} is longer than the follow-up: {past:.0%} of it lies past day {len(chances)}, so "
            f"the household rate rests on days that few were followed for. {naming.cure}"
        )
        yield Notice("interval-past-follow-up", text, bool(past > 0.5 and estimated))


def collapsed(naming: Naming, chances: Floats) -> Iterator[Notice]:
    """A warning if nearly all of an estimated delay lies on one day."""
    if chances.max() > _MOST_ON_ONE_DAY:
        text = (
            f"The estimated {naming.words} has collapsed onto day {chances.argmax() + 1}, and no real one is so "
            f"regular. The cases are too few to tell it, or the model does not suit them. {naming.cure}"
        )
        yield Notice("delay-collapsed", text, True)


class EstimatedDelay(Delay):
    """A family with one shape, and a scale for each kind of source. Its parameters begin at the position `first`.

    With a limit on the `tail`, the scale gives way to a bounded parameter: the day past which the stated share
    lies, for the kind of source with the longest delay. A wall in the prior would stall NUTS.

    With `counted_days`, the mean and sd leave out longer delays. No household says anything of those, and a
    lognormal's tail would otherwise let delays of years decide the upper limits.
    """

    def __init__(
        self,
        naming: Naming,
        family: str,
        formula: str | None,
        study: Study,
        days: int,
        first: int,
        tail: Tail | None = None,
        counted_days: int | None = None,
    ) -> None:
        self.naming = naming
        self.days = max(days, 1)
        self._family = FAMILIES[family]
        self._tail = tail
        self._counted_days = counted_days
        self.traits = SourceTraits(formula, study, f"{naming.option}_by", f"Relative length of the {naming.words}")
        self._possible, factors = self.traits.simulated
        example, self._kind_of = classes(factors.exponents)
        self.exponents = factors.exponents[example]
        self.kind = self._kind_of[self._possible.ends[:-1]]

        title = f"{family.capitalize()} {naming.words}"
        self._scale_label = f"{title}: scale, in days"
        shape = self._positive("shape", f"{title}: shape", self._family.typical_shape, 0.75, *self._family.shape_range)
        if tail:
            label = f"Days within which {100 - 100 * tail.share:g}% of the {naming.words} lies"
            length = self._positive("quantile", label, min(4.5, tail.day / 2), 1.0, upper=tail.day)
        else:
            length = self._positive("scale", self._scale_label, self._family.typical_scale, 1.0)
        self.parameters = (shape, length, *factors.parameters)
        self._shape = first
        self._length = first + 1
        self._ratios = slice(first + 2, first + len(self.parameters))

    def _positive(
        self, name: str, label: str, typical: float, log_sd: float, lower: float = 0, upper: float = math.inf
    ) -> Parameter:
        prior = Prior("lognormal", math.log(typical), log_sd)
        return Parameter(f"{self.naming.option}_{name}", label, typical, prior, lower, upper)

    def starts(self) -> list[dict[str, float]]:
        """Few cases can fit a delay that is all on one day or two, and each such place is a peak of its own."""
        shape, length = self.parameters[:2]
        steep = self._family.steep_shape
        medians = np.arange(1.0, min(self.days, _MOST_STARTS) + 1)
        lengths = medians / self._family.quantile(0.5, steep) * self._in_scales(steep)
        return [{shape.name: steep, length.name: value} for value in lengths if value < length.upper]

    def _scales(self, values: Floats, exponents: Floats) -> Floats:
        """The scales, by row of values and by the kinds of source that have these exponents."""
        log_ratios = np.log(values[:, self._ratios])
        scales = values[:, self._length, None] * np.exp(log_ratios @ exponents.T)
        if self._tail:
            longest = np.exp((log_ratios @ self.exponents.T).max(axis=1, keepdims=True))
            scales /= longest * self._family.quantile(self._tail.share, values[:, self._shape, None])
        return scales

    def _in_scales(self, shape: float) -> float:
        """The parameter for the delay's length, as a multiple of its scale."""
        return float(self._family.quantile(self._tail.share, shape)) if self._tail else 1.0

    def _tail_slope(self, shape: float) -> float:
        """The derivative of the log of that multiple by the shape."""
        growth = np.divide(self._in_scales(shape * (1 + 1e-6)), self._in_scales(shape * (1 - 1e-6)))
        return float(np.log(growth) / (2e-6 * shape))

    def curve(self, values: Floats) -> Floats:
        """The delay's probability on each day for each kind of source, with its slopes."""
        shape = values[self._shape]
        if len(self.parameters) > 2:
            scales = self._scales(values[None], self.exponents)[0]
        else:  # A sampler comes here millions of times, and this way is quicker.
            scales = values[self._length : self._length + 1] / self._in_scales(shape)
        return self._family.chances_and_slopes(shape, scales, self.days)

    def pull_back(self, values: Floats, curve: Floats, by_chance: Floats, gradient: Floats) -> None:
        """Turn a gradient by the daily probabilities into one by the delay's parameters, in `gradient`."""
        shape = values[self._shape]
        length = values[self._length]
        if len(self.parameters) == 2:
            gradient[self._shape : self._length + 1] = curve[1:] @ by_chance
            if self._tail:
                gradient[self._length] /= self._in_scales(shape)
                gradient[self._shape] -= gradient[self._length] * length * self._tail_slope(shape)
            return
        scales = self._scales(values[None], self.exponents)[0]
        by_log_scale = (curve[2] * by_chance).reshape(self.kinds, -1).sum(axis=1) * scales
        exponents = self.exponents
        gradient[self._shape] = curve[1] @ by_chance
        if self._tail:
            gradient[self._shape] -= by_log_scale.sum() * self._tail_slope(shape)
            exponents = exponents - exponents[scales.argmax()]
        gradient[self._length] = by_log_scale.sum() / length
        gradient[self._ratios] = by_log_scale @ exponents / values[self._ratios]

    @property
    def _reference(self) -> Floats:
        return np.zeros(self.exponents.shape[1])

    def _scale_of(self, source: Floats, values: Floats) -> Floats:
        return self._scales(values, source[None])[:, 0]

    def chances(self, values: Floats, days: int) -> Floats:
        """The reference source's probabilities of 1, 2, ... days, for each row of values."""
        return self._family.chances(values[:, self._shape, None], self._scale_of(self._reference, values), days)

    def profiles(self, values: Floats, exponents: Floats) -> Floats:
        """The daily probabilities for each row of values, and each kind of source with these exponents."""
        kinds = exponents if exponents.size else self._reference[None]  # One then stands for all.
        shape = values[:, self._shape].repeat(len(kinds))
        scales = self._scales(values, kinds).ravel()
        return self._family.chances(shape[:, None], scales, self.days).reshape(len(values), len(kinds), -1)

    def draw_kinds(self, rng: np.random.Generator) -> Integers:
        """Each person's kind as a source, with missing covariates drawn."""
        return self._kind_of[self._possible.draw(rng)]

    def derived(self) -> list[Derived]:
        """The delay's mean and sd, and its scale where that is not a parameter."""
        if not self._tail:
            return super().derived()
        scale = Derived(f"{self.naming.option}_scale", self._scale_label, partial(self._scale_of, self._reference))
        return [scale, *super().derived()]

    def _reported_sources(self) -> dict[str, Floats]:
        sources = {"": self._reference}
        for ratio, source in zip(self.parameters[2:], np.eye(len(self._reference)), strict=True):
            if (self.exponents == source).all(axis=1).any():
                sources[split(ratio.name)[1]] = source
        return sources

    def _moment(self, which: int, source: Floats, values: Floats) -> Floats:
        shape = values[:, self._shape]
        scale = self._scale_of(source, values)
        if self._counted_days is None:
            return self._family.moments(shape, scale)[which]
        days = np.arange(1, self._counted_days + 1)
        shares = self._family.chances(shape[:, None], scale, len(days))
        shares[:, -1] += np.finfo(float).tiny
        shares /= shares.sum(axis=1, keepdims=True)
        mean = shares @ days
        return mean if which == _MEAN else np.sqrt(((days - mean[:, None]) ** 2 * shares).sum(axis=1))

    def cautions(self, values: Floats, free: Sequence[str], followed: int) -> Iterator[Notice]:
        """What is wrong with the estimated delay, where most people were followed for so many days."""
        yield from super().cautions(values, free, followed)
        if not any(parameter.name in free for parameter in self.parameters[:2]):
            return
        naming = self.naming
        chances = self.chances(values[None], self.days)[0]
        mean, sd = self._family.moments(values[self._shape, None], self._scale_of(self._reference, values[None]))
        if faults := list(collapsed(naming, chances)):
            yield from faults
        elif self.parameters[0].name in free and not sd[0] < _WIDEST * mean[0]:
            text = (
                f"The estimated {naming.words} spreads out without limit: its standard deviation is over {_WIDEST:g} "
                f"times its mean, and rests on days that nobody was followed for. {naming.cure}"
            )
            yield Notice("delay-unbounded", text, True)
