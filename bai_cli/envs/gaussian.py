"""Gaussian arms without contexts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import check_means, check_variances
from bai_cli.envs.noisy import NoisyEnvironment
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require


@dataclass(frozen=True)
class Gaussian(NoisyEnvironment):
    """Arms with the given means and variances.

    Without `variances`, they are drawn uniformly from `variance_range`, with `instance` as seed.
    """

    kind = "gaussian"

    means: tuple[float, ...]
    variances: tuple[float, ...] | None = None
    variance_range: tuple[float, ...] | None = None
    instance: int = 0

    def __post_init__(self) -> None:
        self.noise_parameters()
        check_means(self.means)
        check_variances(self.true_variances.tolist(), self.arms)

    @cached_property
    def true_means(self) -> Floats:
        return np.array(self.means, dtype=float)

    @cached_property
    def true_variances(self) -> Floats:
        return draw_variances(self.variances, self.variance_range, self.instance, self.arms)

    def parameters(self) -> dict[str, Any]:
        moments = {"means": self.true_means.tolist(), "variances": self.true_variances.tolist()}
        return moments | self.noise_parameters()

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        # Numba stays off the closed-form path.
        from bai_cli.stats.compiled.fast_draws import normals
        from bai_cli.stats.compiled.outcome_kernels import scale_noise

        noise = (normals if self.noise == "normal" else self.standard_noise)(rng, out.shape[-1])
        scale_noise(noise, self.true_means[arms], np.sqrt(self.true_variances)[arms], out)

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        return self.moments_around(rng, counts, self.true_means, self.true_variances)

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.totals_around(rng, counts, self.true_means, self.true_variances)

    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        counts = np.full(arms.shape, count)
        return self.totals_around(rng, counts, self.true_means[arms], self.true_variances[arms])


def instance_rng(instance: int, purpose: int = 0) -> Generator:
    """Return the generator for an instance's parameters, which is independent of every trial's."""
    require(instance >= 0, f"env.instance must be 0 or more, not {instance}")
    return np.random.default_rng(np.random.SeedSequence(instance, spawn_key=(purpose,)))


def draw_variances(
    given: tuple[float, ...] | None, limits: tuple[float, ...] | None, instance: int, arms: int
) -> Floats:
    """Return the `given` variances, or else draw them uniformly between the two `limits`."""
    if given is not None:
        return np.array(given, dtype=float)
    require(limits, "env.variances is missing: give one per arm, as in env.variances=[5,1]")
    assert limits is not None
    require(
        len(limits) == 2 and 0 <= limits[0] <= limits[1],
        f"env.variance_range must be [low,high] with 0 <= low <= high, not {list(limits)}",
    )
    return instance_rng(instance).uniform(limits[0], limits[1], arms)
