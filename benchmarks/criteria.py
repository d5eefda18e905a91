"""The DIC and cross-validation of a Bayesian fit to a national register."""

import tracemalloc

import numpy as np
import pandas as pd

import hearthfit as hf
from benchmarks.measure import Figure, cpu_seconds
from hearthfit.inference.criteria import bayesian_statistics, leave_one_out

HOUSEHOLDS = 250_000
TRUTH = np.array([0.1, 1.5, 0.002, 2.0, 3.0])


def figures():
    rng = np.random.default_rng(1)
    index = np.tile([1, 0, 0, 0], HOUSEHOLDS)
    people = {"household": np.arange(len(index)) // 4, "index": index, "onset": np.where(index, 0, np.nan)}
    # Whole years of age make most households unlike any other.
    blank = hf.read_people(pd.DataFrame(people | {"age": rng.integers(0, 90, len(index))}), follow_up=10)
    model = hf.OnsetHazard(susceptibility="~ I(age / 50)")
    study = blank.with_outcomes(model.likelihood(blank).simulate(TRUTH[None], rng)[0])
    likelihood = model.likelihood(study)
    # The cost depends on the number and the spread of the draws, and not on how they were made.
    draws = TRUTH * np.exp(rng.normal(0, 0.01, (4, 1000, len(TRUTH))))
    what = f"DIC and cross-validation, {HOUSEHOLDS:,} households and 4,000 draws"
    tracemalloc.start()
    seconds = cpu_seconds(lambda: bayesian_statistics(likelihood, draws, leave_one_out(likelihood, draws)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Figure(what, seconds, "CPU s")
    yield Figure(f"{what}: further memory", peak / 2**20, "MB")
