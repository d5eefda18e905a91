"""Delays in whole days: f(u) = F(u) − F(u − 1) for u = 1, 2, ..., never renormalised."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy import special

from hearthfit.arrays import Floats
from hearthfit.compiled import kernel
from hearthfit.errors import InputError

Numbers = Floats | float

# Moments are summed day by day this far, and by integrals beyond.
_SUMMED_DAYS = 100
_POWERS = np.arange(3.0)[:, None]


def checked_chances(chances: Sequence[float]) -> tuple[float, ...]:
    """A list of the probabilities of 1, 2, ... days. Rounding in a printed table is allowed for, and left as it is."""
    if not chances or min(chances) < 0:
        raise InputError("list the probabilities of 1, 2, ... days, none of them negative.")
    if abs(sum(chances) - 1) > 0.02:
        raise InputError(
            f"the probabilities of 1, 2, ... days add up to {sum(chances):.4g}. Scale them to add up to 1."
        )
    return tuple(chances)


def listed_moments(chances: Sequence[float]) -> tuple[float, float]:
    """The mean and standard deviation of such a list."""
    days = np.arange(1, len(chances) + 1)
    mean = np.average(days, weights=chances)
    return float(mean), math.sqrt(np.average((days - mean) ** 2, weights=chances))


class Family(ABC):
    """A distribution with a shape and a scale. The methods are for a scale of 1 unless they take one."""

    shape_range: ClassVar[tuple[float, float]]
    """Past one end the delay is all on one day, and past the other it is spread without limit."""
    typical_shape: ClassVar[float]
    typical_scale: ClassVar[float]
    steep_shape: ClassVar[float]
    """Gives a standard deviation of about an eighth of the mean."""

    @abstractmethod
    def below(self, x: Numbers, shape: Numbers) -> Floats: ...

    @abstractmethod
    def above(self, x: Numbers, shape: Numbers) -> Floats: ...

    @abstractmethod
    def quantile(self, share_above: float, shape: Numbers) -> Floats: ...

    @abstractmethod
    def moment_above(self, power: Numbers, x: Numbers, shape: Numbers) -> Floats:
        """E[X**power; X > x]."""

    def chances(self, shape: Numbers, scales: Floats, days: int) -> Floats:
        """f(1), ..., f(days), in a row for each scale."""
        x = np.arange(days + 1) / scales[:, None]
        with np.errstate(divide="ignore", over="ignore"):
            below, above = self.below(x, shape), self.above(x, shape)
        return np.where(below[:, 1:] < 0.5, np.diff(below), -np.diff(above))

    def chances_and_slopes(self, shape: float, scales: Floats, days: int) -> Floats:
        """The probabilities, and their derivatives by the shape and by the scale, each with the scales end to end."""
        # The gamma has no closed-form derivative by its shape. Central differences keep about nine digits.
        step = 1e-6
        by_shape = np.array([1, 1 + step, 1 - step, 1, 1]).repeat(len(scales))[:, None]
        by_scale = np.array([1, 1, 1, 1 + step, 1 - step])[:, None]
        f = self.chances(shape * by_shape, (scales * by_scale).ravel(), days).reshape(5, len(scales), days)
        slopes = (f[1] - f[2]) / (2 * step * shape), (f[3] - f[4]) / (2 * step * scales[:, None])
        return np.stack([f[0], *slopes]).reshape(3, -1)

    def moments(self, shape: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of the whole days, for each pair of a shape and a scale."""
        days = np.arange(1, _SUMMED_DAYS + 1)
        f = self.chances(shape[:, None], scale, _SUMMED_DAYS)
        with np.errstate(over="ignore", invalid="ignore"):
            m0, m1, m2 = scale**_POWERS * self.moment_above(_POWERS, _SUMMED_DAYS / scale, shape)
            # Rounding up adds a part of a day that, this far out, is uniform.
            mean = f @ days + m1 + m0 / 2
            beyond = m2 + m1 + m0 / 3 - mean * (2 * m1 + m0) + mean**2 * m0
            return mean, np.sqrt(((days - mean[:, None]) ** 2 * f).sum(axis=1) + np.maximum(beyond, 0))


