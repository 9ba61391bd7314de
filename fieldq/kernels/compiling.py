"""How kernels are compiled: cached on disk, free of the GIL, and announced the first time."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from fieldq import progress
from fieldq.kernels.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "nogil": True}
_OPTIONS["no_cfunc_wrapper"] = True  # a wrapper takes as long to compile as a small function
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
_UNCOUNTED: dict[str, Any] = {"_nrt": False}


def kernel(function: F) -> F:
    """Compile a function on first use, and keep it on disk until it or a callee changes."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = KernelCache(function)  # what cache=True does, with our class
    except RuntimeError:
        _Announcer.message = (
            "Compiling fieldq's kernels, as every run must: no folder can be written to keep them. "
            "Set NUMBA_CACHE_DIR to one that can."
        )
    return cast(F, compiled)


def inlined(function: F) -> F:
    """Compile a small function into its callers, so that their loops still vectorise.

    Only other compiled functions may call it.
    """
    return cast(F, numba.njit(**_INLINED)(function))


def borrowing(function: F) -> F:
    """As `inlined`, without counting references to arrays; the function may make no array.

    Where a function branches, Numba cannot prune those atomic counts from its caller's loop.
    """
    return cast(F, numba.njit(**_INLINED, **_UNCOUNTED)(function))


class _Announcer(event.Listener):
    announced = False
    message = "Compiling fieldq's kernels: once only, under a minute."

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("fieldq."):
            self.announced = True
            progress.notice(self.message)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
