from collections.abc import Iterator
from dataclasses import replace

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.groups import Names
from hearthfit.analysis.interventions import InterventionOptions, interventions
from hearthfit.cli.sections import Context, Section
from hearthfit.errors import InputError


class Interventions(Section, InterventionOptions):
    models: Names | None = None
    """By default, every final-size model."""

    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        fits = context.chosen(self.models)
        fits = {name: fit for name, fit in fits.items() if self.models or fit.model.type == "final-size"}
        if not fits:
            raise InputError('there is no final-size model. Add one under [models.NAME], with type = "final-size".')
        options = self.model_dump(exclude={"models"}) | {"seed": context.seed if self.seed is None else self.seed}
        for name, fit in fits.items():
            answer = interventions(fit, **options)
            yield name, replace(answer, title=f"{name}: {answer.title}") if len(context.fits) > 1 else answer


SECTION = Interventions
