"""Gaussian arms whose means are drawn afresh for each trial."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.drawn import RandomInstance
from bai_cli.envs.environment import check_variances
from bai_cli.envs.noisy import NoisyEnvironment
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_MAGNITUDE


@dataclass(frozen=True)
class RandomGaussian(NoisyEnvironment, RandomInstance):
    """Each trial draws its means from a normal with mean 0 and standard deviation `spread`."""

    kind = "random_gaussian"

    spread: float = 0.1
    variances: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        self.noise_parameters()
        super().__post_init__()
        require(
            0 < self.spread <= MAX_MAGNITUDE,
            f"env.spread must be above 0 and at most {MAX_MAGNITUDE:g}, not {self.spread:g}",
        )
        require(
            len(self.variances) in (1, self.arms),
            f"env.arms is {self.arms} but env.variances has {len(self.variances)}: "
            "give one value for all arms, or one per arm",
        )
        check_variances(self.true_variances.tolist(), self.arms)

    @property
    def true_means(self) -> Floats:
        return np.zeros(self.arms)

    @cached_property
    def true_variances(self) -> Floats:
        return np.full(self.arms, self.variances, dtype=float)

    @property
    def mean_spread(self) -> float:
        return self.spread

    def parameters(self) -> dict[str, Any]:
        return {
            "prior": f"Normal(0, sd {self.spread:.15g})",
            "variances": self.true_variances.tolist(),
        } | self.noise_parameters()

    def draw(self, rng: Generator, shape: tuple[int, int]) -> Floats:
        return rng.normal(0, self.spread, shape)

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        np.multiply(
            np.sqrt(self.true_variances)[arms], self.standard_noise(rng, len(contexts)), out=out
        )
        out += self.per_unit(self.trial_means, arms, len(contexts))

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        return self.moments_around(rng, counts, self.means_like(counts), self.true_variances)

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.totals_around(rng, counts, self.means_like(counts), self.true_variances)

    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        counts = np.full(arms.shape, count)
        return self.totals_around(rng, counts, self.means_of(arms), self.true_variances[arms])
