"""The compiled loop of `stats/gamma_sampling.py`."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.stats.compiled.jit import kernel
from bai_cli.support.arrays import Floats


@kernel
def fill_gammas(rng: Generator, values: Floats) -> None:
    """Replace each shape by a variate, by Marsaglia and Tsang's method (2000).

    Each variate takes one normal and one uniform from `rng`. The few that need more random numbers
    get them from a second generator, seeded with that uniform.
    """
    for index, shape in enumerate(values):
        z, u = rng.standard_normal(), rng.random()
        if shape == 0:
            continue
        state, d = np.uint64(u * 2.0**53), shape + (shape < 1) - 1 / 3
        while True:
            root, square = 1 + z / math.sqrt(9 * d), z * z
            v = root * (root * root)
            if v > 0 and (
                u < 1 - 0.0331 * (square * square)
                or math.log(u) < square / 2 + d * (1 - v + math.log(v))
            ):
                break
            state, u = _splitmix(state)
            state, radius = _splitmix(state)
            state, angle = _splitmix(state)
            z = math.sqrt(-2 * math.log1p(-radius)) * math.cos(2 * math.pi * angle)
        values[index] = d * v * (_splitmix(state)[1] ** (1 / shape) if shape < 1 else 1.0)


@kernel
def _splitmix(state: Any) -> tuple[Any, float]:
    """Return the next state of the SplitMix64 generator, and a uniform."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
