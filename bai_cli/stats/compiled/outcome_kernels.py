"""Noise to outcomes, in bulk."""

from numpy.random import Generator

from bai_cli.stats.compiled.jit import kernel
from bai_cli.support.arrays import Floats


def scale_noise(noise: Floats, means: Floats, deviations: Floats, out: Floats) -> None:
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
