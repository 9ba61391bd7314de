"""e^{−jkR} from branch-free polynomials, which vectorise where libm's functions do not."""

import math

import numpy as np

from fieldq.kernels.compiling import inlined

# Taylor coefficients, highest power first, of (sin x/x − 1)/x² and cos x in x², and of e^x.
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, 0, -1))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1))
_EXP = tuple(1 / math.factorial(n) for n in range(10, -1, -1))


@inlined
def _horner(c: tuple[float, ...], x: float) -> float:
    high = (((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]
    return (((high * x + c[5]) * x + c[6]) * x + c[7]) * x + c[8]


@inlined
def cos_sin(x: float) -> tuple[float, float, float]:
    """Return cos x, sin x and sin x − x, the last without cancellation at small x."""
    turns = np.floor(x * (1 / math.pi) + 0.5)
    y = x - turns * math.pi
    sign = 1.0 - 4.0 * (0.5 * turns - np.floor(0.5 * turns))
    y2 = y * y
    excess = y * y2 * _horner(_SIN, y2)
    sin = sign * (y + excess)
    return sign * (_horner(_COS, y2) * y2 + _COS[9]), sin, excess if turns == 0.0 else sin - x


@inlined
def decay(x: float) -> float:
    """Return e^x for x ≤ 0, to 1e-13; values below e^{−40} are returned as that."""
    y = max(x, -40.0) * (1 / 128)
    y = (_horner(_EXP, y) * y + _EXP[9]) * y + _EXP[10]
    y *= y
    y *= y
    y *= y
    y *= y
    y *= y
    y *= y
    return y * y
