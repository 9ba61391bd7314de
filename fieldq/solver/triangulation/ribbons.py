"""Structured meshes of rectangles and strips, graded toward their rims and terminals."""

from typing import NamedTuple

import numpy as np

from fieldq.arrays import Array
from fieldq.model.proximity import unit
from fieldq.model.surfaces import Ribbon, Strip
from fieldq.solver.triangulation.sizing import stations, toward_rim


class Mark(NamedTuple):
    """A `point` (3,) that should lie on a line of the mesh: a terminal, or else a wire's end."""

    point: Array
    is_terminal: bool
    gap: float | None = None
    direction: Array | None = None


def grid_triangles(rows: int, columns: int) -> Array:
    """Return the triangles of a grid of vertices, with diagonals mirrored about its middle."""
    i, j = (x.ravel() for x in np.indices((rows - 1, columns - 1)))
    a = i * columns + j
    b, c, d = a + columns, a + columns + 1, a + 1
    rising = (2 * i < rows - 2) == (2 * j < columns - 2)
    cells = np.where(rising, [a, b, c, a, c, d], [a, b, d, b, c, d])
    return cells.T.reshape(-1, 3)


def lanes(width: float, size: float, fixed: list[float], refine: float) -> Array:
    """Return the fractions of the width at which lines run along a strip."""
    cell = min(size, width)
    return (
        stations(width, lambda x: toward_rim(cell, np.minimum(x, width - x)), fixed, refine) / width
    )


def spacing(x: Array, size: float, rims: list[float], gaps: list[tuple[float, float]]) -> Array:
    """Return the cell length at `x` on a strip with free ends `rims` and (place, size) `gaps`."""
    wanted = np.full(len(x), size)
    for rim in rims:
        wanted = np.minimum(wanted, toward_rim(size, np.abs(x - rim)))
    for place, cell in gaps:
        wanted = np.minimum(
            wanted, max(cell, size / 8) + 0.4 * np.maximum(np.abs(x - place) - cell, 0)
        )
    return wanted


def ribbon_mesh(part: Ribbon, size: float, marks: list[Mark], refine: float) -> tuple[Array, Array]:
    """Return the vertices and triangles of a rectangle or a strip."""
    rails = part.rails()
    path, half = rails.mean(axis=1), (rails[:, 1] - rails[:, 0]) / 2
    is_open = not (isinstance(part, Strip) and part.is_closed)
    rungs, fixed_lanes = [rails[:1]], []
    for i, run in enumerate(np.diff(path, axis=0)):
        length, along = float(np.linalg.norm(run)), unit(run)
        across = half[i] - along * (half[i] @ along)
        width = 2 * float(np.linalg.norm(across))
        frame = np.stack([along, unit(across), np.cross(along, unit(across))])
        places = [(mark, *frame @ (mark.point - path[i])) for mark in marks]
        near = [
            (mark, x, y)
            for mark, x, y, z in places
            if 0 <= x <= length and max(abs(y) - width / 2, abs(z)) < min(size, width) / 4
        ]
        fixed_lanes += [y + width / 2 for mark, _, y in near if not mark.is_terminal]
        rims = [x for x, end in ((0.0, 0), (length, len(path) - 2)) if is_open and i == end]
        gaps = [(x, min(mark.gap or width, width)) for mark, x, _ in near if mark.is_terminal]
        x = stations(
            length,
            lambda x, rims=rims, gaps=gaps: spacing(x, size, rims, gaps),  # type: ignore[misc]
            [x for _, x, _ in near],
            refine,
        )[1:-1]
        # Rungs are square to the run, so none may reach into a mitre.
        x = x[(x > 1.2 * abs(half[i] @ along)) & (length - x > 1.2 * abs(half[i + 1] @ along))]
        middles = path[i] + x[:, None] * along
        rungs += [np.stack([middles - across, middles + across], axis=1), rails[i + 1 : i + 2]]
    right, left = np.concatenate(rungs).transpose(1, 0, 2)
    fractions = lanes(width, size, fixed_lanes if width > 2 * size else [], refine)
    vertices = right[:, None] + fractions[:, None] * (left - right)[:, None]
    return vertices.reshape(-1, 3), grid_triangles(len(right), len(fractions))
