"""hearthfit: how an infection spreads in households and other close groups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hearthfit.version import __version__

if TYPE_CHECKING:
    from hearthfit import datasets as datasets
    from hearthfit import figures as figures
    from hearthfit.analysis.answer import Answer as Answer
    from hearthfit.analysis.check import check as check
    from hearthfit.analysis.compare import compare as compare
    from hearthfit.analysis.describe import describe as describe
    from hearthfit.analysis.feature_search import feature_search as feature_search
    from hearthfit.analysis.household_reproduction import household_reproduction as household_reproduction
    from hearthfit.analysis.households import Households as Households
    from hearthfit.analysis.interventions import interventions as interventions
    from hearthfit.analysis.offspring import offspring as offspring
    from hearthfit.analysis.power import power as power
    from hearthfit.analysis.rates_by_size import rates_by_size as rates_by_size
    from hearthfit.analysis.saved_fits import load_fit as load_fit
    from hearthfit.analysis.saved_fits import save_fit as save_fit
    from hearthfit.analysis.sensitivity import sensitivity as sensitivity
    from hearthfit.analysis.simulate import simulate as simulate
    from hearthfit.analysis.sources import sources as sources
    from hearthfit.data.counts import Counts as Counts
    from hearthfit.data.counts import read_counts as read_counts
    from hearthfit.data.incidence import Incidence as Incidence
    from hearthfit.data.incidence import read_incidence as read_incidence
    from hearthfit.data.people import read_people as read_people
    from hearthfit.data.study import Study as Study
    from hearthfit.errors import HearthfitWarning as HearthfitWarning
    from hearthfit.errors import InputError as InputError
    from hearthfit.inference.fit import Fit as Fit
    from hearthfit.models.chain_binomial import ChainBinomial as ChainBinomial
    from hearthfit.models.final_size import FinalSize as FinalSize
    from hearthfit.models.onset_hazard import OnsetHazard as OnsetHazard
    from hearthfit.models.reed_frost import ReedFrost as ReedFrost
    from hearthfit.models.renewal import Renewal as Renewal
    from hearthfit.reporting.page import report as report

# Imported on first use, so that the command starts at once.
_HOMES = {
    "Answer": "analysis.answer",
    "ChainBinomial": "models.chain_binomial",
    "Counts": "data.counts",
    "FinalSize": "models.final_size",
    "Fit": "inference.fit",
    "HearthfitWarning": "errors",
    "Households": "analysis.households",
    "Incidence": "data.incidence",
    "InputError": "errors",
    "OnsetHazard": "models.onset_hazard",
    "ReedFrost": "models.reed_frost",
    "Renewal": "models.renewal",
    "Study": "data.study",
    "check": "analysis.check",
    "compare": "analysis.compare",
    "describe": "analysis.describe",
    "feature_search": "analysis.feature_search",
    "household_reproduction": "analysis.household_reproduction",
    "interventions": "analysis.interventions",
    "load_fit": "analysis.saved_fits",
    "offspring": "analysis.offspring",
    "power": "analysis.power",
    "rates_by_size": "analysis.rates_by_size",
    "read_counts": "data.counts",
    "read_incidence": "data.incidence",
    "read_people": "data.people",
    "report": "reporting.page",
    "save_fit": "analysis.saved_fits",
    "sensitivity": "analysis.sensitivity",
    "simulate": "analysis.simulate",
    "sources": "analysis.sources",
}
_MODULES = ("datasets", "figures")

__all__ = ["__version__", *_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'hearthfit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
