"""Compiled loops that turn random numbers into outcomes.

Shapes are those of `Environment.sample_outcomes`, so the rows of `out` share their random numbers.
"""

from numpy.random import Generator

from bai_cli.stats.compiled.jit import kernel
from bai_cli.support.arrays import Floats


def scale_noise(noise: Floats, means: Floats, deviations: Floats, out: Floats) -> None:
    """Fill `out` with `means + deviations * noise`."""
    if out.ndim == 1:
        out[:] = means + deviations * noise
    else:
        _scale_rows(noise, means[:, 0], deviations[:, 0], out)


def fill_bernoulli(rng: Generator, probabilities: Floats, out: Floats) -> None:
    """Fill `out` with outcomes that are 1 with these probabilities, and otherwise 0."""
    uniforms = rng.random(out.shape[-1:])
    if out.ndim == 1:
        out[:] = uniforms < probabilities
    else:
        _compare_rows(uniforms, probabilities[:, 0], out)


@kernel
def _scale_rows(noise: Floats, means: Floats, deviations: Floats, out: Floats) -> None:
    for arm in range(len(out)):
        mean, deviation, row = means[arm], deviations[arm], out[arm]
        for index in range(len(row)):
            row[index] = mean + deviation * noise[index]


@kernel
def _compare_rows(uniforms: Floats, probabilities: Floats, out: Floats) -> None:
    for arm in range(len(out)):
        probability, row = probabilities[arm], out[arm]
        for index in range(len(row)):
            row[index] = uniforms[index] < probability
