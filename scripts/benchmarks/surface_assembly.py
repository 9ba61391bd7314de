"""The electric-field matrix of a sphere with 3,000 unknowns: our kernels against bempp-cl's.

Ours starts from the bare mesh each time and also gives ∂Z/∂ω; bempp-cl is given its grid and
spaces. Both have their kernels compiled. The reference is bempp-cl with much finer quadrature.
"""

import time
from collections.abc import Callable

import numpy as np

from fieldq.constants import C0, ETA0
from fieldq.kernels.matrices import add_transpose
from fieldq.kernels.threads import in_threads
from fieldq.model.materials import Medium
from fieldq.solver.surface.basis import rwg_basis
from fieldq.solver.surface.bempp import BemppBoundary, bempp_api
from fieldq.solver.surface.operators import Boundary
from fieldq.solver.surface.patches import Patches
from fieldq.solver.surface.scattering import sphere_mesh

BEMPP_DEFAULT_ORDERS, REFERENCE_ORDERS = (4, 4), (8, 10)


def _timed(assemble: Callable[[], np.ndarray]) -> tuple[float, float, np.ndarray]:
    """Return the least wall and CPU time of three calls that follow a first, and the matrix."""
    times = []
    for _ in range(4):
        wall, cpu = time.perf_counter(), time.process_time()
        matrix = assemble()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return *np.min(times[1:], axis=0), matrix


def main() -> None:
    """Print the times, and the errors in the Frobenius norm and in the worst entry."""
    if bempp_api().DEFAULT_DEVICE_INTERFACE != "opencl":
        print("No OpenCL driver works here; on Debian, install pocl-opencl-icd.")
        return
    mesh, k = sphere_mesh(1.0, 10, metal=True), 1.0

    def boundary() -> Boundary:
        return Boundary(mesh, rwg_basis(mesh, (), over_ground=False), 0, over_ground=False)

    def native() -> np.ndarray:
        ours = boundary()
        ours.patches = Patches(ours.patches.corners)  # without the remembered static integrals
        Z, dZ = np.zeros((2, ours.electric.shape[1], ours.electric.shape[1]), complex)
        ours.add_half(Medium.vacuum(k * C0), Z, dZ)
        for matrix in (Z, dZ):
            in_threads(add_transpose, matrix)
        return Z

    def matrix_of(engine: BemppBoundary) -> np.ndarray:
        half = engine.half(k, ETA0)
        return half + half.T

    peer = BemppBoundary(boundary(), BEMPP_DEFAULT_ORDERS)
    theirs = (*_timed(lambda: peer.operator("electric_field", k))[:2], matrix_of(peer))
    rows = {"fieldq, Z and Z′": _timed(native), "bempp-cl on OpenCL, Z": theirs}
    reference = matrix_of(BemppBoundary(boundary(), REFERENCE_ORDERS))
    print(f"| {len(reference):,} unknowns, ka = 1 | s | CPU s | speed | error | worst entry |")
    print("|---" * 6 + "|")
    for name, (wall, cpu, Z) in rows.items():
        error = np.linalg.norm(Z - reference) / np.linalg.norm(reference)
        worst = np.abs(Z - reference).max() / np.abs(reference).max()
        speed = f"{theirs[0] / wall:.1f}×"
        print(f"| {name} | {wall:.2f} | {cpu:.2f} | {speed} | {error:.1e} | {worst:.1e} |")


if __name__ == "__main__":
    main()
