"""Random sums of the rows of a tall matrix, which keep the relations among its columns."""

import numpy as np

from fieldq.arrays import Complex, Index, Real
from fieldq.kernels.compiling import kernel

STRIP = 32  # columns, so few that their sums stay in the cache


@kernel
def add_to_sketch(
    first: int,
    step: int,
    Z: Complex,
    dZ: Complex,
    columns: Index,
    targets: Index,
    factors: Real,
    out: Real,
) -> None:
    """Add each row i of some `columns` to the rows `targets[i]` of `out` (strips, rows × STRIP).

    `factors` (rows, targets, 4) are those of Re Z, Im Z, Re dZ and Im dZ.
    """
    parts = np.zeros(4 * STRIP)
    for strip in range(first, len(out), step):
        own = columns[strip * STRIP : (strip + 1) * STRIP]
        for i in range(len(Z)):
            for j in range(len(own)):
                value, slope = Z[i, own[j]], dZ[i, own[j]]
                parts[j], parts[STRIP + j] = value.real, value.imag
                parts[2 * STRIP + j], parts[3 * STRIP + j] = slope.real, slope.imag
            for n in range(targets.shape[1]):
                sums = out[strip, targets[i, n] * STRIP :]
                a, b, c, d = factors[i, n, 0], factors[i, n, 1], factors[i, n, 2], factors[i, n, 3]
                for j in range(STRIP):
                    rest = c * parts[2 * STRIP + j] + d * parts[3 * STRIP + j]
                    sums[j] += a * parts[j] + b * parts[STRIP + j] + rest
