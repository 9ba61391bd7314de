"""How closely each wire element is hemmed in by others."""

import math

import numpy as np

from fieldq.arrays import Real
from fieldq.kernels.compiling import kernel
from fieldq.kernels.vectors import dot, minus
from fieldq.kernels.wire_axes import unit
from fieldq.kernels.wire_element import (
    half_length,
    nearest,
    point_and_tangent,
)

_ACUTE = math.sin(math.radians(75))


@kernel
def survey(
    first: int,
    step: int,
    found: Real,
    test: Real,
    radius: Real,
    source: Real,
    others: Real,
    reach: float,
) -> None:
    """Find the wires that run beside each element of `test`, within a spacing of `reach`.

    The spacing of a wire of radius a from one of radius b is (D² + a² − b²)/2aD, or D/2a if they
    are alike: its harmonics fall as e^{−m·acosh} of that. `found` (n, 3) gets the least spacing,
    the least from a wire that is about parallel, and the sum of inverse squares at the middle.
    """
    lengths = np.array([half_length(source, f) for f in range(len(source))])
    for e in range(first, len(test), step):
        centre, own = point_and_tangent(test, e, 0.0)[0], half_length(test, e)
        for f in range(len(source)):
            a, b = radius[e], others[f]
            d = minus(centre, (source[f, 0, 0], source[f, 0, 1], source[f, 0, 2]))
            if dot(d, d) > (own + lengths[f] + 2 * reach * a + b) ** 2:
                continue
            for u in (-0.7, 0.0, 0.7):
                r, t = point_and_tangent(test, e, u)
                d = minus(r, (source[f, 0, 0], source[f, 0, 1], source[f, 0, 2]))
                if dot(d, d) > (lengths[f] + 2 * reach * a + b) ** 2:
                    continue
                v, apart = nearest(source, f, r)
                other, tangent = point_and_tangent(source, f, v)
                spacing = apart / (a + b)
                if spacing > 1:
                    spacing = (apart * apart + a * a - b * b) / (2 * a * apart)
                if not 1e-3 < spacing < reach:
                    continue
                offset, t, tangent = unit(minus(r, other)), unit(t), unit(tangent)
                if abs(dot(offset, tangent)) >= 0.15:
                    continue
                # In an acute corner the tubes cut into each other, though neither runs beside.
                if spacing < 1 and abs(dot(offset, t)) < _ACUTE:
                    found[e, 0] = min(found[e, 0], spacing)
                if abs(dot(offset, t)) < 0.5:
                    found[e, 0] = min(found[e, 0], spacing)
                    if abs(dot(t, tangent)) > 0.8:
                        found[e, 1] = min(found[e, 1], spacing)
                    if u == 0 and -1 < v < 1:
                        found[e, 2] += 1 / spacing**2
