"""The limit on BLAS's threads holds only for small systems, and is always given back."""

import pytest
import scipy.linalg  # noqa: F401 (loads the libraries)
from threadpoolctl import threadpool_info, threadpool_limits

from fieldq.solver.linear.blas import blas_for


def counts() -> set[int]:
    return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}


def test_overlapping_callers_restore_the_threads():
    with threadpool_limits(2, "blas"):
        before, first, second = counts(), blas_for(500), blas_for(500)
        first.__enter__()
        second.__enter__()
        assert 1 in counts()
        first.__exit__(None, None, None)
        second.__exit__(None, None, None)
        assert counts() == before
        with blas_for(5000):
            assert counts() == before
        with pytest.raises(ZeroDivisionError), blas_for(500):
            raise ZeroDivisionError
        assert counts() == before
