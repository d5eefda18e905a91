"""hearthfit: how an infection spreads in households and other close groups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hearthfit.version import __version__

if TYPE_CHECKING:
    from hearthfit import datasets as datasets
    from hearthfit.data.people import read_people as read_people
    from hearthfit.data.study import Study as Study
    from hearthfit.errors import HearthfitWarning as HearthfitWarning
    from hearthfit.errors import InputError as InputError
    from hearthfit.inference.fit import Fit as Fit
    from hearthfit.models.onset_hazard import OnsetHazard as OnsetHazard

# Imported on first use, so that the command starts at once.
_HOMES = {
    "Fit": "inference.fit",
    "HearthfitWarning": "errors",
    "InputError": "errors",
    "OnsetHazard": "models.onset_hazard",
    "Study": "data.study",
    "read_people": "data.people",
}
_MODULES = ("datasets",)

__all__ = ["__version__", *_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'hearthfit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
