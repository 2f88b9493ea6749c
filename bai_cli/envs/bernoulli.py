"""Arms with outcomes 0 or 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment, check_means
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require


@dataclass(frozen=True)
class Bernoulli(Environment):
    """Arm a's outcome is 1 with probability `means[a]`, and otherwise 0."""

    kind = "bernoulli"
    closed_form = True
    binary = True

    means: tuple[float, ...]

    def __post_init__(self) -> None:
        check_means(self.means)
        for mean in self.means:
            require(0 <= mean <= 1, f"env.means of Bernoulli arms must lie in [0, 1], not {mean:g}")

    @cached_property
    def true_means(self) -> Floats:
        return np.array(self.means, dtype=float)

    @property
    def true_variances(self) -> Floats:
        return self.true_means * (1 - self.true_means)

    def parameters(self) -> dict[str, Any]:
        return {"means": self.true_means.tolist()}

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        # Numba stays off the closed-form path.
        from bai_cli.stats.compiled.outcome_kernels import fill_bernoulli

        fill_bernoulli(rng, self.true_means[arms], out)

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        return bernoulli_moments(counts, self.sample_totals(rng, counts))

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return bernoulli_totals(rng, counts, self.true_means)

    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        return bernoulli_totals(rng, np.full(arms.shape, count), self.true_means[arms])


def bernoulli_totals(rng: Generator, counts: Ints, means: Floats) -> Floats:
    """Draw the number of successes in `counts[..., arm]` Bernoulli outcomes with these means."""
    # Transposed to draw arm by arm, since NumPy reuses its set-up while the count and mean repeat.
    return rng.binomial(counts.T, np.broadcast_to(means, counts.shape).T).T.astype(float)


def bernoulli_moments(counts: Ints, successes: Floats) -> Moments:
    """Return the moments of binary outcomes, from their counts and numbers of successes."""
    return Moments(counts, successes, successes * (counts - successes) / np.maximum(counts, 1))
