"""All the wires' axes as smooth runs, each measured by arc length."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.geometry.curves import Curve
from fieldq.geometry.proximity import nearest_fraction
from fieldq.geometry.spline import cubic_spline
from fieldq.geometry.vectors import dot, norm, subdivide
from fieldq.model.wires import Wire

CHORD_ANGLE = 0.12


class Chords(NamedTuple):
    """Straight stand-ins for stretches s0…s1 of runs, which stray from them by at most `sag`."""

    run: Index
    s0: Real
    s1: Real
    start: Real
    end: Real
    sag: Real


class Centerlines:
    """The straight runs, then the curved ones. Arrays have one entry per run, in metres.

    `wire` indexes `names`; `is_end` (runs, 2) marks the ends that are not a polyline's corners.
    """

    def __init__(self, wires: Mapping[str, Wire]) -> None:
        self.names = [f"wire.{name}" for name in wires]
        corners = [wire.corners() for wire in wires.values()]
        curved = [(i, curve) for i, wire in enumerate(wires.values()) for curve in wire.curves()]
        counts = np.array([max(len(points) - 1, 0) for points in corners])
        straight_wire, rank = subdivide(counts)
        unused = np.zeros((len(curved), 3))
        self._start = np.concatenate([*(points[:-1] for points in corners), unused])
        self._end = np.concatenate([*(points[1:] for points in corners), unused])
        measured = [_by_arc_length(curve) for _, curve in curved]
        self._curves = [curve for curve, _ in measured]

        self.straight_count = len(straight_wire)
        self.wire = np.concatenate([straight_wire, [i for i, _ in curved]]).astype(np.int64)
        self.radius = np.array([wire.tube_radius for wire in wires.values()])[self.wire]
        self.length = norm(self._end - self._start)
        self.length[len(rank) :] = [length for _, length in measured]
        self.turning = np.append(np.zeros(len(rank)), [curve.turning for _, curve in curved])
        self.is_end = np.ones((len(self.wire), 2), bool)
        self.is_end[: len(rank)] = np.transpose([rank == 0, rank == counts[straight_wire] - 1])

    def name(self, run: int) -> str:
        """Return the dotted key of the wire to which a run belongs."""
        return self.names[self.wire[run]]

    def at(self, run: Index, s: Real) -> Real:
        """Return the points (n, 3) at the arc lengths `s` (n,) of runs (n,)."""
        t = s / self.length[run]
        start, end = self._start.take(run, axis=0), self._end.take(run, axis=0)
        points = start * (1 - t[:, None]) + end * t[:, None]
        for curve in set(run[run >= self.straight_count].tolist()):
            own = np.flatnonzero(run == curve)
            points[own] = self._curves[curve - self.straight_count](t[own])
        return points

    def _at_each(self, run: Index, *places: Real) -> Real:
        """Return `at` for several sets of arc lengths, (sets, n, 3), with one call of a curve."""
        return self.at(np.tile(run, len(places)), np.concatenate(places)).reshape(
            len(places), -1, 3
        )

    def derivatives(self, run: Index, s: Real) -> tuple[Real, Real]:
        """Return unit tangents (n, 3) and curvatures (n,) in 1/m."""
        if not self._curves:
            return (self._end[run] - self._start[run]) / self.length[run, None], np.zeros(len(run))
        step = np.where(run < self.straight_count, 0.5, 1e-3) * self.length[run]
        step /= 1 + self.turning[run]
        s = np.clip(s, step, self.length[run] - step)
        before, here, after = self._at_each(run, s - step, s, s + step)
        tangent = after - before
        return tangent / norm(tangent)[:, None], norm(before + after - 2 * here) / step**2

    def chords(self, run: Index, s0: Real, s1: Real) -> tuple[Index, Chords]:
        """Return chords along stretches of runs, and the stretch to which each belongs."""
        if not self.turning.any():
            ends = self.at(run, s0), self.at(run, s1)
            return np.arange(len(run)), Chords(run, s0, s1, *ends, np.zeros(len(run)))
        turning = self.turning[run] * (s1 - s0) / self.length[run]
        counts = np.where(turning > 0, np.ceil(turning / CHORD_ANGLE), 1).astype(np.int64)
        parent, rank = subdivide(counts)
        run, step = run[parent], ((s1 - s0) / counts)[parent]
        low = s0[parent] + rank * step
        start, middle, end = self._at_each(run, low, low + 0.5 * step, low + step)
        sag = 1.5 * norm(middle - (start + end) / 2)
        return parent, Chords(run, low, low + step, start, end, sag)

    def project(self, points: Real, chords: Chords, chord: Index) -> tuple[Real, Real]:
        """Return the arc length and distance of each point's foot on the true curve of a chord."""
        run, s0, s1 = chords.run[chord], chords.s0[chord], chords.s1[chord]
        s = s0 + (s1 - s0) * nearest_fraction(points, chords.start[chord], chords.end[chord])
        for _ in range(2 if self._curves else 0):
            s = np.clip(s + dot(points - self.at(run, s), self.derivatives(run, s)[0]), s0, s1)
        return s, norm(points - self.at(run, s))


def _by_arc_length(curve: Curve) -> tuple[Callable[[Real], Real], float]:
    """Return the curve as a function of the fraction of its length, and that length."""
    t, points = curve.samples(0.02)
    steps = norm(np.diff(points, axis=0))
    if np.ptp(steps) < 1e-6 * steps[0]:
        return curve.points, steps.sum()
    parameter = cubic_spline(np.append(0, np.cumsum(steps)) / steps.sum(), t)
    return lambda fraction: curve.points(parameter(fraction)), steps.sum()
