"""Wires in free space, over ground, or around a spherical core that is solved exactly."""

from dataclasses import dataclass
from functools import cached_property

from fieldq.constants import C0
from fieldq.dual import Dual
from fieldq.model.antenna import Antenna
from fieldq.model.materials import Medium
from fieldq.solver.core_block import CoreBlock, size_limit
from fieldq.solver.factors import Mirror
from fieldq.solver.layered_sphere import Core
from fieldq.solver.system import System
from fieldq.solver.wire.block import WireBlock
from fieldq.solver.wire.discretize import mesh_wires
from fieldq.solver.wire.losses import wire_terms
from fieldq.solver.wire.mesh import WireMesh
from fieldq.solver.wire.sizing import Plan
from fieldq.solver.wire.symmetry import find_mirror


@dataclass(eq=False)
class WireSystem(System):
    """The system whose unknowns are the currents on `mesh` alone."""

    mesh: WireMesh
    plan: Plan
    core: Core | None

    @cached_property
    def _wire_block(self) -> WireBlock:
        return WireBlock(self.mesh, self.antenna.over_ground)

    @cached_property
    def core_block(self) -> CoreBlock | None:
        """What the core adds to the matrix."""
        return CoreBlock(self.mesh, self.core, list(self.antenna.wire)) if self.core else None

    def mirror(self) -> Mirror | None:
        axes = [0, 1] if self.antenna.over_ground else [0, 1, 2]
        return find_mirror(self.mesh, axes, self.core.center if self.core else None)

    def add_blocks(self, half: Dual, omega: float) -> None:
        self._wire_block.add_to(half, Medium.vacuum(omega))
        if self.core_block:
            self.core_block.add_to(half, omega)


def discretize_wires(
    antenna: Antenna, core: Core | None, frequency: float, refine: float, like: System | None
) -> WireSystem:
    """Mesh the wires for `frequency` (Hz), keeping the element counts of `like` if it is given."""
    terminals = {key: t for key, t in antenna.terminals().items() if t.node is None}
    limit = size_limit(core, frequency) if core else None
    plan = like.plan if isinstance(like, WireSystem) else None
    wires = mesh_wires(antenna, terminals, C0 / frequency, refine, limit, like=plan)
    mesh, terms = wires.mesh, wire_terms(antenna.wire, wires.mesh)
    system = WireSystem(
        antenna, mesh.unknowns, wires.gaps, terms, wires.warnings, mesh, wires.plan, core
    )
    if system.core_block:
        system.warnings += system.core_block.warnings
    return system
