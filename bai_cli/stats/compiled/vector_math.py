"""Special functions in plain arithmetic, since a library call stops a loop from vectorising.

They are ordinary Python functions, which round alike in NumPy and when inlined into a kernel.
Powers are written as products, which `**` would round differently in the two.
"""

import math
from typing import Any

import numpy as np

single: Any = np.float32
ZERO, HALF, ONE = map(single, (0, 0.5, 1))
# Abramowitz and Stegun's formula 26.2.19, highest power first.
_TAIL = tuple(
    map(single, (5.383e-6, 4.88906e-5, 3.80036e-5, 3.2776263e-3, 0.0211410061, 0.049867347))
)


def normal_upper_tail(z: Any) -> Any:
    """Return P(Z > z) for a standard normal Z and z from 0 to 8, in single precision."""
    d = _TAIL
    root = (((((d[0] * z + d[1]) * z + d[2]) * z + d[3]) * z + d[4]) * z + d[5]) * z + ONE
    square = root * root
    fourth = square * square
    return HALF / ((fourth * fourth) * (fourth * fourth))


def exp_minus(x: Any) -> Any:
    """Return exp(-x) for x from 0 to 40, in single precision. It is within 0.1% up to x = 5."""
    y = x * single(1 / 16)
    root = (((single(1 / 24) * y + single(1 / 6)) * y + HALF) * y + ONE) * y + ONE
    square = root * root
    fourth = square * square
    return ONE / ((fourth * fourth) * (fourth * fourth))


def softplus(x: float) -> float:
    """Return log(1 + exp(x)). It has 12 digits for x within ±30, since counts multiply it."""
    y, small = -abs(x) / 256, 1.0
    for power in range(9, 0, -1):
        small = 1 + small * (y * (1 / power))
    for _ in range(8):
        small *= small
    ratio, series = small / (2 + small), 0.0
    for power in range(25, 0, -2):
        series = 1 / power + series * (ratio * ratio)
    return max(x, 0.0) + 2 * ratio * series


def log_beta(a: Any, b: Any, precise: bool) -> Any:
    """Return log(B(a, b) / sqrt(1 / a + 1 / b)) for the beta function B, and a and b from 1.

    This is Stirling's series, which is within 0.005. If `precise`, its remainder 1 / (12 x) gets
    one more term of a continued fraction, fitted at x = 1, and it is then within 0.00004.
    """
    n, mode = a + b, -a * np.log1p(b / a) - b * np.log1p(a / b)
    if precise:
        a, b, n = a + 1 / (30 * a + 5.68), b + 1 / (30 * b + 5.68), n + 1 / (30 * n + 5.68)
    return mode + math.log(2 * math.pi) / 2 + (1 / a + 1 / b - 1 / n) / 12
