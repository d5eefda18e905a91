"""Finding the modules of a package by its folder, so that a new one needs no registering."""

import pkgutil
from collections.abc import Iterable
from functools import cache


def module_names(path: Iterable[str], *, only_packages: bool = False) -> list[str]:
    """The names of the modules and packages on a package's `__path__`. None is imported."""
    return [module.name for module in _modules(*path) if module.ispkg or not only_packages]


@cache
def _modules(*folders: str) -> tuple[pkgutil.ModuleInfo, ...]:
    return tuple(pkgutil.iter_modules(folders))
