"""Outcomes sorted into cells of contexts, for a staged strategy."""

from abc import ABC, abstractmethod

from numpy.random import Generator

from bai_cli.envs.environment import Environment
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


class Cells(ABC):
    """Results are by (trial, cell, arm)."""

    @abstractmethod
    def survey(self, counts: Ints) -> Moments:
        """Draw `counts[trial, arm]` outcomes, whatever their contexts."""

    @abstractmethod
    def assign(self, units: int, shares: Floats) -> tuple[Ints, Floats]:
        """Counts and totals of `units` arrivals, each given an arm by its cell's shares."""


class KnownCells(Cells):
    """Discrete contexts, or one cell that ignores them. Counts are multinomial, so T is free."""

    def __init__(self, env: Environment, rng: Generator) -> None:
        self._env = env
        self._rng = rng
        self._probs = env.conditionals().probs if env.cells else [1.0]

    def survey(self, counts: Ints) -> Moments:
        if len(self._probs) == 1:
            return self._env.sample_cell_moments(self._rng, counts[:, None])
        by_cell = self._rng.multinomial(counts, self._probs).swapaxes(1, 2)
        return self._env.sample_cell_moments(self._rng, by_cell)

    def assign(self, units: int, shares: Floats) -> tuple[Ints, Floats]:
        arrivals = self._rng.multinomial(units, self._probs, len(shares))
        counts = self._rng.multinomial(arrivals, shares)
        return counts, self._env.sample_cell_totals(self._rng, counts)
