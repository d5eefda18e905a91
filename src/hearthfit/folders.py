"""Finding the modules of a package by its folder, so that a new one needs no registering."""

import pkgutil
from collections.abc import Iterable
from functools import cache


def module_names(path: Iterable[str], *, packages: bool = False) -> list[str]:
    """The names of the plain modules on a package's `__path__`, or else those of its packages. None is imported."""
    return [module.name for module in _modules(*path) if module.ispkg == packages]


@cache
def _modules(*folders: str) -> tuple[pkgutil.ModuleInfo, ...]:
    return tuple(pkgutil.iter_modules(folders))
