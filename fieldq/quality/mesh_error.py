"""How far the impedance and Q of one mesh are from those of ever finer ones.

Where there are functions of the second order, the error that is left is a share of what they added
to the first. Elements that have only the first order show theirs in the steps of their currents.
"""

from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Real
from fieldq.dual import Dual, stacked
from fieldq.quality.mesh_remainders import remainders
from fieldq.quality.mesh_steps import missed_by_steps
from fieldq.quality.port_q import q_z
from fieldq.solver.lower_order import OrderGain
from fieldq.solver.ports import Ports
from fieldq.solver.solve import Solved

# The error of the matrix's integrals, measured as the drift of results on very fine meshes: as a
# relative shift of frequency, and in the sizes of Z and Q.
DETUNING, DRIFT_OF_Z, DRIFT_OF_Q = 3e-5, 5e-5, 1.5e-4
_OF_FOIL_LOSS = 0.03  # that loss wanders so far from mesh to mesh, mostly at a track's corners
_NOTABLE = 0.05
_SLIGHT_SHIFT = 5e-4  # of frequency
_STEP = 1e-3  # so small a part of a change cannot turn R negative beside a sharp resonance


@dataclass(frozen=True)
class MeshError:
    """The estimated relative errors, from the mesh alone, of the ports' impedance and of Q."""

    impedance: float
    q: float

    def __str__(self) -> str:
        Z, q = (float(f"{100 * x:.2g}") for x in (self.impedance, self.q))
        return f"{Z:g} % in Z, {q:g} % in Q"


def mesh_error(solved: Solved) -> MeshError | None:
    """Return the estimate, if the solve has kept what its highest order added."""
    ports = solved.circuit
    if solved.order_gain is None or not (q := float(q_z(ports))) > 0:
        return None
    I, power, steep = ports.current, ports.accepted_power, float(steepness(ports))
    volts, amperes = np.linalg.norm(ports.z_matrix.value @ I), np.linalg.norm(I)
    changes = _changes(solved, solved.order_gain)
    of_z = np.linalg.norm(changes.value @ I, axis=-1).sum() / volts
    nudged = Ports(ports.omega, ports.z_matrix + changes * _STEP, I)
    of_q = np.abs(q_z(nudged) / q - 1).sum() / _STEP
    missed = missed_by_steps(solved)
    of_z += missed / (volts * amperes)
    of_q += missed / (2 * power * max(q, 1))
    # The parts of Q's change may cancel by chance, but stored energy is no surer than a resonance.
    of_q = max(of_q, of_z / (1 + steep))
    doubtful = _OF_FOIL_LOSS * _foil_loss(solved)
    of_z += 2 * doubtful / (volts * amperes) + DRIFT_OF_Z + _detuning(solved) * steep
    of_q += doubtful / power + DRIFT_OF_Q
    return MeshError(*np.nan_to_num([of_z, of_q], nan=1.0).tolist())


def _changes(solved: Solved, gain: OrderGain) -> Dual:
    """Return the changes (kinds, P, P) that finer meshes would make in the ports' matrix.

    By reciprocity a change ΔY between the gaps is one of −VᵀΔY·V, with V their volts per ampere.
    """
    V = solved.circuit.per_ampere
    assert V
    shares, X = remainders(solved.system.space), gain.X @ V
    added = X.apply(lambda x: shares.of_order[:, None] * x.T) @ (gain.residual @ V)
    if gain.crowding:
        crowded = X.apply(np.transpose) @ (gain.crowding @ V) * shares.of_crowding
        added = stacked([added, crowded[None]])
    return added.apply(lambda x: -(x + x.swapaxes(1, 2)) / 2)


def _detuning(solved: Solved) -> float:
    """Return the relative shift of frequency from the integrals, and from rounding off corners."""
    mesh = solved.system.mesh
    if mesh.layout is None:
        return DETUNING
    return DETUNING + float(np.average(mesh.layout.ripple.doubt, weights=mesh.wires.length))


def _foil_loss(solved: Solved) -> float:
    """Return the watts that triangles of the first order dissipate."""
    is_first = ~solved.system.mesh.surfaces.second | solved.system.mesh.surfaces.is_foil
    if not is_first.any():
        return 0.0
    watts = solved.system.heat(solved.unknowns.value, solved.omega).on_sheets
    return abs(float(np.sum(watts * is_first)))


def mesh_warnings(
    error: MeshError | None, steepness: float, where: str = "", is_tuned: bool = False
) -> list[str]:
    """Return a warning for a notable error. `steepness` is |ωZ′/Z|, and `where` ends a clause.

    On any mesh, tuning takes up a slight shift of the resonance, and finds the same Z.
    """
    if error is None:
        return []
    allowed = max(_NOTABLE, _SLIGHT_SHIFT * steepness * is_tuned)
    if error.impedance <= allowed and error.q <= _NOTABLE:
        return []
    shift = ""
    if steepness > 5:
        shift = f", as a shift of {100 * error.impedance / steepness:.2g}% in frequency would"
    return [
        f"the mesh may put Q off by {error.q:.1%} and Z by {error.impedance:.1%}{where}{shift}; "
        "compare with solver.refine = 1.5"
    ]


def steepness(ports: Ports) -> Real:
    """Return |ωZ′/Z| (...) with all sources on."""
    V = ports.voltage
    return ports.omega * np.linalg.norm(V.slope, axis=-1) / np.linalg.norm(V.value, axis=-1)
