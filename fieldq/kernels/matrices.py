"""Whole-matrix operations that need no temporary copy."""

from fieldq.arrays import Array
from fieldq.kernels.compiling import kernel

_TILE = 32


@kernel
def add_transpose(first: int, step: int, matrix: Array) -> None:
    """Replace a square matrix H by H + Hᵀ."""
    size = len(matrix)
    for top in range(first * _TILE, size, step * _TILE):
        for left in range(0, top + 1, _TILE):
            for i in range(top, min(top + _TILE, size)):
                for j in range(left, min(left + _TILE, i + 1)):
                    matrix[i, j] = matrix[j, i] = matrix[i, j] + matrix[j, i]
