from collections.abc import Iterator
from dataclasses import replace

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.check import CheckOptions, check
from hearthfit.analysis.groups import Names
from hearthfit.cli.sections import Context, Section
from hearthfit.errors import InputError


class Check(Section, CheckOptions):
    models: Names | None = None

    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        fits = context.chosen(self.models)
        if not fits:
            raise InputError("there is no model to check. Add one under [models.NAME].")
        options = self.model_dump(exclude={"models"}) | {"seed": context.seed if self.seed is None else self.seed}
        for name, fit in fits.items():
            answer = check(fit, **options)
            yield name, replace(answer, title=f"{name}: {answer.title}") if len(context.fits) > 1 else answer


SECTION = Check
