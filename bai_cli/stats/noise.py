"""Random numbers in bulk."""

import numpy as np
from numpy.random import Generator

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.jit import kernel


def normals(rng: Generator, size: int) -> Floats:
    """`rng.standard_normal(size)`, at about twice NumPy's speed."""
    values = np.empty(size)
    _fill(rng, values)
    return values


def scale(noise: Floats, means: Floats, deviations: Floats, out: Floats) -> None:
    """Shapes are those of `Environment.sample_outcomes`: the rows of `out` share their noise."""
    if out.ndim == 1:
        out[:] = means + deviations * noise
    else:
        _scale_rows(noise, means[:, 0], deviations[:, 0], out)


def coin_flips(rng: Generator, chances: Floats, out: Floats) -> None:
    """As `scale`, for outcomes 0 or 1."""
    uniforms = rng.random(out.shape[-1:])
    if out.ndim == 1:
        out[:] = uniforms < chances
    else:
        _compare_rows(uniforms, chances[:, 0], out)


def coarse_uniforms(rng: Generator, out: Floats) -> None:
    """Two from each random word. 32 bits are plenty for choosing an arm, if not for an outcome."""
    _centre(rng.bit_generator.random_raw(out.size // 2).view(np.int32), out)


@kernel
def _centre(bits: Ints, out: Floats) -> None:
    for index in range(len(out)):
        out[index] = 0.5 + (bits[index] + 0.5) * 2.0**-32


@kernel
def _scale_rows(noise: Floats, means: Floats, deviations: Floats, out: Floats) -> None:
    for arm in range(len(out)):
        mean, deviation, row = means[arm], deviations[arm], out[arm]
        for index in range(len(row)):
            row[index] = mean + deviation * noise[index]


@kernel
def _compare_rows(uniforms: Floats, chances: Floats, out: Floats) -> None:
    for arm in range(len(out)):
        chance, row = chances[arm], out[arm]
        for index in range(len(row)):
            row[index] = uniforms[index] < chance


@kernel
def _fill(rng: Generator, values: Floats) -> None:
    for index in range(values.size):
        values[index] = rng.standard_normal()
