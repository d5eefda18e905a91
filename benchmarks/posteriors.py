"""How long each model of each bundled example takes to give 1,000 effective draws."""

import hearthfit as hf
from benchmarks.measure import Figure
from hearthfit.runs.analysis_file import read_analysis

_TIMED_ELSEWHERE = ("tsang_simulated", "swabs_simulated")
_SEEDS = (1, 2, 3)
_ENOUGH = 1000


def _seconds_for_enough(model, study, options):
    """Of the whole fit, with its warm-up and any second try. Infinite if it gives too few effective draws."""
    fit = model.fit_quietly(study, options.replace(method="bayes"))
    return fit.seconds if fit.trusted and fit.diagnostics["min_ess"] >= _ENOUGH else float("inf")


def figures():
    for example in (name for name in hf.datasets.names() if name not in _TIMED_ELSEWHERE):
        analysis = read_analysis(hf.datasets.about(example).folder / "analysis.toml")
        study = analysis.read_study()
        for name, (model, options) in analysis.models.items():
            seconds = max(_seconds_for_enough(model, study, options.replace(seed=seed)) for seed in _SEEDS)
            what = f"{example}, {name}: a default fit, with at least 1,000 effective draws, the slowest of three seeds"
            yield Figure(what, seconds, "CPU s", at_most=5)
