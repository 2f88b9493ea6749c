"""The base of environments whose context is one of a few cells."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment
from bai_cli.stats.moments import ConditionalMoments, Moments
from bai_cli.support.arrays import Floats, Ints


class DiscreteContexts(Environment):
    """A context is the number of its cell. With one cell there is no context."""

    @abstractmethod
    def conditionals(self) -> ConditionalMoments: ...

    @abstractmethod
    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments: ...

    @cached_property
    def true_means(self) -> Floats:
        return with_exact_ties(self.conditionals().marginal_means)

    @property
    def true_variances(self) -> Floats:
        return self.conditionals().marginal_variances

    @property
    def cells(self) -> int:
        return len(self.conditionals().probs)

    @property
    def dimensions(self) -> int:
        return int(self.cells > 1)

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        if self.cells == 1:
            return super().sample_contexts(rng, size)
        return rng.choice(self.cells, (size, 1), p=self.conditionals().probs).astype(float)

    def sample_cell_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.sample_cell_moments(rng, counts).totals

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        merged = self.sample_cell_moments(rng, self._scatter(rng, counts)).over_cells()
        return Moments._make(each[..., 0, :] for each in merged)

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.sample_cell_totals(rng, self._scatter(rng, counts)).sum(axis=-2)

    def _scatter(self, rng: Generator, counts: Ints) -> Ints:
        return rng.multinomial(counts, self.conditionals().probs).swapaxes(-1, -2)


def cell_numbers(contexts: Floats) -> Ints:
    return contexts.sum(axis=1).astype(np.int64)


def with_exact_ties(means: Floats) -> Floats:
    """An arm that is best but for rounding is best: recommending it is no error."""
    best = means.max()
    return np.where(best - means <= 8 * np.spacing(np.abs(means).max()), best, means)
