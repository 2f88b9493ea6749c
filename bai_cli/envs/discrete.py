"""The base class of environments whose context is one of a few cells."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment
from bai_cli.stats.moments import ConditionalMoments, Moments
from bai_cli.support.arrays import Floats, Ints


class DiscreteContexts(Environment):
    """An environment whose context is a cell number. With one cell there is no context."""

    @abstractmethod
    def conditionals(self) -> ConditionalMoments:
        """Return the cells' probabilities, and each arm's mean and variance in each cell."""

    @abstractmethod
    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        """Draw `counts[..., cell, arm]` fresh outcomes and return their moments."""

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
        return 1 if self.cells > 1 else 0

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        if self.cells == 1:
            return super().sample_contexts(rng, size)
        return rng.choice(self.cells, (size, 1), p=self.conditionals().probs).astype(float)

    def sample_cell_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.sample_cell_moments(rng, counts).totals

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        merged = self.sample_cell_moments(rng, self._split_by_cell(rng, counts)).over_cells()
        return Moments._make(array[..., 0, :] for array in merged)

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.sample_cell_totals(rng, self._split_by_cell(rng, counts)).sum(axis=-2)

    def _split_by_cell(self, rng: Generator, counts: Ints) -> Ints:
        return rng.multinomial(counts, self.conditionals().probs).swapaxes(-1, -2)


def cell_numbers(contexts: Floats) -> Ints:
    """Return each unit's cell, from contexts with one column, or with none if there is one cell."""
    return contexts.sum(axis=1).astype(np.int64)


def with_exact_ties(means: Floats) -> Floats:
    """Raise means that are within rounding error of the best to it, so that those arms tie."""
    best = means.max()
    return np.where(best - means <= 8 * np.spacing(np.abs(means).max()), best, means)
