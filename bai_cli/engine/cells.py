"""Drawing outcomes by context cell, for a staged strategy."""

from abc import ABC, abstractmethod

from numpy.random import Generator

from bai_cli.envs.environment import Environment
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


class Cells(ABC):
    """A partition of the contexts into cells. Results have shape (trials, cells, arms)."""

    @abstractmethod
    def survey(self, counts: Ints) -> Moments:
        """Draw `counts[trial, arm]` outcomes with random contexts, and return their moments."""

    @abstractmethod
    def assign(self, units: int, shares: Floats) -> tuple[Ints, Floats]:
        """Give `units` new units an arm by their cell's shares, and return counts and totals."""


class KnownCells(Cells):
    """The cells of discrete contexts, or one cell that ignores the context.

    Counts are drawn from multinomials, so splitting units among cells costs the same at any budget.
    """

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
