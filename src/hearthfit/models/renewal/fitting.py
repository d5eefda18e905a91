"""A fit of the renewal model by either method. Neither needs the general optimiser or sampler."""

import math
from collections.abc import Iterator

import numpy as np

from hearthfit.arrays import Flags, Floats
from hearthfit.errors import InputError
from hearthfit.inference.estimates import Estimate, Note
from hearthfit.inference.fit import FitOptions, Result
from hearthfit.inference.likelihood import UNUSED_PRIORS
from hearthfit.inference.space import check_values, with_priors
from hearthfit.models.renewal.likelihood import RenewalLikelihood
from hearthfit.models.renewal.maximum import MOST_IN_COVARIANCE, Maximum
from hearthfit.models.renewal.noise import LARGEST_DISPERSION
from hearthfit.models.renewal.posterior import has_closed_form, posterior
from hearthfit.notices import Notice

_MOST_DAYS_IN_WINDOWS = 100_000
_TOO_MANY = Notice("too-many-windows", "With so many windows, simulations from this fit leave out its uncertainty.")


def fit_renewal(likelihood: RenewalLikelihood, options: FitOptions) -> Result:
    fixed, priors, bayes = likelihood.model.fixed, likelihood.model.priors, options.method == "bayes"
    check_values(likelihood.parameters, fixed, "fixed")
    parameters = with_priors(likelihood.parameters, priors) if priors else likelihood.parameters
    held = np.array([fixed.get(parameter.name, math.nan) for parameter in parameters])
    free, names = np.isnan(held), [parameter.name for parameter in parameters if parameter.name not in fixed]
    _require_possible(likelihood, held)
    diagnostics: dict[str, float | bool] = {"converged": True}
    cautions, covariance, draws = [], None, None
    if bayes:
        table, draws = posterior(likelihood, held, [parameter.prior for parameter in parameters], options)
        # The draws are independent, so these hold by construction.
        diagnostics |= {"min_ess": options.chains * options.draws, "max_rhat": 1.0, "divergences": 0}
    else:
        maximum = Maximum(likelihood, held, options.intervals, options.small_sample)
        table, cautions = maximum.table, [UNUSED_PRIORS] if priors else []
        if maximum.mid_p_limits:
            diagnostics["mid_p_limits"] = maximum.mid_p_limits
        if not likelihood.overlapping and len(parameters) <= MOST_IN_COVARIANCE:
            covariance = maximum.covariance()
        elif not likelihood.overlapping:
            cautions.append(_TOO_MANY)
    table[:, np.flatnonzero(~free)] = held[~free]
    # A window without sources has the same likelihood at any value.
    values = np.nan_to_num(table[0, : len(parameters)], nan=1.0, posinf=LARGEST_DISPERSION)
    loglik = likelihood.loglik(values)[0]
    return Result(
        loglik,
        tuple(_rows(likelihood, table, free, options)),
        {} if bayes or likelihood.overlapping else {"aic": 2 * _estimated(likelihood, free) - 2 * loglik},
        diagnostics,
        (*likelihood.cautions(values, names), *cautions),
        values,
        covariance,
        draws,
        priors={p.name: str(p.prior) for p in parameters if p.name not in fixed} if bayes else {},
    )


def _require_possible(likelihood: RenewalLikelihood, held: Floats) -> None:
    if ((held[likelihood.of_windows] == 0) & (likelihood.window_cases > 0)).any():
        raise InputError(likelihood.explain_impossible(held))
    entries = likelihood.windows.lengths.sum()
    if entries > _MOST_DAYS_IN_WINDOWS and (likelihood.periods or not has_closed_form(likelihood)):
        raise InputError(
            f"The windows hold {entries:,} counts in all, and with these options the limit is "
            f"{_MOST_DAYS_IN_WINDOWS:,}. Fit a part of the series with `keep`, or use windows that do not slide."
        )


def _estimated(likelihood: RenewalLikelihood, free: Flags) -> int:
    """The seven reporting ratios have a mean of 1, so they count as six."""
    windows = free[likelihood.of_windows] & (likelihood.window_sources > 0) & ~likelihood.unsettled
    return int(windows.sum() + free[: likelihood.of_windows.start].sum() - free[likelihood.of_weekdays].any())


def _rows(likelihood: RenewalLikelihood, table: Floats, free: Flags, options: FitOptions) -> Iterator[Estimate]:
    bayes, start = options.method == "bayes", likelihood.of_windows.start
    sourceless = "prior-alone" if bayes else "not-identified"
    by_window = {
        sourceless: likelihood.window_sources == 0,
        "at-lower-bound": table[0, start : len(free)] == 0,
        "few-cases": likelihood.thin,
        "start-of-series": likelihood.early,
    }
    columns = iter(table.T.tolist())

    def row(name: str, label: str, estimated: bool, codes: list[str], by_delta: bool = False) -> Estimate:
        estimate, lower, upper = next(columns)
        if not estimated:
            return Estimate(name, estimate, estimate, estimate, "fixed", label)
        if bayes:
            return Estimate(name, estimate, lower, upper, "credible", label, Note(*codes))
        if options.intervals == "delta" or (by_delta and options.intervals == "profile"):
            return Estimate(name, estimate, lower, upper, "delta", label, Note(*codes, "delta-method"))
        return Estimate(name, estimate, lower, upper, options.intervals, label, Note(*codes))

    for i, parameter in enumerate(likelihood.parameters):
        if i >= start:
            codes = [code for code, applies in by_window.items() if applies[i - start]]
            yield row(parameter.name, parameter.label, free[i], codes)
        elif i >= likelihood.of_weekdays.start:
            yield row(parameter.name, parameter.label, free[i], [], by_delta=True)
        else:
            unbounded = {"at-upper-bound": table[0, 0], "no-upper-limit": table[2, 0]}
            found = row(parameter.name, parameter.label, free[i], [])
            # Its limits are from the profile, whatever those of R are.
            codes = [code for code, value in unbounded.items() if math.isinf(value)][:1]
            yield found._replace(interval="profile" if found.interval == "delta" else found.interval, note=Note(*codes))
    for period in likelihood.periods:
        within = period.windows[free[start:][period.windows]]
        codes = [code for code in (sourceless, "few-cases", "start-of-series") if by_window[code][within].any()]
        yield row(period.name, period.label, bool(len(within)), codes, by_delta=True)
