"""The cost of planning a study: 1,000 simulated studies of 300 households, each fitted with profile intervals."""

import time

import hearthfit as hf
from benchmarks.measure import Figure

MODEL = hf.OnsetHazard(susceptibility="~ child")
DESIGN = hf.Households(households=300, sizes={2: 2, 3: 3, 4: 3, 5: 2}, follow_up=14, covariates={"child": 0.4})
VALUES = {"household_rate": 0.12, "community_rate": 0.002, "susceptibility[child]": 1.7}
VALUES |= {"serial_interval_shape": 2, "serial_interval_scale": 3}


def figures():
    what = "Power from 1,000 studies of 300 households"
    for workers, clock, unit, target in ((1, time.process_time, "CPU s", 120), (2, time.perf_counter, "s", 60)):
        began = clock()
        answer = hf.power(MODEL, DESIGN, values=VALUES, households=300, seed=1, workers=workers)
        yield Figure(f"{what}, on {('one core', 'two cores')[workers - 1]}", clock() - began, unit, at_most=target)
    yield Figure(f"{what}: failed fits", answer.numbers["failed_fits"], "", at_most=5)
