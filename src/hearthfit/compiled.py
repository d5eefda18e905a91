"""Numba kernels that compile once for each installation, and running where no cache can be written."""

import hashlib
import inspect
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from pickle import UnpicklingError
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from hearthfit.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])
_CACHE_FAULTS = (RuntimeError, OSError, EOFError, UnpicklingError, ValueError, ImportError, AttributeError, LookupError)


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


class Kernel:
    """A function that is compiled when it is first called, or loaded from the disk cache."""

    seconds_loading = 0.0
    """The CPU time that all kernels have taken so far to compile or load."""

    def __init__(self, function: FunctionType, signature: str) -> None:
        update_wrapper(self, function)
        self._function, self._signature = function, signature

    # A method would put a Python frame around each call, and a sampler makes millions.
    __call__ = property(attrgetter("dispatcher"))

    def __reduce__(self) -> str:
        return self._function.__qualname__

    @cached_property
    def _globals(self) -> dict[str, object]:
        """Those that the function names, which Numba freezes into the compiled code."""
        known = self._function.__globals__
        return {name: known[name] for name in _names(self._function.__code__) if name in known}

    @cached_property
    def digest(self) -> str:
        """Of all that the compiled code depends on. Numba's own cache sees changes to one file only."""
        parts: list[object] = [__version__, self._signature, inspect.getsource(self._function)]
        for name, value in self._globals.items():
            if isinstance(value, Kernel):
                parts.append(name if value is self else value.digest)
            elif isinstance(value, np.ndarray):
                parts.append(value.tolist())
            elif isinstance(value, int | float | str | tuple):
                parts.append(value)
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]

    @cached_property
    def dispatcher(self) -> Callable[..., object]:
        original = self._function
        called = {n: v.dispatcher for n, v in self._globals.items() if isinstance(v, Kernel) and v is not self}
        function = FunctionType(original.__code__, original.__globals__ | called, closure=original.__closure__)
        function.__qualname__ = f"{original.__name__}_{self.digest}"
        began = time.thread_time()
        try:
            dispatcher = self._compiled(function, cached=True)
        except _CACHE_FAULTS:  # It is unwritable, full or damaged.
            try:
                cache_folder = Path(numba.njit(cache=True)(function).stats.cache_path)
                for file in cache_folder.glob(f"*.{function.__qualname__}-*"):
                    file.unlink()
                dispatcher = self._compiled(function, cached=True)
            except _CACHE_FAULTS:
                dispatcher = self._compiled(function, cached=False)
        Kernel.seconds_loading += time.thread_time() - began
        return dispatcher

    def _compiled(self, function: FunctionType, cached: bool) -> Callable[..., object]:
        with event.install_listener("numba:compile", _Announcer(cached)):
            options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}  # No C code calls a kernel.
            return numba.njit(self._signature, cache=cached, **options)(function)


def _names(code: CodeType) -> list[str]:
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return [*code.co_names, *inner]


def _in_place_of(function: Function, signature: str) -> Function:
    return cast(Function, Kernel(cast(FunctionType, function), signature))


def kernel(signature: str) -> Callable[[Function], Function]:
    """Make a function a Kernel.

    The signature is fixed so that no input can start another compilation. Arrays must be writable,
    contiguous and of the stated type. A kernel may call any other by its plain name, but not itself.
    """
    return lambda function: _in_place_of(function, signature)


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
