"""A maximum-likelihood fit: the estimates, their limits, and what is wrong with either."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from hearthfit.arrays import Flags, Floats
from hearthfit.errors import listing
from hearthfit.inference.derived_limits import Quantity, profile_limits, seen_range
from hearthfit.inference.estimates import Estimate, Note
from hearthfit.inference.fit import Result
from hearthfit.inference.maximise import FAR, NEGLIGIBLE, Peak, Surface, maximise
from hearthfit.inference.profile import Z_95, HigherPeak, Limit, Profiler
from hearthfit.inference.small_sample import Criticals
from hearthfit.inference.space import Space
from hearthfit.notices import Notice
from hearthfit.parameters.transforms import constrain

Intervals = Literal["profile", "delta", "none"]
_RESTARTS = 10
_ALL_THE_WAY = 100
"""Steps."""
_SLIGHT = 0.01
"""A fall in log-likelihood."""


def fit_ml(
    space: Space,
    intervals: Intervals = "profile",
    starts: Sequence[Mapping[str, float]] = (),
    small_sample: bool = False,
) -> Result:
    wider = Criticals.of(space) if small_sample else None
    with np.errstate(all="ignore"):
        surface = Surface(space)
        top = maximise(surface, starts)
        for _ in range(_RESTARTS):
            try:
                return _Maximum(surface, top, intervals, wider).result()
            except HigherPeak as found:
                top = surface.summit(found.peak.point)
        rising = Notice(
            "no-maximum", "The likelihood kept rising during the search for limits, so this is no maximum.", True
        )
        return _Maximum(surface, top, "none", bounds=False).result(rising)


class _Maximum:
    def __init__(
        self, surface: Surface, top: Peak, intervals: Intervals, wider: Criticals | None = None, bounds: bool = True
    ) -> None:
        self.space, self.top, self.intervals, self.wider = surface.space, top, intervals, wider
        self.profiler = Profiler(surface, top, wider.usual if wider else Z_95)
        self.limits: list[tuple[Limit, Limit]] = []
        self.quantities = [Quantity(derived, self.space) for derived in self.space.likelihood.derived]
        self.derived_limits = [(math.nan, math.nan)] * len(self.quantities)
        if intervals == "profile":
            limits = self.profiler.limits()
            self.derived_limits = profile_limits(self.quantities, self.profiler, limits)
            self.limits = self.profiler.widened(limits)
            if any(
                old is not new
                for pairs in zip(limits, self.limits, strict=True)
                for old, new in zip(*pairs, strict=True)
            ):
                self.derived_limits = profile_limits(self.quantities, self.profiler, self.limits)
        ends = [[bounds and self._best_at_end(j, side) for side in (-1, 1)] for j in range(len(self.space))]
        at_lower, at_upper = np.array(ends, dtype=bool).reshape(-1, 2).T
        self.flat = at_lower & at_upper
        sides = at_upper.astype(int) - at_lower
        self.side = np.array([side * self._is_at_end(j, side) for j, side in enumerate(sides)], dtype=int)
        self.shared = sides != self.side
        """An end of its range fits as well, but only with other values of the rest."""
        self.covariance = _covariance(self.profiler.information, ~at_lower & ~at_upper)
        self.criticals = wider.by_limit(self.space, self.covariance) if wider else np.full((len(self.space), 2), Z_95)
        if wider and self.limits:
            self._reach_further()

    def _reach_further(self) -> None:
        """Move out the limits whose critical values are above the usual one, and those derived from them."""
        usual = self.profiler
        profilers = {critical: usual.reaching_to(critical) for critical in np.unique(self.criticals)}

        def moved(j: int, k: int, limit: Limit) -> Limit:
            stays = limit.open or not limit.found or self.criticals[j, k] == usual.critical
            return limit if stays else profilers[self.criticals[j, k]].limit(j, 2 * k - 1, limit.peak)

        self.limits = [(moved(j, 0, lower), moved(j, 1, upper)) for j, (lower, upper) in enumerate(self.limits)]
        for i, quantity in enumerate(self.quantities):
            if (self.criticals[quantity.uses] > usual.critical).any():
                (self.derived_limits[i],) = profile_limits([quantity], profilers[self._critical(quantity)], self.limits)

    def _critical(self, quantity: Quantity) -> float:
        return float(self.criticals[quantity.uses, 0].max())

    def _best_at_end(self, j: int, side: int) -> bool:
        """Whether the likelihood is as high at this end of a parameter's range as at the estimate."""
        if self.limits:
            limit = self.limits[j][side > 0]
            return limit.open and limit.peak.loglik > self.top.loglik - NEGLIGIBLE
        if np.linalg.norm(self.profiler.surface.basis(self.profiler.information)[j]) < 0.5 * self.space.step[j]:
            return False
        return self.profiler.held_at(j, self.profiler.end(j, side), self.top).loglik > self.top.loglik - NEGLIGIBLE

    def _is_at_end(self, j: int, side: int) -> bool:
        """Whether the maximum that was found is itself at that end, or on its way there."""
        point = self.top.point.copy()
        if not side or side * (point[j] - self.space.start[j]) > FAR * self.space.step[j]:
            return True
        point[j] = self.profiler.end(j, side)
        return self.profiler.surface.at(point, j).loglik > self.top.loglik - 10 * NEGLIGIBLE

    @cached_property
    def _outward(self) -> Floats:
        """How the estimates at an end run on. One that others must follow stays, as alone it leaves the maximum."""

        def keeps_the_fit(way: Floats) -> bool:
            there = self.top.point + _ALL_THE_WAY * way
            return not way.any() or not self.space.loglik(there)[0] < self.top.loglik - _SLIGHT

        outward = self.side * self.space.step
        return outward if keeps_the_fit(outward) else outward * [keeps_the_fit(way) for way in np.diag(outward)]

    def _leading_others_off(self) -> Flags:
        """A follower that stays near its start has a limit of its own, as a delay's scale has when its shape grows."""
        far = np.abs(self.top.point - self.space.start) > FAR * self.space.step
        return (self._outward != self.side * self.space.step) & (far & ~self.flat & (self.side == 0)).any()

    def result(self, *more: Notice) -> Result:
        space = self.space
        values = space.values(self.top.point)
        free = {name: self._parameter(j) for j, name in enumerate(space.names)}
        rows = [
            free.get(p.name) or Estimate(p.name, value, value, value, "fixed", p.label)
            for p, value in zip(space.likelihood.parameters, values, strict=True)
        ]
        rows += list(map(self._derived, self.quantities, self.derived_limits))
        converged = self.profiler.surface.converged(self.top) and not more
        cautions = [
            *space.likelihood.cautions(values, space.names),
            *self._cautions(list(free.values()), converged),
            *_faults(rows),
            *more,
        ]
        aic = {"aic": 2 * len(space) - 2 * self.top.loglik}
        return Result(
            loglik=self.top.loglik,
            rows=tuple(rows),
            statistics=aic | space.likelihood.statistics(self.top.loglik, len(space)),
            diagnostics={"converged": converged}
            | (self.wider.diagnostics(space, self.criticals) if self.wider else {}),
            cautions=tuple(cautions),
            values=values,
            covariance=self.covariance,
        )

    def _parameter(self, j: int) -> Estimate:
        parameter, centre = self.space.parameters[j], self.top.point[j]
        error = math.sqrt(self.covariance[j, j]) if self.intervals == "delta" else math.nan
        limits = list(centre + self.criticals[j] * [-error, error])
        for k, limit in enumerate(self.limits[j] if self.limits else ()):
            limits[k] = (-math.inf, math.inf)[k] if limit.open else limit.peak.point[j] if limit.found else math.nan
        centre = math.nan if self.flat[j] else self.side[j] * math.inf if self.side[j] else centre
        estimate, lower, upper = constrain([centre, *limits], parameter.lower, parameter.upper).tolist()
        row = Estimate(parameter.name, estimate, lower, upper, self.intervals, parameter.label)
        return _annotated(row, parameter.lower, parameter.upper)

    def _derived(self, quantity: Quantity, limits: tuple[float, float]) -> Estimate:
        derived, point = quantity.derived, self.top.point
        if not len(quantity.uses):
            value = float(derived.compute(self.space.values(point[None]))[0])
            return Estimate(derived.name, value, value, value, "fixed", derived.label)
        estimate = quantity.running_on(point, self._outward)
        for j in np.intersect1d(quantity.uses, np.flatnonzero(self.flat)):
            moved = [self.profiler.held_at(j, point[j] + way * FAR * self.space.step[j], self.top) for way in (-1, 1)]
            if np.ptp(quantity.at(np.array([point, *(peak.point for peak in moved)]))) > 0.01:
                estimate = math.nan
        interval = self.intervals
        if interval != "none" and np.isnan(limits).any():
            delta = quantity.delta_limits(point, self.covariance, self._critical(quantity))
            least, greatest = seen_range(quantity, self.profiler)
            slack = 0.1 * (delta[1] - delta[0])
            if interval == "delta" or (delta[0] - slack <= least and greatest <= delta[1] + slack):
                interval, limits = "delta", delta
        return _annotated(
            Estimate(derived.name, estimate, *limits, interval, derived.label), derived.lower, derived.upper
        )

    def _cautions(self, rows: list[Estimate], converged: bool) -> list[Notice]:
        def named(code: str, rows: list[Estimate], text: str, serious: bool = False) -> list[Notice]:
            names = tuple(row.name for row in rows)
            return [Notice(code, text.format(listing(names)), serious, parameters=names)] if rows else []

        ranges = {p.name: (p.lower, p.upper) for p in self.space.parameters}
        estimated = [row for row in rows if not math.isnan(row.estimate)]
        endless = [row for row in estimated if math.isinf(row.lower) or math.isinf(row.upper)]
        lost = [row for row in estimated if self.limits and math.isnan(row.lower + row.upper)]
        return [
            *(
                []
                if converged
                else [
                    Notice("not-converged", "The search for the maximum did not converge. Try a simpler model.", True)
                ]
            ),
            *named(
                "not-identified",
                [row for row, flat in zip(rows, self.flat, strict=True) if flat],
                "The data say nothing about {}: every value fits equally well, so none is given.",
            ),
            *named(
                "at-bound",
                [row for row in estimated if row.estimate in ranges[row.name]],
                "For {}, the best value is at the end of the range. Quote the interval with it.",
            ),
            *named(
                "maximum-not-unique",
                [row for row, shared in zip(rows, self.shared, strict=True) if shared],
                "The maximum is not unique: other values of {} fit equally well. Quote the interval alone.",
            ),
            *named(
                "no-maximum",
                [row for row, leads in zip(rows, self._leading_others_off(), strict=True) if leads],
                "The likelihood has no maximum: {} runs to the end of its range, and takes another parameter with it. "
                "That one's estimate and limits show only where the search stopped. Use a simpler model, or "
                "method = 'bayes'.",
                True,
            ),
            *named("open-interval", endless, "The data leave the interval of {} without a limit on one side."),
            *named(
                "limit-not-found",
                lost,
                "A profile limit of {} could not be found. Try a simpler model, or method = 'bayes'.",
                True,
            ),
        ]


