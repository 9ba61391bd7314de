"""How kernels are compiled: cached on disk, free of the GIL, and announced the first time."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "nogil": True}


def kernel(function: F) -> F:
    """Compile a function on first use and keep it on disk.

    The cache notices changes to the function's own file only, not to the files of its callees.
    """
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written
        return cast(F, numba.njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile a small function into its callers, so that their loops still vectorise."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("fieldq."):
            self.announced = True
            print("Compiling fieldq's kernels: once only, under a minute.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
