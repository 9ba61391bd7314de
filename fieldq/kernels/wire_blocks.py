"""From the static blocks of pairs of wire elements to the matrix."""

from fieldq.arrays import Complex, Index, Real
from fieldq.kernels.compiling import kernel
from fieldq.kernels.elements import Links


@kernel
def add_blocks(
    Z: Complex,
    dZ: Complex,
    local: Real,
    tests: Index,
    sources: Index,
    test: Links,
    source: Links,
    scales: Complex,
) -> None:
    """Add `local` (pairs, 4, 3, 3), given the value and slope (4, 2) of each term's scale."""
    for pair in range(len(tests)):
        e, f = tests[pair], sources[pair]
        for i in range(test.start[e], test.start[e + 1]):
            row, s = test.unknown[i], test.function[i]
            for j in range(source.start[f], source.start[f + 1]):
                weight, t = test.weight[i] * source.weight[j], source.function[j]
                value = slope = 0j
                for term in range(4):
                    entry = weight * local[pair, term, s, t]
                    value += complex(entry * scales[term, 0].real, entry * scales[term, 0].imag)
                    slope += complex(entry * scales[term, 1].real, entry * scales[term, 1].imag)
                Z[row, source.unknown[j]] += value
                dZ[row, source.unknown[j]] += slope
