from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.groups import Names
from hearthfit.analysis.interventions import InterventionOptions, interventions
from hearthfit.analysis.interventions_plans import Population
from hearthfit.cli.sections import Context, Section
from hearthfit.errors import InputError
from hearthfit.inference.fit import FitOptions
from hearthfit.models.model import Model


class Interventions(Section, InterventionOptions):
    models: Names | None = None
    """By default, every final-size model."""

    def prepare(self, models: Mapping[str, tuple[Model, FitOptions]], study: Any, folder: Path) -> None:
        super().prepare(models, study, folder)
        suited = [models[name][0].type == "final-size" for name in self.models or models]
        if not (all(suited) if self.models else any(suited)) or study.kind != "people":
            raise InputError('it needs a line list of people, and models with type = "final-size".')
        population = Population(study, self.groups, self.strata)
        for name, strategy in self.strategies.items():
            population.arrange(name, strategy)

    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        fits = context.chosen(self.models)
        fits = {name: fit for name, fit in fits.items() if self.models or fit.model.type == "final-size"}
        options = self.model_dump(exclude={"models"}) | {"seed": context.seed if self.seed is None else self.seed}
        for name, fit in fits.items():
            answer = interventions(fit, **options)
            yield name, replace(answer, title=f"{name}: {answer.title}") if len(context.fits) > 1 else answer


SECTION = Interventions
