"""Print the calibration tables in Markdown. Exits with 1 if a target is missed."""

import argparse
import sys

from benchmarks.calibration.coverage import coverage
from benchmarks.calibration.ranks import ranks
from benchmarks.designs import DESIGNS, QUICK

SMALL, USUAL = 50, 400
_COVERAGE = (0.93, 0.97)
_MOST_FAILED = 0.005
_RANK_LEVEL = 0.01
"""For all of a model's rank tests together."""


def _coverage_table(names, studies, parallel):
    print("| Model | Size | Quantities | Least coverage | Greatest | Failed | Warned of few cases |")
    print("|---|---|---|---|---|---|---|")
    met = True
    for name in names:
        for size in (USUAL, SMALL):
            found = coverage(name, size, studies, size == SMALL, **parallel)
            shares = found.covered.mean()
            extremes = " | ".join(f"{shares[key]:.1%} (`{key}`)" for key in (shares.idxmin(), shares.idxmax()))
            counts = f"{found.failed.mean():.1%} | {found.warned.mean():.1%}"
            print(f"| {name} | {size} | {len(shares)} | {extremes} | {counts} |", flush=True)
            met &= shares.between(*_COVERAGE).all() and found.failed.mean() < _MOST_FAILED
    return met


def _rank_table(names, studies, parallel):
    print("\n| Model | Quantities | Least p-value | Failed |\n|---|---|---|---|")
    met = True
    for name in names:
        found = ranks(name, USUAL, studies, **parallel)
        p = found.p_values
        print(f"| {name} | {len(p)} | {p.min():.3f} (`{p.idxmin()}`) | {found.failed.mean():.1%} |", flush=True)
        met &= p.min() > _RANK_LEVEL / len(p) and found.failed.mean() < _MOST_FAILED
    return met


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--model", action="append", choices=list(DESIGNS), help="may be repeated")
    parser.add_argument("--studies", type=int, default=1000, help="for coverage, at each size; 0 for none")
    parser.add_argument("--posteriors", type=int, default=200, help="studies for the ranks; 0 for none")
    parser.add_argument("--workers", type=int, help="all cores by default")
    parser.add_argument("--scheduler", help="a Dask scheduler's address; its workers need this checkout on their path")
    chosen = parser.parse_args()
    names, parallel = chosen.model or QUICK, {"workers": chosen.workers, "scheduler": chosen.scheduler}
    tables = ((_coverage_table, chosen.studies), (_rank_table, chosen.posteriors))
    met = [table(names, studies, parallel) for table, studies in tables if studies]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
