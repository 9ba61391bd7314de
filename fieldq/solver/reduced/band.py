"""The system over one band: projected onto a small real basis, and interpolated between nodes.

The basis and, without core poles, the weights are real. So the resistive and reactive parts of Z
never mix, and a tiny resistance keeps its digits beside a large reactance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from fieldq.arrays import Complex, Real
from fieldq.dual import Dual
from fieldq.solver.reduced.nodes import Nodes
from fieldq.solver.reduced.ports import PortCurves, end_to_end, solve_ports
from fieldq.solver.system import System

_NEW_DIRECTION = 1e-9
_ENTRIES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Hermite:
    """Interpolates f(ω) from its values and slopes at `nodes`, given that it has `poles`.

    ω·Π(ω − pole)·f is taken to be a polynomial.
    """

    nodes: Real
    poles: Complex

    def weights(self, omega: Real) -> Dual:
        """Return the weights (F, 2n) of [f(nodes), f′(nodes)] that give f and f′ at `omega`."""
        return self._functions(omega) @ self._inverse

    @cached_property
    def _half_width(self) -> float:
        return float(np.ptp(self.nodes) / 2)

    @cached_property
    def _derivative(self) -> Real:
        return chebyshev.chebder(np.eye(2 * len(self.nodes)), scl=1 / self._half_width)

    @cached_property
    def _inverse(self) -> Complex:
        at_nodes = self._functions(self.nodes)
        rows = np.vstack([at_nodes.value, at_nodes.slope])
        scale = 1 / np.abs(rows).max(axis=1)
        return np.linalg.solve(rows * scale[:, None], np.diag(scale))

    def _functions(self, omega: Real) -> Dual:
        t = (omega - self.nodes.min()) / self._half_width - 1
        T = chebyshev.chebvander(t, 2 * len(self.nodes) - 1)
        distances = np.column_stack([omega, *(omega - pole for pole in self.poles)])
        q = np.prod(distances / self._half_width, axis=1, keepdims=True)
        slope = T[:, :-1] @ self._derivative - T * np.sum(1 / distances, axis=1, keepdims=True)
        return Dual(T / q, slope / q)


@dataclass(frozen=True)
class BandModel:
    """`matrices` (2n, r, r) are VᵀZV and then VᵀZ′V at the nodes, for V = `basis` (unknowns, r).

    `noise` is the greatest relative rounding error of the full solves.
    """

    system: System
    hermite: Hermite
    basis: Real
    matrices: Complex
    noise: float

    @property
    def low(self) -> float:
        """The lowest angular frequency, in rad/s."""
        return float(self.hermite.nodes.min())

    @property
    def high(self) -> float:
        """The highest angular frequency, in rad/s."""
        return float(self.hermite.nodes.max())

    def ports(self, omega: Real) -> PortCurves:
        """Return the ports' state at angular frequencies (F,) in the band."""
        return self.solve(omega)[0]

    def solve(self, omega: Real) -> tuple[PortCurves, Complex]:
        """Return the ports' state, and the currents (F, r) in the basis."""
        step = max(1, _ENTRIES_AT_ONCE // self.matrices[0].size)
        parts = [self._solve(omega[i : i + step]) for i in range(0, len(omega), step)]
        return end_to_end([ports for ports, _ in parts]), np.concatenate([x for _, x in parts])

    @cached_property
    def _excitations(self) -> Real:
        return self.basis.T @ self.system.gap_vectors

    def _solve(self, omega: Real) -> tuple[PortCurves, Complex]:
        Z = self.hermite.weights(omega).apply(lambda w: np.tensordot(w, self.matrices, 1))
        X = np.linalg.solve(Z.value, self._excitations)
        admittance = Dual(self._excitations.T @ X, -X.mT @ (Z.slope @ X))
        ports = solve_ports(self.system, omega, admittance)
        return ports, np.einsum("frg,fg->fr", X, ports.gap_voltage)


class Projection:
    """A basis that grows node by node, so that each earlier model is a corner of the latest."""

    def __init__(self, nodes: Nodes, poles: Complex) -> None:
        self._nodes, self._poles = nodes, poles
        self._basis = np.empty((nodes.system.unknowns, 0))
        self._sizes: list[int] = []
        self._projected: dict[float, Complex] = {}

    @property
    def omegas(self) -> list[float]:
        """The nodes, in the order in which they were added."""
        return list(self._projected)

    def add(self, omega: float) -> None:
        """Solve at `omega`, unless that has been done, and extend the basis."""
        snapshots = self._nodes.snapshots(omega)
        new = np.hstack([snapshots.real, snapshots.imag])
        new /= np.maximum(np.linalg.norm(new, axis=0), 1e-300)
        for threshold in (_NEW_DIRECTION, 0.5):  # the second pass removes the first's rounding
            new -= self._basis @ (self._basis.T @ new)
            directions, sizes, _ = np.linalg.svd(new, full_matrices=False)
            new = directions[:, sizes > threshold]
        self._basis = np.hstack([self._basis, new])
        self._sizes.append(self._basis.shape[1])
        self._projected[omega] = np.empty((2, 0, 0), complex)

    def band(self, count: int) -> BandModel:
        """Return the model from the first `count` nodes."""
        omegas, r = self.omegas[:count], self._sizes[count - 1]
        pairs = np.stack([self._project(omega)[:, :r, :r] for omega in omegas], axis=1)
        hermite = Hermite(np.array(omegas), self._poles)
        noise = max(self._nodes.responses[omega].noise for omega in omegas)
        return BandModel(
            self._nodes.system, hermite, self._basis[:, :r], pairs.reshape(-1, r, r), noise
        )

    def _project(self, omega: float) -> Complex:
        V, known = self._basis, self._projected[omega]
        old, size = known.shape[1], V.shape[1]
        if old < size:
            Z, grown = self._nodes.matrices(omega), np.empty((2, size, size), complex)
            grown[:, :old, :old] = known
            for block, matrix in zip(grown, (Z.value, Z.slope), strict=True):
                rows = (matrix @ V[:, old:].astype(complex)).T
                block[old:] = rows.real @ V + 1j * (rows.imag @ V)
                block[:, old:] = block[old:].T
            self._projected[omega] = (grown + grown.mT) / 2
        return self._projected[omega]
