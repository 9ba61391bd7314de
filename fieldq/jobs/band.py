"""The band of a solved antenna from Z(f) itself, at a small part of the cost of a sweep.

The metal is projected on the currents that the solve has in hand. A narrow band needs only its Z
and Z′; a wide one has the matrix filled, but not factored, at an edge or two. Loads and networks
are applied exactly at every frequency.
"""

from dataclasses import replace

import numpy as np

from fieldq import progress, theory
from fieldq.arrays import Complex, Real
from fieldq.constants import C0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.operators.mie import respond
from fieldq.results.run import Bandwidth
from fieldq.solver.nearby import Nearby
from fieldq.solver.reduced.band import Hermite
from fieldq.solver.reduced.features import SWAMPED, core_poles
from fieldq.solver.reduced.ports import solve_ports
from fieldq.solver.solve import Solved
from fieldq.solver.system import System

_RANGE = np.array([0.5, 1.6])  # times the frequency: as far as its mesh can be trusted
_TOLERANCE = 0.01  # of the band's width
_FEW_UNKNOWNS = 800  # on wires alone
_FILLS_IF_FEW, _FILLS_IF_MANY = 5, 2
_MOST_TERMINALS = 40
_MOST_POLES, _MOST_DEGREES = 4, 60
_SWEEP = "`fieldq sweep` finds it"
_NO_REFILL = "no further solve is spent on one point of many; `fieldq run` finds it"


class _Unknown(Exception):
    """The band cannot be had here; the message says why."""


def bandwidth(solved: Solved, q: float, vswr: float, refill: bool = True) -> Bandwidth | None:
    """Return the band within a VSWR by Q_Z = `q` and by Z(f); None without a Q.

    Without `refill`, only what the solve has in hand is used.
    """
    if not q > 0:
        return None
    fractional, frequency = float(theory.matched_bandwidth(q, vswr)), solved.omega / (2 * np.pi)
    band = Bandwidth(vswr, fractional, fractional * frequency)
    try:
        low, high = (_edges(solved, q, vswr, refill) / (2 * np.pi)).tolist()
    except (_Unknown, InputError) as reason:  # such as a material table that ends too soon
        return replace(band, exact_missing=str(reason))
    return replace(band, exact=(high - low) / frequency, low_hz=low, high_hz=high)


def _edges(solved: Solved, q: float, vswr: float, refill: bool) -> Real:
    """Return the band's edges (2,) in rad/s."""
    system, omega = solved.system, solved.omega
    if len(system.antenna.port) > 1:
        raise _Unknown("several ports have no one band; `fieldq sweep` gives the impedance of each")
    if len(system.antenna.terminals()) > _MOST_TERMINALS:
        raise _Unknown(f"there are more than {_MOST_TERMINALS} loads and networks; {_SWEEP}")
    if solved.rounding > SWAMPED * q * solved.circuit.accepted_power or q > 1e12:
        raise _Unknown("rounding swamps the change of Z with frequency")
    if not solved.nearby:
        raise _Unknown(_NO_REFILL)
    progress.report("Finding the band's edges")
    model = _Model(system, omega, solved.nearby, vswr)
    edges = model.edges()
    # Z taken as linear in ω, rather than as an inductance and a capacitance, must give the same.
    error = model.curvature(edges, q)
    if error <= _TOLERANCE:
        error += _apart(edges, model.edges(linear=True))
    if error > _TOLERANCE and not refill:
        raise _Unknown(_NO_REFILL)
    is_small = system.unknowns <= _FEW_UNKNOWNS and not system.mesh.surfaces
    fills = _FILLS_IF_FEW if is_small else _FILLS_IF_MANY
    while error > _TOLERANCE and model.fill_at_an_edge(edges, fills):
        before, edges = edges, model.edges()
        # Each node adds two orders to the series, whose terms fall by this factor or faster.
        error = _apart(edges, before) * min(1, model.curvature(edges, q))
    if np.isin(edges, omega * _RANGE).any():
        low, high = _RANGE
        raise _Unknown(f"the band reaches past {low:g} to {high:g} times the frequency; {_SWEEP}")
    if error > _TOLERANCE and not model.has_nodes_at(edges):
        raise _Unknown(f"Z(f) bends too much within the band to follow it cheaply; {_SWEEP}")
    if _apart(edges, model.edges(spared=1)) > _TOLERANCE / 2:
        raise _Unknown(f"the current changes too much within the band; {_SWEEP}")
    return edges


