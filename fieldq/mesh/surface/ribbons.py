"""Structured meshes of rectangles and strips, graded toward their rims and terminals."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Index, Real
from fieldq.geometry.chords import SHARP_BEND
from fieldq.geometry.vectors import unit
from fieldq.mesh.surface.sizing import stations, toward_rim
from fieldq.model.surfaces import Ribbon, Strip

_AT_BEND, _GROWTH = 0.5, 1.5  # the cells beside a sharp bend, in widths, and their growth
_SAME_RUNG = 1e-4  # of the width


class Mark(NamedTuple):
    """A `point` (3,) that should lie on a line of the mesh: a terminal, or else a wire's end."""

    point: Real
    is_terminal: bool
    gap: float | None = None
    direction: Real | None = None


def grid_triangles(rows: int, columns: int) -> Index:
    """Return the triangles of a grid of vertices, with diagonals mirrored about its middle."""
    i, j = (x.ravel() for x in np.indices((rows - 1, columns - 1)))
    a = i * columns + j
    b, c, d = a + columns, a + columns + 1, a + 1
    rising = (2 * i < rows - 2) == (2 * j < columns - 2)
    cells = np.where(rising, [a, b, c, a, c, d], [a, b, d, b, c, d])
    return cells.T.reshape(-1, 3)


def column_edges(width: float, size: float, fixed: list[float], refine: float) -> Real:
    """Return the fractions of the width at which lines run along a strip."""
    cell = min(size, width)
    lines = stations(width, lambda x: toward_rim(cell, np.minimum(x, width - x)), fixed, refine)
    # Most of what error is left is in the outermost columns, and halving them costs no unknowns.
    if len(lines) > 3:
        for line, rim in ((1, 0.0), (-2, width)):
            lines[line] = lines[line] if lines[line] in fixed else (lines[line] + rim) / 2
    return lines / width


def spacing(
    x: Real, size: float, rims: list[float], gaps: list[tuple[float, float]], finest: float = 1 / 8
) -> Real:
    """Return the cell length at `x` on a strip with free ends `rims` and (place, size) `gaps`.

    No gap gets cells shorter than the `finest` share of `size`.
    """
    wanted = np.full(len(x), size)
    for rim in rims:
        wanted = np.minimum(wanted, toward_rim(size, np.abs(x - rim)))
    for place, cell in gaps:
        beyond = np.maximum(np.abs(x - place) - cell, 0)
        wanted = np.minimum(wanted, max(cell, finest * size) + 0.4 * beyond)
    return wanted


def ribbon_mesh(
    part: Ribbon, size: float, marks: list[Mark], refine: float, over_ground: bool
) -> tuple[Real, Index]:
    """Return the vertices and triangles of a rectangle or a strip."""
    rails = part.rails()
    joined = np.all(np.abs(rails[[0, -1], :, 2]) < 1e-6 * size, axis=1) & over_ground
    free = ~joined & (not (isinstance(part, Strip) and part.is_closed))
    runs = [_Run(rails[i : i + 2], size, marks, part) for i in range(len(rails) - 1)]
    is_wide = runs[0].width > 2 * size
    attachments = [
        y for run in runs for mark, _, y in run.marks if is_wide and not mark.is_terminal
    ]
    fractions = column_edges(runs[-1].width, size, attachments, refine)
    rungs = [rails[:1, :1] + fractions[:, None] * np.diff(rails[:1], axis=1)]
    for i, run in enumerate(runs):
        rims = np.array([0, run.length])[free & [i == 0, i == len(runs) - 1]].tolist()
        rungs.append(run.rungs(rims, fractions, refine)[1:])
    grid = np.concatenate(rungs)
    # A rung that ends on a mitre shares the rest of its vertices with the rung before it.
    is_new = np.ones(grid.shape[:2], bool)
    is_new[1:] = np.any(np.abs(np.diff(grid, axis=0)) > 1e-9 * runs[0].width, axis=2)
    numbers = np.maximum.accumulate(np.where(is_new, np.cumsum(is_new).reshape(is_new.shape), 0))
    triangles = (numbers.ravel() - 1)[grid_triangles(len(grid), len(fractions))]
    return grid[is_new], triangles[np.all(triangles != np.roll(triangles, 1, axis=1), axis=1)]


class _Run:
    """The flat piece between two rungs (2, 2, 3), with the marks on it and where they are."""

    def __init__(self, ends: Real, size: float, marks: list[Mark], part: Ribbon) -> None:
        self.size, (self.start, stop) = size, ends.mean(axis=1)
        self.length, self.along = float(np.linalg.norm(stop - self.start)), unit(stop - self.start)
        diagonals = ends[:, 1] - ends[:, 0]
        self.mitres = np.abs(diagonals @ self.along) / 2
        self.across = diagonals[0] - self.along * (diagonals[0] @ self.along)
        self.width = float(np.linalg.norm(self.across))
        self.ends = ends
        # Loss follows the current round a sharp bend, which takes the mesh of a square corner.
        self.is_sharp = (2 * self.mitres > np.tan(SHARP_BEND / 2) * self.width) & bool(
            part.thickness
        )
        frame = np.stack([self.along, unit(self.across), np.cross(self.along, unit(self.across))])
        self.marks: list[tuple[Mark, float, float]] = []
        for mark in marks:
            x, y, z = frame @ (mark.point - self.start)
            off = max(abs(y) - self.width / 2, abs(z))
            if (
                abs(x - self.length / 2) < 0.500001 * self.length
                and off < min(size, self.width) / 4
            ):
                self.marks.append((mark, x, y + self.width / 2))

    def rungs(self, rims: list[float], fractions: Real, refine: float) -> Real:
        """Return the vertices (rungs, fractions, 3). The run is free at the distances `rims`.

        A sharp mitre has a rung from each of its vertices, and beyond that the rung follows it.
        """
        gaps = [(x, min(m.gap or np.inf, self.width)) for m, x, _ in self.marks if m.is_terminal]
        fixed = [x for _, x, _ in self.marks]
        # A gap that is set narrower than the strip has a capacitance of its own to resolve.
        finest = 1 / 24 if any(cell < self.width for _, cell in gaps) else 1 / 8
        start, stop = np.where(self.is_sharp, self.mitres, 0) * [1, -1] + [0, self.length]
        bends = np.array([start, stop])[self.is_sharp]

        def sizes(x: Real) -> Real:
            apart = np.abs(start + x[:, None] - bends).min(axis=1, initial=np.inf)
            wanted = spacing(start + x, self.size, rims, gaps, finest)
            return np.minimum(wanted, _AT_BEND * self.width + _GROWTH * apart)

        x = np.empty(0)
        if stop > start:
            x = start + stations(stop - start, sizes, [x - start for x in fixed], refine)[1:-1]
        # Rungs are square to the run, so in a slight mitre there is no room for any.
        clear = np.where(self.is_sharp, 1, 1.2) * self.mitres
        x = x[(x > clear[0]) & (self.length - x > clear[1])]
        corners = self.ends[:, :1] + fractions[:, None] * np.diff(self.ends, axis=1)
        first, last = (corners - self.start) @ self.along
        x = np.unique(np.concatenate([x, *np.array([first, last])[self.is_sharp]]))
        close = _SAME_RUNG * self.width
        x = np.r_[-np.inf, x[np.diff(x, prepend=-np.inf) > close], np.inf][:, None]
        share = np.where(x < first + close, 0, np.minimum((x - first) / (last - first), 1))
        points = corners[0] + share[..., None] * (corners[1] - corners[0])
        return np.where((x > last - close)[..., None] & (share > 0)[..., None], corners[1], points)
