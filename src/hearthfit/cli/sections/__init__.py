"""A module for each table that an analysis file may have beside [data] and [models]. It offers it as SECTION."""

import pkgutil
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from hearthfit.analysis.answer import Answer
from hearthfit.errors import InputError, suggestion
from hearthfit.inference.fit import Fit, FitOptions
from hearthfit.models.model import Model
from hearthfit.options import Options


@dataclass(frozen=True)
class Context:
    """What a section may draw on."""

    study: Any
    fits: Mapping[str, Fit]
    """Of the models that could be fitted."""
    seed: int
    folder: Path
    """Paths are relative to it."""
    workers: int | None = None
    scheduler: str | None = None
    """From the command line alone: a file that is passed around must not choose where data are sent."""

    def chosen(self, names: tuple[str, ...] | None) -> dict[str, Fit]:
        """The fits that a section's `models` key names; all of them by default."""
        for name in names or ():
            if name not in self.fits:
                raise InputError(f"There is no fitted model '{name}'. {suggestion(name, self.fits)}")
        return {name: self.fits[name] for name in names or self.fits}


class Section(Options):
    def prepare(self, models: Mapping[str, tuple[Model, FitOptions]], study: Any, folder: Path) -> None:
        """Raise an InputError for what can be seen to be wrong before any time is spent on fitting."""
        for name in getattr(self, "models", None) or ():
            if name not in models:
                raise InputError(f"There is no model '{name}'. {suggestion(name, models)}")

    @abstractmethod
    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        """Each answer with a name, such as its model's. A sole answer's name may be empty."""


def section_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def section_class(name: str) -> type[Section]:
    return import_module(f"{__name__}.{name}").SECTION
