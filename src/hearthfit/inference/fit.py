"""The one kind of result that every model gives, by either method."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from hearthfit.arrays import Floats
from hearthfit.data.kinds import AnyStudy
from hearthfit.data.notebook import card
from hearthfit.errors import InputError, checks_keywords
from hearthfit.inference.criteria import bayesian_statistics, leave_one_out
from hearthfit.inference.estimates import Estimate, show, show_interval
from hearthfit.inference.likelihood import Likelihood, Specification
from hearthfit.inference.prediction import Prediction, Scenario, Value
from hearthfit.notices import Notice
from hearthfit.options import Options, Seed

if TYPE_CHECKING:
    from xarray import DataTree

_NOT_CHAINS = {
    "markov_chains": 0,
    "comment": "These draws are independent, or picked with repeats from a weighted sample. They are not Markov "
    "chains, and each chain here is only a batch of them. The fit's diagnostics give their effective number.",
}


class FitOptions(Options):
    """The keywords of `Model.fit`."""

    method: Literal["ml", "bayes"] = "ml"
    intervals: Literal["profile", "delta", "robust", "none"] = "profile"
    cluster: str | None = None
    small_sample: bool = False
    seed: Seed | None = None
    chains: int = Field(4, ge=2, le=64)
    draws: int = Field(1000, ge=10, le=1_000_000)
    warmup: int = Field(400, ge=50, le=1_000_000)
    challenge: bool = True

    @model_validator(mode="after")
    def _robust_by_likelihood(self) -> Self:
        if self.cluster and self.intervals != "robust":
            raise InputError('`cluster` is for intervals = "robust". Set that too.')
        if self.intervals == "robust" and self.method == "bayes":
            raise InputError('intervals = "robust" needs method = "ml". A posterior has only the model\'s own spread.')
        return self


@dataclass(frozen=True, eq=False)
class Result:
    """What a method of fitting found."""

    loglik: float
    rows: tuple[Estimate, ...]
    statistics: dict[str, float]
    diagnostics: dict[str, float | bool]
    cautions: tuple[Notice, ...]
    values: Floats
    """Every parameter at the maximum (just inside any bound), or at the posterior median."""
    covariance: Floats | None = None
    """Of the free parameters, on their log or logit scales."""
    draws: Floats | None = None
    """Chains by draws by `rows`, of which the parameters come first."""
    sampler: dict[str, Floats] = field(default_factory=dict)
    priors: dict[str, str] = field(default_factory=dict)
    challenges: tuple[Notice, ...] = ()
    """The outcome of each. Those that the fit did not pass are among the `cautions` too."""

    @property
    def shown_rows(self) -> tuple[Estimate, ...]:
        """The rows for a table, which has no coefficients of a curve."""
        return tuple(row for row in self.rows if "nuisance" not in row.note.codes)

    @property
    def sound(self) -> bool:
        """Whether the log-likelihood can be compared: nothing is seriously wrong, bar a failed challenge."""
        return not any(caution.serious and "challenge" not in caution.fields for caution in self.cautions)

    @property
    def loglik_error(self) -> float:
        """The Monte Carlo error of sampled sums; 0 if all were exact."""
        stated = (facts.get("loglik_error") for facts in (self.diagnostics, *(each.fields for each in self.cautions)))
        return max((error for error in stated if isinstance(error, float)), default=0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model fitted to a study. Read `warnings` and `trusted` before you use `estimates`.

    Members:
        estimates: a DataFrame with a row for each parameter and derived quantity, its 95% limits and their method.
        warnings: plain sentences, the most serious first.
        trusted: False if a warning is serious enough that the numbers should not be used.
        loglik: the log-likelihood at the maximum or, for a Bayesian fit, at the posterior medians.
        statistics: those that apply of "aic", "aicc", "deviance", "dic", "p_dic", "elpd_loo", "elpd_loo_se", "p_loo".
        challenges: a sentence for each richer model that the fit was tried against, and how it stood up to it.
        diagnostics: "converged" and, for a Bayesian fit, "min_ess", "max_rhat", "divergences" and "markov_chains",
            which is False where the draws are not chains, and only cut into batches of that shape.
        priors: the prior of each free parameter of a Bayesian fit, defaults included.
        model: the model, with its keywords as attributes.
        study: the study as used. Its audit lists anything that the model set aside.
        method: "ml" or "bayes".
        options: the keywords of `fit`, as attributes, such as `options.seed`.
        seconds: the CPU time, without imports and compilation.
        predict(**keywords): the risk of a described contact in a described household, with its interval.
        to_arviz(): a Bayesian fit's draws, as an xarray DataTree.

    Any other member is hearthfit's own, and may change.
    """

    model: Specification
    study: AnyStudy
    options: FitOptions
    seconds: float
    result: Result

    @property
    def method(self) -> str:
        """How the model was fitted: 'ml' or 'bayes'."""
        return self.options.method

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates."""
        return self.result.loglik

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each parameter and derived quantity, with its 95% limits and any note."""
        rows = [(*row[:-1], str(row.note)) for row in self.result.shown_rows]
        names = pd.Index([row[0] for row in rows], name="name")
        return pd.DataFrame([row[1:] for row in rows], names, Estimate._fields[1:])

    @property
    def statistics(self) -> Mapping[str, float]:
        """Measures of the fit as a whole, such as the AIC, by name."""
        return MappingProxyType(self._statistics)

    @cached_property
    def _statistics(self) -> dict[str, float]:
        """A Bayesian fit's are worked out on demand, as they cost a pass over every draw."""
        if self.result.draws is None:
            return self.result.statistics
        return self.result.statistics | bayesian_statistics(self.likelihood, self.result.draws, self.loo)

    @cached_property
    def loo(self) -> Any:
        """The leave-one-out cross-validation of a Bayesian fit; None for maximum likelihood."""
        return None if self.result.draws is None else leave_one_out(self.likelihood, self.result.draws)

    @property
    def diagnostics(self) -> Mapping[str, float | bool]:
        """What was measured of the search or the sampler, by name."""
        return MappingProxyType(self.result.diagnostics)

    @property
    def priors(self) -> Mapping[str, str]:
        """The prior of each parameter of a Bayesian fit, as text."""
        return MappingProxyType(self.result.priors)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What may be wrong with the fit, with the serious faults first."""
        return tuple(sorted(self.result.cautions, key=lambda caution: not caution.serious))

    @property
    def challenges(self) -> tuple[Notice, ...]:
        """How the fit stood up to each richer model that it was tested against."""
        return self.result.challenges

    @property
    def trusted(self) -> bool:
        """Whether the fit is free of serious warnings."""
        return not any(caution.serious for caution in self.result.cautions)

    @cached_property
    def likelihood(self) -> Likelihood:
        """The model applied to the study, which is built again for a fit that was loaded."""
        return self.model.likelihood(self.study)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "likelihood"}

    @checks_keywords
    def predict(
        self,
        *,
        size: int | None = None,
        contact: Mapping[str, Value] | None = None,
        index_case: Mapping[str, Value] | None = None,
        others: Sequence[Mapping[str, Value]] = (),
        days: int | None = None,
        day: int | str | date | None = None,
        simulations: int = 1000,
        seed: int | None = None,
    ) -> Prediction:
        """The probability that a contact is infected, from all sources, with `estimate`, `lower` and `upper`.

        Keywords:
            size: how many live in the household, the contact and the index case included.
            contact, index_case: their values by column, such as {"age": 5}. A cohort has no index case.
            others: a list of the same for other members. What is left out follows the study's own contacts.
            days: of follow-up, for a model with days. The default is the study's median.
            day: the date or day of the index onset, or a cohort's first day, where the risk depends on it.
            simulations: outbreaks for each draw of the parameters, where the risk is simulated; 1,000 by default.
            seed: the same seed gives the same answer.

        >>> fit = hf.FinalSize(community=False).fit(hf.datasets.load("washington_households"))
        >>> print(f"{fit.predict(size=2).estimate:.3f}")
        0.062
        """
        scenario = Scenario.differing(
            size=size,
            contact=contact,
            index_case=index_case,
            others=others,
            days=days,
            day=day,
            simulations=simulations,
            seed=seed,
        )
        return self.model.predict(self, scenario)

    def to_arviz(self) -> "DataTree":
        """The draws as an xarray DataTree, with a variable for each row of `estimates` that varies."""
        import xarray as xr

        from hearthfit.inference.tree import draws_tree

        draws = self.result.draws
        dims = ("chain", "draw")
        if draws is None:
            raise InputError("This fit has no draws. Fit with method='bayes'.")
        coords = {dim: range(length) for dim, length in zip(dims, draws.shape, strict=False)}
        # NetCDF reads a slash as a path.
        posterior = {
            row.name.replace("/", "÷"): (dims, draws[..., i].copy())
            for i, row in enumerate(self.result.rows)
            if row.interval != "fixed"
        }
        sampler = {name: (dims, values.copy()) for name, values in self.result.sampler.items()}
        groups = {"posterior": posterior, "sample_stats": sampler}
        about = {"markov_chains": 1} if self.result.sampler else _NOT_CHAINS
        return draws_tree({name: xr.Dataset(group, coords, about) for name, group in groups.items() if group})

    @property
    def _heading(self) -> str:
        method = "Bayesian" if self.method == "bayes" else "maximum likelihood"
        loglik = "" if math.isnan(self.loglik) else f"; log-likelihood {self.loglik:.2f}"
        return f"{self.model.type} model, {method}{loglik}"

    def _table(self) -> pd.DataFrame:
        cells = {row.name: (show(row.estimate), show_interval(row), row.note) for row in self.result.shown_rows}
        table = pd.DataFrame.from_dict(cells, orient="index", columns=["estimate", "95% interval", "note"])
        return table if table["note"].any() else table.drop(columns="note")

    @property
    def alerts(self) -> list[str]:
        """Lines for the screen: the verdict if the fit is not trusted, and then each warning."""
        return alert_lines(self.trusted, self.warnings)

    @property
    def summary(self) -> str:
        """The fit as plain text, with its table of estimates."""
        table = self._table()
        lines = [("", *table.columns), *table.itertuples()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, "<><<", widths, strict=False))
            for line in lines
        )
        return "\n".join([self._heading, *map(str.rstrip, padded)])

    def __repr__(self) -> str:
        return "\n".join([self.summary, *self.alerts])

    def _repr_html_(self) -> str:
        table = self._table().reset_index(names="").assign(meaning=[row.label for row in self.result.shown_rows])
        return card(self._heading, alerts=self.alerts, tables=[("", table)])


def alert_lines(trusted: bool, warnings: Iterable[str]) -> list[str]:
    """Lines for the screen about a fit with this verdict and these warnings."""
    verdict = [] if trusted else ["This fit cannot be trusted."]
    return [*verdict, *(f"Warning: {text}" for text in warnings)]
