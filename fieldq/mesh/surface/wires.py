"""The wires of an antenna as the mesh sees them: where they land, and what they must clear."""

from dataclasses import dataclass

import numpy as np

from fieldq.arrays import Real
from fieldq.geometry.triangles import nearest_on_segments
from fieldq.geometry.vectors import extent
from fieldq.model.antenna import Antenna


def quantised(length: float) -> float:
    """Round down to a ladder of three steps an octave, so small changes leave a mesh as it is."""
    return float(2 ** (np.floor(3 * np.log2(length)) / 3))


@dataclass(frozen=True)
class WireAxis:
    """One run of a wire: the `corners` (n, 3) of chords that follow it, and close `samples`.

    `detail` is the length, in metres, below which the wire's field on a surface need not be seen.
    """

    key: str
    radius: float
    corners: Real
    samples: Real
    detail: float


class Wires:
    """All the runs of all the wires."""

    def __init__(self, antenna: Antenna) -> None:
        self.lines: list[WireAxis] = []
        for name, wire in antenna.wire.items():
            runs = [wire.corners(), *(curve.samples()[1] for curve in wire.curves())]
            runs = [run for run in runs if len(run)]
            reach = extent(np.concatenate(runs))
            detail = quantised(max(reach / 20, 4 * wire.radius))
            self.lines += [
                WireAxis(f"wire.{name}", wire.radius, run, _sampled(run, detail / 3), detail)
                for run in runs
            ]

    def ends(self) -> list[tuple[WireAxis, Real]]:
        """Return each end of each run."""
        return [(line, line.corners[end]) for line in self.lines for end in (0, -1)]

    def distance(self, point: Real) -> float:
        """Return how far a point is from the nearest wire's metal; negative inside it."""
        gaps = [np.inf]
        for line in self.lines:
            nearest = nearest_on_segments(point, line.corners[:-1], line.corners[1:])
            gaps.append(np.linalg.norm(nearest - point, axis=1).min() - line.radius)
        return float(min(gaps))


def _sampled(corners: Real, step: float) -> Real:
    """Return the corners of a path, with points between those more than `step` apart."""
    counts = np.ceil(np.linalg.norm(np.diff(corners, axis=0), axis=1) / step).astype(int)
    places = np.r_[0, np.cumsum(np.maximum(counts, 1))]
    every = np.arange(places[-1] + 1)
    return np.stack([np.interp(every, places, x) for x in corners.T], axis=1)
