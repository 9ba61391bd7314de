"""Keep BLAS to one thread on small matrices.

There it gains little by threads, and on busy cores they wait for each other at every call.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_SMALL = range(100, 1000)  # unknowns; with fewer, BLAS takes one thread by itself
_limiting = threading.Lock()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401 (it brings a BLAS of its own, which must be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def blas_for(unknowns: int) -> Iterator[None]:
    """Within this context, BLAS has the threads that suit a system of so many unknowns."""
    # The limit is the whole process's, so only one caller at a time may set and restore it.
    if unknowns not in _SMALL or not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        _limiting.release()
