"""Product Gauss rules for the energy of one spherical mode in concentric shells."""

import numpy as np

from fieldq.arrays import Real
from fieldq.errors import InputError
from fieldq.fields.sheet_mode import SheetRadiator
from fieldq.geometry.spherical import unit_vectors
from fieldq.kernels.gauss import gauss

_RULES = 16  # one for each block of the Q-energy's error estimate
_MOST_RADIANS = 500


class ShellRule:
    """A `Rule` for a sheet's field out to `radius` (m), made of rules of rising radial order."""

    first = blocks = _RULES

    def __init__(self, sheet: SheetRadiator, radius: float) -> None:
        _, n, m = sheet.mode
        cos, polar = gauss(n + 2)
        # The energy varies as a + b·cos 2mφ, whose mean is its value at one azimuth.
        directions = unit_vectors(np.arccos(cos), np.array(np.pi / (4 * abs(m) or 1)))[0]
        parts = []
        for (inner, outer), k in sheet.shells().items():
            half = (min(outer, radius) - inner) / 2
            if 2 * half * abs(k) > _MOST_RADIANS:
                raise InputError(
                    f"core: a layer is over {_MOST_RADIANS} radians or skin depths thick; "
                    "for a metal, set conductor = True"
                )
            for i in range(_RULES):
                u, radial = gauss(12 + n + int(2 * half * abs(k)) + i)
                r = inner + half * (1 + u)
                weights = np.outer(radial * half * r**2, 2 * np.pi * polar).ravel() / _RULES
                points = (r[:, None, None] * directions).reshape(-1, 3)
                parts.append((points, weights, np.full(len(weights), (i + 0.5) / _RULES)))
        self._points, self._weights, self._ranks = map(np.concatenate, zip(*parts, strict=True))

    def draw(self, count: int) -> tuple[Real, Real, Real]:
        """Return points (n, 3), weights (n,) and ranks (n,), the same for any `count`."""
        return self._points, self._weights, self._ranks
