"""Numba kernels that compile once for each installation, whatever the data and options."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _announce() -> None:
    print("Compiling hearthfit's numerical code. Later runs skip this step.", file=sys.stderr)


class _Announcer(event.Listener):
    def on_start(self, _: object) -> None:
        _announce()

    def on_end(self, _: object) -> None:
        pass


def kernel(signature: str) -> Callable[[Function], Function]:
    """Compile a function on import, or load it from the disk cache.

    The signature is fixed so that no input can start another compilation. Arrays must be writable,
    contiguous and of the stated type. Numba's cache sees changes to one file only, so a kernel may
    call only kernels of its own module.
    """

    def compile_now(function: Function) -> Function:
        with event.install_listener("numba:compile", _Announcer()):
            try:
                return cast(Function, numba.njit(signature, cache=True, error_model="numpy")(function))
            except (RuntimeError, OSError):  # There is nowhere to write a cache.
                return cast(Function, numba.njit(signature, error_model="numpy")(function))

    return compile_now
