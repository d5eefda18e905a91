"""Print each figure beside its target, as a Markdown table. Exits with 1 if a target is missed."""

import pkgutil
import sys
from importlib import import_module

import benchmarks


def main(names):
    every = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name != "__main__"]
    print("| Benchmark | Figure | Measured | Target |\n|---|---|---|---|")
    missed = 0
    for name in names or every:
        for figure in getattr(import_module(f"benchmarks.{name}"), "figures", list)():
            limits = (("at least", figure.at_least), ("at most", figure.at_most))
            target = ", ".join(f"{words} {limit:,g}" for words, limit in limits if limit is not None)
            value = f"{float(f'{figure.value:.3g}'):,g} {figure.unit}".strip()
            print(f"| {name} | {figure.what} | {value} | {target}{'' if figure.met else ' (missed)'} |", flush=True)
            missed += not figure.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
