"""The second engine: the operators of a boundary, assembled by bempp-cl.

bempp-cl takes the time factor e^{−iωt}, so its operators at −k are L and −K. It has no derivative
by ω, which is taken here by a central difference. It picks OpenCL if there is a driver.
"""

import atexit
import contextlib
import io
import shutil
import subprocess
import sys
import warnings
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fieldq.arrays import Complex, Index, Real
from fieldq.constants import ETA0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.geometry.triangles import area_vectors
from fieldq.model.materials import Medium
from fieldq.operators.terms import Reaction
from fieldq.progress import report
from fieldq.spaces.patches import Patches
from fieldq.spaces.space import Space
from fieldq.units import format_point

_STEP = 1e-3  # in ω, relative; the matrices are smooth even where the antenna resonates
_PROBE = """
import os, pyopencl as cl
name = os.environ.get("BEMPP_CPU_DRIVER", "")
devices = [d for p in cl.get_platforms() if name in p.name for d in p.get_devices()]
device = next(d for d in devices if d.type == cl.device_type.CPU)
context, width = cl.Context([device]), device.native_vector_width_double
source = f"kernel void f(global double{width if width > 1 else ''} *x) {{ *x = cos(sqrt(*x)); }}"
queue, buffer = cl.CommandQueue(context), cl.Buffer(context, cl.mem_flags.READ_WRITE, 128)
cl.Program(context, source).build().f(queue, (1,), None, buffer).wait()
"""


@cache
def bempp_api() -> Any:
    """Import bempp-cl, which talks on standard output and leaves a temporary folder."""
    with contextlib.redirect_stdout(io.StringIO()):
        import bempp_cl.api as api
    atexit.register(shutil.rmtree, api.TMP_PATH, ignore_errors=True)
    if api.DEFAULT_DEVICE_INTERFACE == "opencl" and not _opencl_works():
        report("the OpenCL driver fails on this processor: bempp-cl will use Numba, which is slow")
        api.DEFAULT_DEVICE_INTERFACE = "numba"
    return api


def _opencl_works() -> bool:
    """Try the driver in another process: PoCL aborts on some processors newer than its LLVM."""
    command = [sys.executable, "-P", "-c", _PROBE]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


class BemppBoundary:
    """A boundary in bempp-cl's RWG space; `sources` holds it and its images, which are joined.

    `orders` are those of the regular and the singular quadrature; by default they rise from
    bempp-cl's own with the slenderness of the triangles.
    """

    def __init__(
        self, sources: list[Space[Patches]], orders: tuple[int, int] | None = None
    ) -> None:
        corners = np.concatenate([source.elements.corners for source in sources])
        vertices, triangles = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
        triangles = triangles.reshape(-1, 3)
        _refuse_junctions(vertices, triangles)
        api = bempp_api()
        grid = api.Grid(vertices.T, triangles.T.astype(np.uint32))
        self._rwg, self._snc = (api.function_space(grid, kind, 0) for kind in ("RWG", "SNC"))
        lengths = np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=2)
        self._parameters = api.DefaultParameters()
        quadrature = self._parameters.quadrature
        quadrature.regular, quadrature.singular = orders or _orders(corners, lengths)

        # bempp-cl's sides 0, 1, 2 lie opposite the corners 2, 1, 0, and carry flux = length.
        dofs = self._rwg.local2global[:, ::-1].ravel().astype(int)
        shares = (self._rwg.local_multipliers[:, ::-1] / (2 * lengths)).ravel()
        shape = (self._rwg.global_dof_count, len(dofs))
        project = sparse.csr_array((shares, (dofs, np.arange(len(dofs)))), shape)
        project /= np.sqrt(len(sources))
        project = project @ sparse.kron(
            sparse.eye_array(len(corners)), np.eye(3, Patches.functions)
        )
        self._J = project @ sparse.vstack([source.electric for source in sources])
        self._M = ETA0 * project @ sparse.vstack([source.magnetic for source in sources])

    def operator(self, name: str, k: complex) -> Complex:
        """Return bempp-cl's "electric_field" or "magnetic_field" matrix for the wavenumber k."""
        assemble = getattr(bempp_api().operators.boundary.maxwell, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pyopencl's remarks on its compiler and cache
            operator = assemble(self._rwg, self._rwg, self._snc, -k, parameters=self._parameters)
            return np.asarray(operator.weak_form().A)

    def half(self, k: complex, eta: complex) -> Complex:
        """Return H (N, N) such that H + Hᵀ is the boundary's reaction on itself."""
        J, M = self._J, self._M
        L = self.operator("electric_field", k)
        H = J.T @ L @ (J * (eta / 2))
        if M.nnz:
            K = -self.operator("magnetic_field", k)
            H += (J.T @ ((K + K.T) / 2) - M.T @ L / (2 * eta)) @ M
        return H


class BemppReaction(Reaction[Patches, Patches]):
    """The reaction of a boundary, and its images, on itself."""

    takes_images = False

    @cached_property
    def _boundary(self) -> BemppBoundary:
        return BemppBoundary(self.with_images(self.source))

    def add_in(self, half: Dual, medium: Medium) -> None:
        k, eta, step = medium.k, medium.eta, _STEP * medium.omega
        for shift in (-step, step):
            H = self._boundary.half(k.value + shift * k.slope, eta.value + shift * eta.slope)
            half.slope += H / (2 * shift)
        half.value += self._boundary.half(k.value, eta.value)


def _orders(corners: Real, lengths: Real) -> tuple[int, int]:
    """Return orders that rise with slenderness, and stop where the cost, as order⁴, is too high."""
    areas = np.linalg.norm(area_vectors(corners), axis=1)
    slenderness = np.quantile(lengths.max(axis=1) ** 2 / (2 * areas), 0.95)
    return int(min(3 + slenderness, 6)), int(min(3 + slenderness, 8))


def _refuse_junctions(vertices: Real, triangles: Index) -> None:
    sides = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    edges, counts = np.unique(sides, axis=0, return_counts=True)
    if counts.max() > 2:
        place = format_point(vertices[edges[np.argmax(counts)]].mean(axis=0))
        raise InputError(
            f"solver.engine: bempp-cl cannot carry current across the junction of three or more "
            f'sheets at {place}; use engine = "native"'
        )
