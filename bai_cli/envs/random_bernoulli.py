"""Bernoulli arms whose means are drawn afresh for each trial."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.bernoulli import bernoulli_moments, bernoulli_totals
from bai_cli.envs.drawn import RandomInstance
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require

_MIN_PARAMETER, _MAX_PARAMETER = 1e-3, 1e12


@dataclass(frozen=True)
class RandomBernoulli(RandomInstance):
    """Each trial draws its means from the beta distribution with the two parameters `beta`."""

    kind = "random_bernoulli"
    binary = closed_form = True

    beta: tuple[float, ...] = (1.0, 1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            len(self.beta) == 2
            and _MIN_PARAMETER <= min(self.beta) <= max(self.beta) <= _MAX_PARAMETER,
            f"env.beta must be two numbers from {_MIN_PARAMETER:g} to {_MAX_PARAMETER:g}, "
            f"as in env.beta=[1,1], not {list(self.beta)}",
        )

    @property
    def true_means(self) -> Floats:
        return np.full(self.arms, self.beta[0] / sum(self.beta))

    @property
    def true_variances(self) -> Floats:
        """Return each trial's variances once its means are drawn. `oracle` is given these."""
        means = getattr(self, "trial_means", self.true_means)
        return means * (1 - means)

    @property
    def mean_spread(self) -> float:
        return math.sqrt(math.prod(self.beta) / (sum(self.beta) + 1)) / sum(self.beta)

    def parameters(self) -> dict[str, Any]:
        return {"arms": self.arms, "prior": "Beta({:.15g}, {:.15g})".format(*self.beta)}

    def draw(self, rng: Generator, shape: tuple[int, int]) -> Floats:
        return rng.beta(self.beta[0], self.beta[1], shape)

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        np.less(
            rng.random(len(contexts)), self.per_unit(self.trial_means, arms, len(contexts)), out=out
        )

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        return bernoulli_moments(counts, self.sample_totals(rng, counts))

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return bernoulli_totals(rng, counts, self.means_like(counts))

    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        return bernoulli_totals(rng, np.full(arms.shape, count), self.means_of(arms))
