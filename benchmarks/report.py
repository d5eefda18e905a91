"""Writing the report of a very large study, and of a long series."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import hearthfit as hf
from benchmarks.measure import Figure, cpu_seconds


def _million_people(rng):
    households = 250_000
    onset = np.where(rng.random((households, 4)) < 0.15, rng.integers(1, 6, (households, 4)), np.nan)
    onset[:, 0] = 0
    people = {
        "household": np.arange(households).repeat(4),
        "onset": (onset + rng.integers(0, 400, (households, 1))).ravel(),
        "age": rng.integers(0, 90, onset.size),
        "sex": rng.choice(["female", "male"], onset.size),
    }
    return hf.OnsetHazard(susceptibility="~ sex").fit(hf.read_people(pd.DataFrame(people), follow_up=10))


def _long_series(rng):
    days = np.arange(2101)
    cases = pd.DataFrame({"day": days, "cases": rng.poisson(300 + 250 * np.sin(days / 60))})
    return hf.Renewal(generation_time={"mean": 2.85, "sd": 0.93}).fit(hf.read_incidence(cases))


def figures():
    rng = np.random.default_rng(1)
    for what, make in (("a million people", _million_people), ("300 windows of R", _long_series)):
        with warnings.catch_warnings(action="ignore", category=hf.HearthfitWarning):
            fit = make(rng)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "report.html")
            yield Figure(f"Write the report of {what}", cpu_seconds(partial(hf.report, fit, path=path)), "CPU s", 10)
            yield Figure(f"Size of the report of {what}", path.stat().st_size / 1000, "kB", 1000)
