"""A plain run imports only what it uses, and the stand-ins for slow imports agree with SciPy."""

import math
import subprocess
import sys

import numpy as np
import pytest

from fieldq.geometry.spline import cubic_spline
from fieldq.quality.sequences import Sobol
from fieldq.theory.searching import root_between

SLOW = {
    *(f"scipy.{name}" for name in ("stats", "optimize", "interpolate", "integrate", "fft")),
    *("rich", "matplotlib", "pyvista", "meshio", "gmsh", "shapely", "ezdxf", "skrf", "bempp_cl"),
    *("jinja2", "loky", "dask", "fieldq.view", "fieldq.io.nec.reader"),
}
RUN = """
import sys
from fieldq.cli.app import main
try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""


def test_a_plain_run_leaves_the_slow_imports_alone():
    helix = "wire.h={shape='te10-helix', sphere_radius=0.3, radius=1e-3, arms=1, turns=0.3}"
    command = [sys.executable, "-c", RUN, "run", "dipole", "--set", helix]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(done.stderr.split())
    assert "Q field" in done.stdout and "numba" in imported
    assert imported & SLOW == set()


@pytest.mark.parametrize("dimensions", [3, 4])
def test_sobol_points_fill_every_binary_cell_once(dimensions):
    sequence = Sobol(dimensions, seed=3)
    points = np.vstack([sequence.draw(128), sequence.draw(128)])
    # Each axis is a (0, 1)-sequence, and the first two together are a (0, 2)-sequence.
    assert all(len(set(column)) == 256 for column in (256 * points.T).astype(int))
    assert len({tuple(row) for row in (16 * points[:, :2]).astype(int)}) == 256
    assert np.prod(2 * points, axis=1).mean() == pytest.approx(1, abs=0.01)


def test_the_spline_is_scipys():
    from scipy.interpolate import CubicSpline

    x, at = np.cumsum(np.random.default_rng(0).uniform(0.1, 1, 9)), np.linspace(0, 6, 50)
    assert cubic_spline(x, np.sin(x))(at) == pytest.approx(CubicSpline(x, np.sin(x))(at), abs=1e-12)


@pytest.mark.parametrize(
    ("function", "root", "most_calls"),
    [
        (math.cos, math.pi / 2, 10),
        (lambda x: math.exp(40 * x) - 2, math.log(2) / 40, 20),
        (lambda x: (x - 1) ** 9, 1, 60),
        (lambda x: -math.inf if x < 0.3 else 1, 0.3, 60),
        (lambda x: x, 0, 2),
    ],
)
def test_a_root_is_found_to_full_precision(function, root, most_calls):
    calls = []
    found = root_between(lambda x: calls.append(x) or function(x), 0, 3)
    assert found == pytest.approx(root, rel=2e-15, abs=0)
    assert len(calls) <= most_calls


def test_a_search_needs_a_change_of_sign():
    with pytest.raises(ValueError, match="does not change sign"):
        root_between(math.cos, 0, 1)
