"""The wires of an antenna as the mesh sees them: where they land, and what they must clear."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fieldq.arrays import Mask, Real
from fieldq.geometry.triangles import nearest_on_segments
from fieldq.geometry.vectors import extent, norm
from fieldq.model.antenna import Antenna

_LEAST_SPACING = 4.0  # in heights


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

    def is_lone(self, line: WireAxis, heights: Real) -> Mask:
        """Return which samples of a line, at `heights` (n,) or NaN, have no other wire beside them.

        The fields of closer wires blur into one on the face below.
        """
        rows, (tree, steps) = np.flatnonzero(~np.isnan(heights)), self._all_samples
        radii = np.maximum(_LEAST_SPACING * heights[rows], 2 * _steps(line)[rows])
        around = [steps[x].sum() for x in tree.query_ball_point(line.samples[rows], radii)]
        found = np.zeros(len(heights), bool)
        # A lone wire has two radii of its length in such a ball, and one with a neighbour four.
        found[rows] = np.array(around) < 4.2 * radii
        return found

    @cached_property
    def _all_samples(self) -> tuple[Any, Real]:
        from scipy.spatial import KDTree

        tree = KDTree(np.concatenate([line.samples for line in self.lines]))
        return tree, np.concatenate([_steps(line) for line in self.lines])

    def distance(self, point: Real) -> float:
        """Return how far a point is from the nearest wire's metal; negative inside it."""
        gaps = [np.inf]
        for line in self.lines:
            nearest = nearest_on_segments(point, line.corners[:-1], line.corners[1:])
            gaps.append(np.linalg.norm(nearest - point, axis=1).min() - line.radius)
        return float(min(gaps))


def _steps(line: WireAxis) -> Real:
    """Return the length (n,) that each sample stands for."""
    return np.gradient(np.r_[0, np.cumsum(norm(np.diff(line.samples, axis=0)))])


def _sampled(corners: Real, step: float) -> Real:
    """Return the corners of a path, with points between those more than `step` apart."""
    counts = np.ceil(np.linalg.norm(np.diff(corners, axis=0), axis=1) / step).astype(int)
    places = np.r_[0, np.cumsum(np.maximum(counts, 1))]
    every = np.arange(places[-1] + 1)
    return np.stack([np.interp(every, places, x) for x in corners.T], axis=1)
