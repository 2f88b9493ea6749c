"""The base of the Gaussian families, whose noise may take another shape with the same variance."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment, batches
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require

# What the shape means, its default, and its limits.
_SHAPES = {
    "student": ("the degrees of freedom", 3.0, 2, 1e6),
    "lognormal": ("the standard deviation of the logarithm", 1.0, 1e-6, 4),
    "exponential": ("a gamma law's shape", 1.0, 1e-3, 1e6),
}


@dataclass(frozen=True, kw_only=True)
class NoisyEnvironment(Environment):
    noise: Literal["normal", "student", "lognormal", "exponential"] = "normal"
    noise_shape: float | None = None

    @property
    def closed_form(self) -> bool:
        return self.noise == "normal"

    def noise_parameters(self) -> dict[str, Any]:
        """Checked. Normal noise has none, so that its stored runs keep their identity."""
        if self.noise != "normal":
            return {"noise": self.noise, "noise_shape": self._shape}
        require(self.noise_shape is None, "env.noise_shape needs another env.noise than normal")
        return {}

    def standard_noise(self, rng: Generator, size: int) -> Floats:
        """With mean 0 and variance 1."""
        if self.noise == "normal":
            return rng.standard_normal(size)
        shape = self._shape
        if self.noise == "student":
            return rng.standard_t(shape, size) * np.sqrt((shape - 2) / shape)
        if self.noise == "exponential":
            return (rng.standard_gamma(shape, size) - shape) / np.sqrt(shape)
        return np.expm1(rng.normal(-(shape**2) / 2, shape, size)) / np.sqrt(np.expm1(shape**2))

    def moments_around(
        self, rng: Generator, counts: Ints, means: Floats, variances: Floats
    ) -> Moments:
        if self.noise == "normal":
            # Exact: the centred squares are variance times chi-square, independent of the total.
            gamma = getattr(rng, "steady_gamma", rng.standard_gamma)  # see stats/steady.py
            chi_squares = 2 * gamma(np.maximum(counts - 1, 0) / 2)
            totals = normal_totals(rng, counts, means, variances)
            return Moments(counts, totals, variances * chi_squares)
        from bai_cli.stats.tally import RunningMoments  # Numba stays off the closed-form path

        tally = RunningMoments(counts.shape)
        for groups in batches(counts):
            tally.add(groups, self.standard_noise(rng, groups.size))
        _, totals, squares = tally.moments()
        return Moments(counts, counts * means + np.sqrt(variances) * totals, variances * squares)

    def totals_around(
        self, rng: Generator, counts: Ints, means: Floats, variances: Floats
    ) -> Floats:
        if self.noise == "normal":
            return normal_totals(rng, counts, means, variances)
        return self.moments_around(rng, counts, means, variances).totals

    @property
    def _shape(self) -> float:
        meaning, default, least, most = _SHAPES[self.noise]
        shape = default if self.noise_shape is None else self.noise_shape
        require(
            least < shape <= most,
            f"env.noise_shape is {meaning} of {self.noise} noise, and must be above {least:g} and "
            f"at most {most:g}, not {shape:g}",
        )
        return shape


def normal_totals(
    rng: Generator, counts: Ints | Floats, means: Floats, variances: Floats
) -> Floats:
    return counts * means + np.sqrt(counts * variances) * rng.standard_normal(counts.shape)
