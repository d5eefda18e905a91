"""The published figures of the papers that the models come from, beside our own."""

from importlib import import_module
from typing import TYPE_CHECKING

from hearthfit.errors import InputError, suggestion
from hearthfit.folders import module_names
from hearthfit.replication import papers

if TYPE_CHECKING:
    from hearthfit.replication.paper import Paper


def paper_names() -> list[str]:
    return module_names(papers.__path__)


def load_paper(name: str) -> "Paper":
    if name.lower() not in paper_names():
        raise InputError(f"There is no paper '{name}'. {suggestion(name, paper_names())}")
    return import_module(f"{papers.__name__}.{name.lower()}").PAPER
