"""The onset-hazard model on real data, and the command's start-up."""

import tempfile

import numpy as np

from benchmarks.measure import SHARED, Figure, usage
from benchmarks.peers import hhdynamics_draws
from hearthfit.runs.analysis_file import read_analysis

_CASES = SHARED / "acceptance"


def _fits(case, name, seeds):
    analysis = read_analysis(_CASES / f"{case}.toml")
    study, (model, options) = analysis.read_study(), analysis.models[name]
    return [model.fit_quietly(study, options.replace(seed=seed)) for seed in seeds]


def demo():
    """The first run has no compiled kernels and no list of fonts. Each figure is the middle one of three."""
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            caches = {name: f"{folder}/{name}" for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
            times.append([usage("-m", "hearthfit", "demo", "--out", folder, **caches).wall_seconds for _ in range(2)])
    first, second = np.median(times, axis=0)
    yield Figure("A first `hearthfit demo`", first, "s", at_most=10)
    yield Figure("The next", second, "s")


def figures():
    start = min(usage("-m", "hearthfit", "--help").wall_seconds for _ in range(3))
    yield Figure("`hearthfit --help`", start, "s", at_most=0.5)
    yield from demo()
    if not _CASES.is_dir():
        yield Figure("Real onset data: left out, as ../shared is absent", float("nan"), "")
        return
    seconds = min(fit.seconds for fit in _fits("hong-kong", "by_age", range(3)))
    yield Figure("Hong Kong, nine parameters, with every profile interval", seconds, "CPU s", at_most=1)
    with tempfile.TemporaryDirectory() as folder:
        run = ("-m", "hearthfit", "run", _CASES / "hong-kong.toml", "--no-report", "--out", folder)
        warm = min(usage(*run).wall_seconds for _ in range(3))
    yield Figure("Hong Kong, three models, from the command's start to its exit", warm, "s", at_most=2.5)
    yield from against_hhdynamics()


def against_hhdynamics():
    """The two take turns, so that a change in the machine's load falls on both.

    One fit of ours is over within a passing spell of load, so each is repeated and counts with its mean time.
    """
    ours, theirs = [], []
    _fits("hhdynamics", "posterior", [0])
    for seed in range(1, 6):
        fits = _fits("hhdynamics", "posterior", [seed] * 20)
        ours.append((fits[0].diagnostics["min_ess"], np.mean([fit.seconds for fit in fits])))
        theirs.append(hhdynamics_draws(seed))
    rate = np.divide(*np.sum(ours, axis=0))
    yield Figure("hhdynamics' example: effective draws of the worst parameter", rate, "per CPU s", at_least=1100)
    if None in theirs:
        yield Figure("The same by hhdynamics: left out, as it is not installed", float("nan"), "")
        return
    their_rate = np.divide(*np.sum(theirs, axis=0))
    yield Figure("The same by hhdynamics, with the same five seeds", their_rate, "per CPU s")
    yield Figure("Ratio of the two", rate / their_rate, "", at_least=1000)
