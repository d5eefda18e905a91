"""Sections that put a question to each fit of one kind of model."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pydantic import Field

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.groups import Names
from hearthfit.cli.sections import Context, Section
from hearthfit.errors import InputError
from hearthfit.inference.fit import Fit


class OfType(Section):
    models: Names | None = None
    """By default, every model that the question suits."""
    seed: int | None = Field(None, ge=0, lt=2**63)

    def answers(
        self, context: Context, wanted: str, suits: Callable[[Fit], bool], ask: Callable[[Fit, int], Answer]
    ) -> Iterator[tuple[str, Answer]]:
        fits = {name: fit for name, fit in context.chosen(self.models).items() if self.models or suits(fit)}
        if not fits:
            raise InputError(f"it needs {wanted}. Add one under [models.NAME].")
        for name, fit in fits.items():
            answer = ask(fit, context.seed if self.seed is None else self.seed)
            yield name, replace(answer, title=f"{name}: {answer.title}") if len(context.fits) > 1 else answer