class Weibull(Family):
    shape_range, typical_shape, typical_scale, steep_shape = (0.2, 50.0), 2.0, 3.5, 10.0

    def below(self, x: Numbers, shape: Numbers) -> Floats:
        return -np.expm1(-(x**shape))

    def above(self, x: Numbers, shape: Numbers) -> Floats:
        return np.exp(-(x**shape))

    def quantile(self, share_above: float, shape: Numbers) -> Floats:
        return np.power(-math.log(share_above), 1 / shape)

    def moment_above(self, power: Numbers, x: Numbers, shape: Numbers) -> Floats:
        return special.gamma(1 + power / shape) * special.gammaincc(1 + power / shape, x**shape)

    def chances(self, shape: Numbers, scales: Floats, days: int) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            hazard = np.minimum((np.arange(days + 1) / scales[:, None]) ** shape, 1e300)
        return -np.exp(-hazard[:, :-1]) * np.expm1(hazard[:, :-1] - hazard[:, 1:])

    def chances_and_slopes(self, shape: float, scales: Floats, days: int) -> Floats:
        return _weibull(shape, scales, days)


class Gamma(Family):
    shape_range, typical_shape, typical_scale, steep_shape = (0.05, 1000.0), 3.0, 1.0, 64.0

    def below(self, x: Numbers, shape: Numbers) -> Floats:
        return special.gammainc(shape, x)

    def above(self, x: Numbers, shape: Numbers) -> Floats:
        return special.gammaincc(shape, x)

    def quantile(self, share_above: float, shape: Numbers) -> Floats:
        return special.gammainccinv(shape, share_above)

    def moment_above(self, power: Numbers, x: Numbers, shape: Numbers) -> Floats:
        return special.poch(shape, power) * special.gammaincc(shape + power, x)


class Lognormal(Family):
    """The shape is the standard deviation of the log, and the scale is the median."""

    shape_range, typical_shape, typical_scale, steep_shape = (0.03, 5.0), 0.6, 3.0, 0.125

    def below(self, x: Numbers, shape: Numbers) -> Floats:
        return special.ndtr(np.log(x) / shape)

    def above(self, x: Numbers, shape: Numbers) -> Floats:
        return special.ndtr(-np.log(x) / shape)

    def quantile(self, share_above: float, shape: Numbers) -> Floats:
        return np.exp(-shape * special.ndtri(share_above))

    def moment_above(self, power: Numbers, x: Numbers, shape: Numbers) -> Floats:
        return np.exp((power * shape) ** 2 / 2) * special.ndtr(power * shape - np.log(x) / shape)


FAMILIES: dict[str, Family] = {"weibull": Weibull(), "gamma": Gamma(), "lognormal": Lognormal()}


@kernel("f8[:, ::1](f8, f8[::1], i8)")
def _weibull(shape: float, scales: Floats, days: int) -> Floats:
    """Rows of f(u), and of its derivatives by the shape and by the scale, for u = 1 to `days` of each scale in turn.

    With the cumulative `hazard` H(u) = (u / scale)**shape and `survival` S = exp(−H), f(u) = S(u − 1) − S(u). The
    derivative of −S is S × H × log(u / scale) by the shape, and −S × H × shape / scale by the scale.
    """
    result = np.empty((3, len(scales) * days))
    for c, scale in enumerate(scales):
        hazard, survival, by_shape, by_scale = 0.0, 1.0, 0.0, 0.0
        for u in range(days):
            log_x = np.log((u + 1) / scale)
            next_hazard = np.exp(min(shape * log_x, 7.0))  # exp(-exp(7)) is 0 in doubles.
            result[0, c * days + u] = -survival * np.expm1(hazard - next_hazard)
            hazard, survival = next_hazard, np.exp(-next_hazard)
            next_by_shape, next_by_scale = survival * hazard * log_x, -survival * hazard * shape / scale
            result[1, c * days + u], result[2, c * days + u] = (
                next_by_shape - by_shape,
                next_by_scale - by_scale,
            )
            by_shape, by_scale = next_by_shape, next_by_scale
    return result
