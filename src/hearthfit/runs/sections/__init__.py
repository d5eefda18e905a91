"""A module for each table that an analysis file may have beside [data] and [models]. It offers it as SECTION."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from hearthfit.analysis.answer import Answer
from hearthfit.data.observations import Observations
from hearthfit.errors import InputError, listing, suggestion
from hearthfit.folders import module_names
from hearthfit.inference.fit import Fit, FitOptions
from hearthfit.models.model import Model
from hearthfit.models.registry import offering
from hearthfit.options import Names, Options, Seed

Question = tuple[str, Callable[[], Answer]]
"""A name, such as its model's, and what works out the answer. A sole question's name may be empty."""


@dataclass(frozen=True)
class Context:
    """What a section may draw on."""

    study: Observations
    fits: Mapping[str, Fit]
    """Of the models that could be fitted."""
    seed: int
    folder: Path
    """Paths are relative to it."""
    workers: int | None = None
    scheduler: str | None = None
    """From the command line alone."""


class Section(Options):
    def prepare(self, models: Mapping[str, tuple[Model, FitOptions]], study: Observations, folder: Path) -> None:
        """Raise an InputError for what can be seen to be wrong before any time is spent on fitting."""

    @abstractmethod
    def questions(self, context: Context) -> Iterator[Question]:
        """Each is answered apart, so that one which fails costs no other."""


class AboutFits(Section):
    """A section that asks about fits."""

    models: Names | None = None
    """By default, every model that the question suits."""
    seed: Seed | None = None

    def prepare(self, models: Mapping[str, tuple[Model, FitOptions]], study: Observations, folder: Path) -> None:
        for name in self.models or ():
            if name not in models:
                raise InputError(f"There is no model '{name}'. {suggestion(name, models)}")

    def fits(
        self, context: Context, wanted: str = "a model", suits: Callable[[Fit], bool] = lambda fit: True
    ) -> dict[str, Fit]:
        """Those that the section names or else suits. A model that could not be fitted has a failure of its own."""
        if self.models:
            names = [name for name in self.models if name in context.fits]
            if not names:
                raise InputError(f"it needs {listing(self.models)}, which could not be fitted.")
        else:
            names = [name for name, fit in context.fits.items() if suits(fit)]
        if not names:
            raise InputError(f"it needs {wanted}. Add one under [models.NAME].")
        return {name: context.fits[name] for name in names}

    def able_fits(self, context: Context, ability: type) -> dict[str, Fit]:
        suited = [fit for fit in context.fits.values() if isinstance(fit.likelihood, ability)]
        return self.fits(context, "" if suited else f"a {offering(ability)} model", suited.__contains__)

    def keywords(self, context: Context) -> dict[str, Any]:
        """For the function of the section's name."""
        return self.model_dump(exclude={"models"}) | {"seed": context.seed if self.seed is None else self.seed}


def section_names() -> list[str]:
    return module_names(__path__)


def section_class(name: str) -> type[Section]:
    return import_module(f"{__name__}.{name}").SECTION