def _faults(rows: list[Estimate]) -> list[Notice]:
    def outside(row: Estimate) -> bool:
        slack = 1e-6 * (1 + abs(row.estimate)) if math.isfinite(row.estimate) else 0.0
        return row.estimate < row.lower - slack or row.estimate > row.upper + slack

    names = [row.name for row in rows if outside(row)]
    text = f"The estimate lies outside its own interval for {listing(names)}. Try a simpler model."
    return [Notice("outside-own-interval", text, True)] if names else []


def _covariance(information: Floats, regular: Flags) -> Floats:
    """NaN for parameters that are at a bound or not identified; the others take those as known."""
    covariance = np.full_like(information, np.nan)
    block = np.ix_(regular, regular)
    if regular.any() and np.linalg.eigvalsh(information[block]).min() > 0:
        covariance[block] = np.linalg.inv(information[block])
    return covariance


def _annotated(row: Estimate, lower: float, upper: float) -> Estimate:
    if math.isnan(row.estimate):
        return row._replace(note=Note("not-identified"))
    notes = {
        "at-lower-bound": row.estimate == lower,
        "at-upper-bound": row.estimate == upper,
        "no-lower-limit": row.lower == -math.inf,
        "no-upper-limit": row.upper == math.inf,
        "reaches-lower-bound": row.lower == lower > -math.inf and row.estimate != lower,
        "reaches-upper-bound": row.upper == upper < math.inf and row.estimate != upper,
        "limit-not-found": row.interval != "none" and math.isnan(row.lower + row.upper),
        "delta-method": row.interval == "delta",
    }
    return row._replace(note=Note(*(code for code, applies in notes.items() if applies)))
