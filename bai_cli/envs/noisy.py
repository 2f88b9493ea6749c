"""The base class of the Gaussian families, whose noise can also have other distributions."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment, batches
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require

# For each kind of noise: what `noise_shape` means, its default, and its limits.
_SHAPES = {
    "student": ("the degrees of freedom", 3.0, 2, 1e6),
    "lognormal": ("the standard deviation of the logarithm", 1.0, 1e-6, 4),
    "exponential": ("the gamma shape parameter", 1.0, 1e-3, 1e6),
}


@dataclass(frozen=True, kw_only=True)
class NoisyEnvironment(Environment):
    """An environment whose outcome is a mean plus standardised noise times a standard deviation."""

    noise: Literal["normal", "student", "lognormal", "exponential"] = "normal"
    noise_shape: float | None = None

    @property
    def closed_form(self) -> bool:
        return self.noise == "normal"

    def noise_parameters(self) -> dict[str, Any]:
        """Check the noise settings and return them as plain data.

        Normal noise returns none, so that its stored runs keep their identity.
        """
        if self.noise != "normal":
            return {"noise": self.noise, "noise_shape": self._shape}
        require(
            self.noise_shape is None,
            "env.noise_shape does not apply to normal noise: remove it, or change env.noise",
        )
        return {}

    def standard_noise(self, rng: Generator, size: int) -> Floats:
        """Draw noise with mean 0 and variance 1."""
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
        """Draw `counts` outcomes with these means and variances, and return their moments."""
        if self.noise == "normal":
            # Exact: the centred squares are variance times chi-square, independent of the total.
            # Wave rules pass a `FixedDrawGenerator`: see stats/gamma_sampling.py.
            gamma = getattr(rng, "fixed_draw_gamma", rng.standard_gamma)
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
        """Draw `counts` outcomes with these means and variances, and return their sums."""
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
    """Draw the sums of `counts` normal outcomes, with one normal draw per sum."""
    return counts * means + np.sqrt(counts * variances) * rng.standard_normal(counts.shape)
