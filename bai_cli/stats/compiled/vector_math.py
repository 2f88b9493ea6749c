"""Special functions in plain arithmetic, since a library call stops a loop from vectorising."""

from typing import Any

import numpy as np

from bai_cli.stats.compiled.jit import inline

single: Any = np.float32
ZERO, HALF, ONE = map(single, (0, 0.5, 1))
# Abramowitz and Stegun's formula 26.2.19, highest power first.
_TAIL = tuple(
    map(single, (5.383e-6, 4.88906e-5, 3.80036e-5, 3.2776263e-3, 0.0211410061, 0.049867347))
)


@inline
def normal_upper_tail(z: float) -> float:
    """Return P(Z > z) for a standard normal Z and z from 0 to 8, in single precision."""
    d = _TAIL
    return HALF / _sixteenth_power(
        (((((d[0] * z + d[1]) * z + d[2]) * z + d[3]) * z + d[4]) * z + d[5]) * z + ONE
    )


@inline
def exp_minus(x: float) -> float:
    """Return exp(-x) in single precision, within 0.1% up to x = 5. It stops falling at x = 40."""
    y = min(x, single(40)) * single(1 / 16)
    return ONE / _sixteenth_power(
        (((single(1 / 24) * y + single(1 / 6)) * y + HALF) * y + ONE) * y + ONE
    )


@inline
def softplus(x: float) -> float:
    """Return log(1 + exp(x)). It has 12 digits for x within ±30, since counts multiply it."""
    y, root = -abs(x) / 256, 1.0
    for power in range(9, 0, -1):
        root = 1 + root * (y * (1 / power))
    small = _sixteenth_power(_sixteenth_power(root))
    ratio, series = small / (2 + small), 0.0
    for power in range(25, 0, -2):
        series = 1 / power + series * (ratio * ratio)
    return max(x, 0.0) + 2 * ratio * series


@inline
def _sixteenth_power(x: float) -> float:
    square = x * x
    fourth = square * square
    return (fourth * fourth) * (fourth * fourth)
