"""What a triangulation was made for, and whether it serves a slightly different antenna."""

from typing import Any, NamedTuple

import numpy as np

from fieldq.arrays import Real
from fieldq.geometry.vectors import norm
from fieldq.mesh.surface.triangulation import Triangulation
from fieldq.mesh.surface.wires import WireAxis, Wires
from fieldq.model.antenna import Antenna

_MOST_SHIFT = 0.5  # in wire radii: no wire is lower over a face than one, so its imprint holds


class Origin(NamedTuple):
    """The wires' `lines`, and in `rest` all else that a mesh depends on."""

    lines: list[WireAxis]
    rest: tuple[Any, ...]

    @classmethod
    def of(cls, antenna: Antenna, *settings: float) -> "Origin":
        """Return that of an antenna and the mesher's settings."""
        gaps = {key: (x.at, x.on, x.gap, x.direction) for key, x in antenna.terminals().items()}
        rest = antenna.surface, antenna.body, antenna.ground, gaps, settings
        return cls(Wires(antenna).lines, rest)

    def serves(self, new: "Origin", mesh: Triangulation) -> bool:
        """Return whether its `mesh` is as good for another, whose wires must meet no face."""
        if len(mesh.attachments) or len(mesh.passages) or len(self.lines) != len(new.lines):
            return False
        return self.rest == new.rest and all(map(_is_beside, self.lines, new.lines))


def _is_beside(old: WireAxis, new: WireAxis) -> bool:
    shares = np.union1d(_shares(old), _shares(new))
    before, after = (
        np.transpose([np.interp(shares, _shares(line), x) for x in line.corners.T])
        for line in (old, new)
    )
    return bool(norm(after - before).max() < _MOST_SHIFT * min(old.radius, new.radius))


def _shares(line: WireAxis) -> Real:
    """Return the share of a line's length up to each of its corners."""
    reached = np.r_[0, np.cumsum(norm(np.diff(line.corners, axis=0)))]
    return reached / reached[-1]
