"""Numba kernels that compile once for each installation, and running where no cache can be written."""

import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _announce(cached: bool) -> None:
    later = (
        "Later runs skip this step." if cached else "To skip this step later, set NUMBA_CACHE_DIR to a writable folder."
    )
    print(f"Compiling hearthfit's numerical code. {later}", file=sys.stderr)


class _Announcer(event.Listener):
    def __init__(self, cached: bool) -> None:
        self._cached = cached

    def on_start(self, _: object) -> None:
        _announce(self._cached)

    def on_end(self, _: object) -> None:
        pass


def kernel(signature: str) -> Callable[[Function], Function]:
    """Compile a function on import, or load it from the disk cache.

    The signature is fixed so that no input can start another compilation. Arrays must be writable,
    contiguous and of the stated type. Numba's cache sees changes to one file only, so a kernel may
    call only kernels of its own module.
    """

    def compile_with(function: Function, cached: bool) -> Function:
        with event.install_listener("numba:compile", _Announcer(cached)):
            return cast(Function, numba.njit(signature, cache=cached, error_model="numpy")(function))

    def compile_now(function: Function) -> Function:
        try:
            return compile_with(function, cached=True)
        except (RuntimeError, OSError, EOFError, UnpicklingError):  # The cache is unwritable, full or damaged.
            return compile_with(function, cached=False)

    return compile_now


@cache
def import_arviz() -> Any:
    """ArviZ, which would otherwise compile a variance of its own in every process, for no gain at our sizes."""
    arviz = _import_without_a_cache()
    if hasattr(arviz, "Numba"):
        arviz.Numba.disable_numba()
    return arviz


def _import_without_a_cache() -> Any:
    """ArviZ 0.23 notes in the user's cache that it has announced its next version, and fails if it cannot."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        try:
            return import_module("arviz")
        except OSError:
            before = os.environ.get("XDG_CACHE_HOME")
            with tempfile.TemporaryDirectory() as folder:
                os.environ["XDG_CACHE_HOME"] = folder
                try:
                    for name in [name for name in sys.modules if name.startswith("arviz.")]:
                        del sys.modules[name]
                    return import_module("arviz")
                finally:
                    del os.environ["XDG_CACHE_HOME"]
                    os.environ |= {} if before is None else {"XDG_CACHE_HOME": before}
