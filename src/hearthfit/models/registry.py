"""Finding models by their folders, and by what they can do."""

from importlib import import_module
from typing import TypeVar

from hearthfit import models
from hearthfit.errors import InputError, suggestion
from hearthfit.folders import module_names
from hearthfit.inference.fit import Fit
from hearthfit.models.model import Model

Ability = TypeVar("Ability")


def model_types() -> list[str]:
    """The `type` of every model, as an analysis file writes it."""
    folders = module_names(models.__path__, only_packages=True)
    return [name.replace("_", "-") for name in folders if name not in ("challenges", "shared")]


def model_class(name: str) -> type[Model]:
    """The class of the model with this `type`, or an error that suggests the nearest."""
    if name not in model_types():
        raise InputError(f"type = '{name}' is not a known model. {suggestion(str(name), model_types())}")
    return import_module(f"{models.__name__}.{name.replace('-', '_')}").MODEL


def offering(ability: type) -> str:
    """For a message: the types of model that have an ability. It loads them all."""
    return " or ".join(name for name in model_types() if model_class(name).offers(ability))


def able(fit: object, ability: type[Ability], question: str) -> Ability:
    """The fit's likelihood, if it can do what the question needs."""
    if isinstance(fit, Fit) and isinstance(fit.likelihood, ability):
        return fit.likelihood
    raise InputError(f"{question} needs a fit of the {offering(ability)} model.")
