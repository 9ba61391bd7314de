"""The static corrections of some pairs of elements, taken from those of all pairs."""

from fieldq.arrays import Index, Real
from fieldq.kernels.compiling import kernel


@kernel
def gather(
    values: Real, held: Index, wanted: Index, shares: Real, curl_sign: float, out: Real
) -> None:
    """Copy the values of pairs, laid out as `Near` has them, to `out`.

    `held` and `wanted` (pairs, 3) give the offset, testing and source functions of each pair in the
    two arrays. `shares` (pairs, 2) weigh the pair as it is held, and with its elements exchanged,
    which multiplies the curl's integral by `curl_sign`.
    """
    for pair in range(len(held)):
        rows, columns, at = held[pair, 1], held[pair, 2], wanted[pair, 0]
        for integral in range(6):
            first = held[pair, 0] + integral * rows * columns
            plain = shares[pair, 0]
            turned = shares[pair, 1] * (curl_sign if integral % 3 == 2 else 1.0)
            for a in range(wanted[pair, 1]):
                for b in range(wanted[pair, 2]):
                    out[at] = plain * values[first + a * columns + b] if plain else 0.0
                    if turned:
                        out[at] += turned * values[first + b * columns + a]
                    at += 1
