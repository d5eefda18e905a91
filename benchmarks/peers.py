"""The R packages hhdynamics and chainbinomial on the same data, where they are installed."""

import io
import shutil
import subprocess

import numpy as np

import hearthfit as hf
from benchmarks.measure import SHARED, Figure, cpu_seconds
from hearthfit.compiled import import_arviz

_OUTSIDE = SHARED / "data" / "outside"
_CPU = "cpu <- function(work) sum(system.time(work)[c('user.self', 'sys.self')])"
_HHDYNAMICS = """
people <- read.csv(commandArgs(TRUE)[1])
people$age <- factor(people$age)
# Its spare threads spin while they wait, which would count against it.
RcppParallel::setThreadOptions(numThreads = 1)
set.seed(SEED)
seconds <- cpu(capture.output(fit <- household_dynamics(people, ~sex, ~age)))
write.table(cbind(seconds, fit$samples), row.names = FALSE, col.names = FALSE)
"""
_CHAINBINOMIAL = """
counts <- read.csv(commandArgs(TRUE)[1])
rows <- counts[rep(seq_len(nrow(counts)), counts$households), ]
seconds <- cpu({fit <- estimate_sar(rows$cases - 1, rows$size - 1); limits <- confint(fit)})
cat(seconds, fit$sar_hat)
"""


def _in_r(package, program, data):
    """The numbers that the program prints, or None if R or the package is not installed."""
    load = f"suppressMessages(library({package}))"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", load], capture_output=True).returncode:
        return None
    text = "\n".join([load, _CPU, program])
    done = subprocess.run(["Rscript", "-", data], input=text, capture_output=True, text=True, check=True)
    return np.loadtxt(io.StringIO(done.stdout))


def hhdynamics_draws(seed):
    """Bulk effective draws of its worst parameter and CPU seconds, or None if it is not installed."""
    table = _in_r("hhdynamics", _HHDYNAMICS.replace("SEED", str(seed)), _OUTSIDE / "hhdynamics_example.csv")
    if table is None:
        return None
    arviz = import_arviz()
    return min(arviz.ess(draws[None], method="bulk") for draws in table[:, 1:].T if np.ptp(draws) > 0), table[0, 0]


def figures():
    colds = _OUTSIDE / "common_cold_1961.csv"
    if not colds.is_file():
        return
    counts = hf.read_counts(colds, design="index-case")
    ours = cpu_seconds(lambda: hf.ReedFrost().fit(counts), 3)
    yield Figure("Colds in 664 families, with a profile interval", ours, "CPU s")
    theirs = _in_r("chainbinomial", _CHAINBINOMIAL, colds)
    if theirs is None:
        yield Figure("The same by chainbinomial: left out, as it is not installed", float("nan"), "")
    else:
        yield Figure("The same by chainbinomial (timed in this run)", theirs[0], "CPU s")
