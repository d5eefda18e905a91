"""Fitting a sampled likelihood: move the reference to the maximum, and draw until the Monte Carlo error is small."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.inference.derived_limits import Quantity
from hearthfit.inference.diagnostics import of_independent_draws
from hearthfit.inference.fit import FitOptions
from hearthfit.inference.handover import Handover, Maximum, MonteCarloError, Sample
from hearthfit.inference.maximise import Peak
from hearthfit.inference.ml import Wanted, explored
from hearthfit.inference.profile import DROP, Z_95, Profiler
from hearthfit.inference.sampled.chart import Chart
from hearthfit.inference.sampled.explorer import summit
from hearthfit.inference.sampled.likelihood import MOST_DRAWS, USUAL_DRAWS, Plan, SampledLikelihood, Stage
from hearthfit.inference.sampled.precision import Budget, until_precise
from hearthfit.inference.sampled.profiler import QuickProfiler
from hearthfit.inference.sampled.search import SHIFT, CostlySurface, Priors
from hearthfit.inference.sampled.sketch import Sketch
from hearthfit.inference.sampled.summaries import Summaries
from hearthfit.inference.sampled.work import Progress
from hearthfit.inference.space import Space, with_priors
from hearthfit.inference.summarising import summarised
from hearthfit.inference.verdict import MOST_ERROR

MOST_IN_ALL = 12_000_000
_AIM = 0.085
_PILOT_DRAWS = 40
_PILOT_IN_ALL = 8_000
_FEWEST_DRAWS = 100
_MOST_AT_FIRST = 3_000
_FURTHEST_STAGE = 2.0
"""In steps from the reference."""
_NEAR = 0.3
"""In steps."""
_FOLLOWING_STAGES = 2
_MOVES = 15
_STAGES_IN_A_ROUND = 3
# At a 95% limit, an error of 0.3 in the log-likelihood moves the limit by 0.15 standard errors.
_EDGE_ERROR = 0.3
_ALLOWED_BY_ROUND = (0.4, 0.55, 0.55, math.inf)
"""The error at a limit that calls for no further round. The verdict allows a little more."""
_SKETCH_ERROR = 0.1
"""What a sketch may be wrong by at the edge of a posterior, on average."""
_DETAILS = (1, 3, 9, 27)


def fit_sampled(
    likelihood: SampledLikelihood,
    fixed: Mapping[str, float],
    priors: Mapping[str, str],
    options: FitOptions,
    progress: bool,
) -> Handover:
    """Afterwards `likelihood.plan` gives the draws that the result rests on."""
    with np.errstate(all="ignore"):
        fitting = _Fitting(likelihood, fixed, priors, options, Progress(progress))
        return fitting.posterior() if options.method == "bayes" else fitting.maximum()


class _Fitting:
    """`reference` is a point near the top that is well inside every range, and `stages` are the draws so far."""

    def __init__(
        self,
        likelihood: SampledLikelihood,
        fixed: Mapping[str, float],
        priors: Mapping[str, str],
        options: FitOptions,
        tell: Progress,
    ) -> None:
        self.likelihood = likelihood
        self.options = options
        self.tell = tell
        self.bayes = options.method == "bayes"
        self.seed = options.seed or 0
        households = max(float(np.abs(likelihood.drawn_weights).clip(1).sum()), 1)
        self.most = int(np.clip(MOST_IN_ALL / households, _FEWEST_DRAWS, MOST_DRAWS))
        self.pilot = int(np.clip(_PILOT_IN_ALL / households, _PILOT_DRAWS, USUAL_DRAWS))
        every = with_priors(likelihood.parameters, priors) if self.bayes else likelihood.parameters
        start = tuple(float(fixed.get(p.name, p.start)) for p in every)
        likelihood.follow(Plan(self.seed, (Stage(start, self.pilot),), absolute=False))
        self.space = space = Space(likelihood, fixed, priors if self.bayes else None)
        # The default priors keep the reference off the bounds, where no draw would hold a rare kind of event.
        self.priors = Priors(likelihood, fixed, priors if self.bayes else {}) if len(space) else None
        self.steadied = CostlySurface(space, self.priors)
        self.surface = self.steadied if self.bayes else CostlySurface(space)
        self.quantities = [Quantity(d, space) for d in likelihood.derived if d.smooth]
        self.reference = space.start
        self.error = 0.0
        self.edge_error = 0.0
        self.stages = [self._stage(space.start, min(5 * USUAL_DRAWS, self.most))]
        if len(space):
            self._approach()
        # A posterior's priors keep it from the horizons.
        self.horizons = [] if self.bayes else likelihood.placed_horizons([self.surface, self.steadied], self.reference)

    def _stage(self, point: Floats, draws: float) -> Stage:
        return Stage(tuple(self.space.values(point).tolist()), int(np.clip(draws, _FEWEST_DRAWS, self.most)))

    def _approach(self) -> None:
        """With few draws, and never more than a step at a time, as draws say little of values far from theirs."""
        space, exact = self.space, self.likelihood.is_exact
        for move in range(_MOVES):
            self.tell(f"looking for the maximum, round {move + 1}")
            origin, near = self.reference, CostlySurface(space, self.priors)
            reach = (3 if exact else 1) * space.step
            near.low, near.high = origin - reach, np.minimum(origin + reach, near.high)
            basis = near.basis(near.information(origin))
            error = self._error(origin)
            self.reference = near.climb(origin, basis, None, 0.1).point
            moved = self.reference - origin
            within_noise = np.linalg.norm(np.linalg.solve(basis, moved)) < math.sqrt(len(space))
            if np.abs(moved / reach).max() < (0.9 if within_noise or exact else 0.25):
                break
            stage = Stage(tuple(space.values(self.reference).tolist()), self.pilot)
            self.likelihood.follow(Plan(self.seed + move + 1, (stage,), absolute=False))
        self.stages = [self._stage(self.reference, min(self.pilot * (error / _AIM) ** 2, _MOST_AT_FIRST))]

    def _error(self, point: Floats) -> float:
        """The largest Monte Carlo error of any estimate, as a share of its standard error."""
        if self.likelihood.is_exact or not len(point):
            return 0.0
        space, covariance = self.space, self.steadied.covariance(point)
        changes = self.likelihood.error_covariance(space.values(point), space.values(self.surface.beside(point)))
        noise = covariance @ (changes / np.outer(space.step, space.step) / SHIFT**2) @ covariance
        slopes = np.array([*np.eye(len(point)), *(q.with_slope(point)[1] for q in self.quantities if q.uses)])
        ratios = ((slopes @ noise) * slopes).sum(axis=1) / ((slopes @ covariance) * slopes).sum(axis=1)
        return math.sqrt(np.nanmax(ratios, initial=0))

    @property
    def _draws(self) -> int:
        return sum(stage.draws for stage in self.stages)

    def _top(self, near: Floats) -> Peak:
        """Make the draws of the stages so far, and climb from this point."""
        self.tell(f"drawing the hidden events of each household {self._draws:,} times")
        self.likelihood.follow(Plan(self.seed, tuple(self.stages)))
        if not len(self.space):
            return self.surface.at(near)
        top = summit(Sketch(self.surface, Chart(self.surface, self.reference)), near)
        self.error = self._error(top.point)
        return top

    def _drawable(self, point: Floats) -> Floats:
        """The nearest point at which draws would still hold each rare kind of event."""
        reach = _FURTHEST_STAGE * self.space.step
        return np.clip(point, self.reference - reach, self.reference + reach)

    def _precise_top(self, near: Floats) -> Peak:
        """The top, with stages added until its Monte Carlo error is small."""
        top = self._top(near)
        for _ in range(_FOLLOWING_STAGES):
            # An error far from every reference says nothing of how many draws a nearer one would need.
            references = np.array([self.space.point(np.array(stage.reference)) for stage in self.stages])
            away = np.abs((references - self._drawable(top.point)) / self.space.step).max(axis=1, initial=0).min()
            if self.error < MOST_ERROR or away < _NEAR or self._draws + self.stages[0].draws > self.most:
                break
            self.stages.append(self._stage(self._drawable(top.point), self.stages[0].draws))
            top = self._top(top.point)

        def with_more(draws: int) -> Peak:
            nonlocal top
            self.stages.append(self._stage(self._drawable(top.point), draws - self._draws))
            top = self._top(top.point)
            return top

        budget = Budget(self.most, longest_stride=3, in_powers_of_2=False)
        return until_precise(top, self._draws, with_more, lambda _: self.error, budget)

    def _covered(self, top: Peak, edges: Sequence[Peak], allowed: float) -> bool:
        """Whether the draws are good at these points. If not, the worst few become references too."""
        if self.likelihood.is_exact or not len(self.space):
            return True
        values = self.space.values
        points = [self.reference, *(edge.point for edge in edges)]
        errors = np.array([self.likelihood.change_error(values(top.point), values(point)) for point in points])
        # Where an interval is open, only an error that could close it matters.
        errors[1:] /= [max(1.0, (edge.loglik - top.loglik + DROP) / (3 * _EDGE_ERROR)) for edge in edges]
        self.edge_error = float(errors.max())
        points[0] = top.point
        worst = [points[i] for i in np.argsort(-errors)[:_STAGES_IN_A_ROUND] if errors[i] > _EDGE_ERROR]
        if self.edge_error <= allowed:
            return True
        self.stages += [self._stage(point, self.stages[0].draws / 4) for point in worst]
        return False

    def maximum(self) -> Maximum:
        """The maximum, and limits that the draws cover."""
        intervals = self.options.intervals
        wanted = Wanted.of(self.space, self.options)
        wider = wanted.wider and wanted.wider._replace(mid_p=False)
        noise = 0.0 if self.likelihood.is_exact else _EDGE_ERROR
        earlier: dict[Hashable, Floats] = {}

        def profiler_at(top: Peak, critical: float) -> Profiler:
            if not len(self.space):
                return Profiler(self.surface, top, critical)
            return QuickProfiler(
                self.surface, top, critical, interior=self.reference, noise=noise, tell=self.tell, earlier=earlier
            )

        near = self.reference
        for allowed in _ALLOWED_BY_ROUND:
            top = self._precise_top(near)
            region = explored(profiler_at, top, wanted._replace(wider=wider))
            near = region.top.point
            if self._covered(region.top, region.edges, allowed):
                break
        if region.top is not top:
            self.error = self._error(near)
        maximum = region.maximum
        point = region.top.point
        summaries = Summaries(self.surface, point, self.steadied.covariance(point), intervals != "none")
        found = maximum.found
        for horizon in self.horizons:
            found = horizon.opened(found)
        stopped = [horizon.parameter for horizon in self.horizons if horizon.has_stopped(found)]
        return replace(
            maximum,
            running_off=tuple(dict.fromkeys([*maximum.running_off, *stopped])),
            found=[*found, *summaries.found(intervals, wider.usual if wider else Z_95, wanted.clusters)],
            diagnostics={**self._diagnostics(maximum.values), **maximum.diagnostics},
            monte_carlo=self._monte_carlo(),
        )

    def posterior(self) -> Sample:
        """Draws from the posterior, by importance sampling around its mode."""
        from hearthfit.inference.sampled.posterior import sample_posterior  # It needs scipy.stats, a slow import.

        space = self.space
        shape = self.options.chains, self.options.draws
        near = self.reference
        for allowed in _ALLOWED_BY_ROUND:
            mode = self._precise_top(near)
            near = mode.point
            covariance = self.surface.covariance(mode.point)
            reaches = Z_95 * covariance / np.sqrt(np.diag(covariance))[:, None]
            edges = [Peak(mode.point + reach, mode.loglik - DROP, mode.gradient) for reach in (*reaches, *-reaches)]
            if self._covered(mode, edges, allowed):
                break
        rng = np.random.default_rng(self.seed)
        drawn = sample_posterior(self._sketch_for(mode, edges), mode.point, math.prod(shape), rng, self.tell)
        summaries = Summaries(self.surface, space.point(np.median(space.values(drawn.points), axis=0)), covariance)
        of_summaries = zip(summaries.summaries, summaries.draws(drawn.points, rng).T, strict=True)
        points = drawn.points.reshape(*shape, -1)
        checks = {**of_independent_draws(points, drawn.weights), "pareto_k": drawn.pareto_k}
        sample = summarised(space, points, checks, dict(of_summaries))
        return replace(sample, diagnostics=self._diagnostics(sample.values), monte_carlo=self._monte_carlo())

    def _sketch_for(self, mode: Peak, edges: Sequence[Peak]) -> CostlySurface:
        """The roughest sketch that agrees with all the draws at the edges of the posterior."""
        for detail in _DETAILS:
            sketch = Sketch(self.surface, Chart(self.surface, self.reference), detail)
            sketch.match(mode.point, curvature=True)
            errors = np.nan_to_num([sketch.height(edge.point) - self.surface.height(edge.point) for edge in edges])
            if math.sqrt(np.mean(errors**2)) < _SKETCH_ERROR:
                return sketch
        return self.surface

    def _monte_carlo(self) -> MonteCarloError:
        return MonteCarloError(self.error, self.edge_error, self._draws)

    def _diagnostics(self, values: Floats) -> dict[str, float | bool]:
        if self.likelihood.is_exact:
            return {"monte_carlo_error": 0.0, "loglik_error": 0.0}
        moved = self.likelihood.change_error(np.array(self.stages[0].reference), values)
        return {
            "monte_carlo_error": self.error,
            "loglik_error": math.hypot(self.likelihood.constant_error, moved),
            "household_draws": self._draws,
            "min_household_ess": float(self.likelihood.evaluate(values).effective_draws.min()),
        }