def _apart(edges: Real, others: Real) -> float:
    """Return the relative difference in width between two bands."""
    return float(abs(np.ptp(others) / np.ptp(edges) - 1))


class _Model:
    """The projected matrices at a few angular frequencies, and the band that they give."""

    def __init__(self, system: System, omega: float, nearby: Nearby, vswr: float) -> None:
        self._system, self._omega, self._nearby, self._vswr = system, omega, nearby, vswr
        self._nodes = {omega: nearby.matrices}
        self._excitations = nearby.basis.T @ system.gap_vectors
        self._hermite: Hermite | None = None

    def edges(self, linear: bool = False, spared: int = 0) -> Real:
        """Return the edges (2,), or the ends of the range; without the last `spared` vectors."""
        size = max(len(self._excitations) - spared, len(self._system.gaps))
        known = [*(Z.value for Z in self._nodes.values()), *(Z.slope for Z in self._nodes.values())]
        matrices, B = np.array(known)[:, :size, :size], self._excitations[:size]

        def impedance(omega: float) -> complex:
            Z = np.tensordot(self._weights(omega, linear), matrices, 1)
            admittance = Dual((B.T @ np.linalg.solve(Z, B))[None])
            return solve_ports(self._system, np.array([omega]), admittance).z_matrix.value.item()

        low, high = self._omega * _RANGE
        band = theory.exact_bandwidth(impedance, self._omega, self._vswr, between=(low, high))
        return np.array([band.low or low, band.high or high])

    def _weights(self, omega: float, linear: bool) -> Complex:
        if self._hermite:
            return self._hermite.weights(np.array([omega])).value[0]
        w = omega / self._omega
        value, slope = (1, w - 1) if linear else ((w + 1 / w) / 2, (w - 1 / w) / 2)
        return np.array([value, slope * self._omega])

    def curvature(self, edges: Real, q: float) -> float:
        """Estimate the relative error that Z and Z′ alone leave at the edges; ∞ near a pole.

        A small loop's resistance goes as ω⁴, and a larger antenna's turns with the phase across it.
        """
        antenna, omega = self._system.antenna, self._omega
        detuning = np.abs(edges / omega - 1).max()
        here = self._responses(omega)
        for edge in edges:
            there = self._responses(edge).value
            bend = np.abs(here.value + here.slope * (edge - omega) - there)
            if np.any(bend > max(_TOLERANCE / q, 3 * detuning**2) * np.maximum(np.abs(there), 0.1)):
                return np.inf
        if any(wire.distributed for wire in antenna.wire.values()):
            return np.inf
        # An exact core has no waves among the unknowns.
        index = 1 if self._system.mesh.core else self._greatest_index()
        size = index * omega / C0 * self._system.sphere.radius
        return float(detuning**2 * (10 + 2 * size**2))

    def _greatest_index(self) -> float:
        materials = self._system.antenna.materials().values()
        return max(abs(material.medium(self._omega).index.value) for material in materials)

    def _responses(self, omega: float) -> Dual:
        """Return what may resonate within the matrix itself: each ε and μ, and an exact core."""
        media = [material.medium(omega) for material in self._system.antenna.materials().values()]
        each = [x for medium in media for x in (medium.eps_r, medium.mu_r)]
        if core := self._system.mesh.core:
            size = self._greatest_index() * self._omega / C0 * core.radius
            each.append(respond(core, omega, min(int(size) + 1, _MOST_DEGREES)).scattering)
        value = np.concatenate([np.ravel(x.value) for x in each])
        return Dual(value, np.concatenate([np.ravel(x.slope) for x in each]))

    def _offsets(self, edges: Real) -> Real:
        """Return how far each edge is from the nearest node, in widths of the band."""
        return np.abs(edges[:, None] - list(self._nodes)).min(axis=1) / np.ptp(edges)

    def has_nodes_at(self, edges: Real) -> bool:
        """Return whether the matrix was filled at both edges, or as good as there."""
        return bool(self._offsets(edges).max() < 0.05)

    def fill_at_an_edge(self, edges: Real, most: int) -> bool:
        """Add a node at the edge that is less well known, unless `most` have been added."""
        if len(self._nodes) > most or self.has_nodes_at(edges):
            return False
        omega = float(edges[np.argmax(self._offsets(edges))])
        self._nodes[omega] = self._nearby.project(self._system.operator(omega))
        poles = core_poles(self._system, *edges)[:_MOST_POLES]
        self._hermite = Hermite(np.array(list(self._nodes)), poles)
        return True
