"""Figures. Each function returns a Matplotlib figure."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hearthfit.inference.fit import Fit

_BLUE = "#0072B2"


def forest(fit: Fit) -> Figure:
    """The estimates and their 95% intervals on a log scale. An interval without a limit runs off the edge."""
    rows = fit.estimates.query("interval != 'fixed' and estimate > 0 and lower >= 0")
    figure = Figure(figsize=(7, 1 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    limits = rows[["estimate", "lower", "upper"]].to_numpy()
    finite = np.append(limits[(limits > 0) & np.isfinite(limits)], 1.0)
    edges = finite.min() / 2, finite.max() * 2
    axes.hlines(range(len(rows)), rows["lower"].clip(*edges), rows["upper"].clip(*edges), color=_BLUE)
    axes.plot(rows["estimate"], range(len(rows)), "o", color=_BLUE)
    axes.set(xscale="log", xlim=edges, xlabel="Estimate and 95% interval")
    axes.set_yticks(range(len(rows)), rows.index, parse_math=False)
    axes.invert_yaxis()
    return figure


def serial_interval(fit: Fit) -> Figure:
    """The daily chances of an onset-hazard fit's serial interval."""
    likelihood: Any = fit._likelihood
    days = min(likelihood.interval.days, 28)
    figure = Figure(figsize=(7, 3), layout="constrained")
    axes = figure.subplots()
    axes.bar(np.arange(1, days + 1), likelihood.interval.chances(fit._result.values[None], days)[0], color=_BLUE)
    axes.set(xlabel="Days from the source's onset", ylabel="Chance")
    return figure
