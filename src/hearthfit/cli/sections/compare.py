from collections.abc import Iterator, Mapping
from dataclasses import replace

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.comparable import why_not_comparable
from hearthfit.analysis.compare import CompareOptions, compare
from hearthfit.cli.sections import Context, Section
from hearthfit.inference.fit import Fit


def _groups(fits: Mapping[str, Fit]) -> list[dict[str, Fit]]:
    """The sets of two or more fits that can be compared."""
    groups: dict[str, dict[str, Fit]] = {}
    for name, fit in fits.items():
        alike = (key for key in groups if fits[key].method == fit.method and not why_not_comparable(fits[key], fit))
        groups.setdefault(next(alike, name), {})[name] = fit
    return [group for group in groups.values() if len(group) > 1]


class Compare(Section, CompareOptions):
    models: tuple[str, ...] | None = None
    """By default, each set of models that can be compared."""

    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        fits = context.chosen(self.models)
        groups = [fits] if self.models else _groups(fits) or [fits]
        alone = [name for name in fits if not any(name in group for group in groups)]
        left_out = [
            f"{name} is left out: no other fit is of the same observations by the same method." for name in alone
        ]
        for group in groups:
            answer = compare(
                group,
                simulations=self.simulations,
                seed=context.seed,
                workers=context.workers,
                scheduler=context.scheduler,
            )
            name = next(iter(group)) if len(groups) > 1 else ""
            yield name, replace(answer, warnings=(*answer.warnings, *left_out))


SECTION = Compare
