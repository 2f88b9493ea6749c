"""The source of outcomes for a staged strategy, which counts them against the budget."""

import numpy as np
from numpy.random import Generator

from bai_cli.engine.cells import Cells, KnownCells
from bai_cli.envs.environment import Environment
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


class Bandit:
    """A block of independent trials that each may spend `budget` outcomes.

    Counts have shape (trials, arms), or broadcast to it.
    """

    def __init__(self, env: Environment, trials: int, budget: int, rng: Generator) -> None:
        self.trials = trials
        self.arms = env.arms
        self.arm_names = env.arm_names
        self.binary = env.binary
        self.budget = budget
        self.cases = env.cases
        self.continuous_dimensions = 0 if env.cells else env.dimensions
        self._cells: dict[int, Cells] = {}
        self._env = env
        self._rng = rng
        # An arm's trials are adjacent, since NumPy is slow to reduce over a short last axis.
        self._pulls = np.zeros((trials, env.arms), dtype=np.int64, order="F")
        self._spent = np.zeros(trials, dtype=np.int64)

    @property
    def shape(self) -> tuple[int, int]:
        return self.trials, self.arms

    @property
    def pulls(self) -> Ints:
        """Return the number of outcomes drawn so far, with shape (trials, arms)."""
        return self._pulls.copy(order="F")

    def totals(self, counts: Ints | int) -> Floats:
        """Draw `counts` fresh outcomes and return their sums."""
        return self._env.sample_totals(self._rng, self._spend(counts))

    def _totals_of(self, arms: Ints, count: int) -> Floats:
        """Draw `count` fresh outcomes of each of the distinct `arms[trial]`, and return their sums.

        Unlike `totals`, this does no work for the other arms.
        """
        self._spend_on(arms, count)
        return self._env.sample_totals_of(self._rng, arms, count)

    def moments(self, counts: Ints | int) -> Moments:
        """Draw `counts` fresh outcomes and return their moments."""
        return self._env.sample_moments(self._rng, self._spend(counts))

    def survey(self, counts: Ints | int, bins: int) -> tuple[Cells, Moments]:
        """Draw `counts` fresh outcomes. Return the cells, and moments by (trial, cell, arm).

        The first call cuts continuous contexts into cells, with `bins` quantile bins per dimension.
        """
        if bins not in self._cells:
            self._cells[bins] = _cells_of(self._env, self._rng, self.trials, bins)
        return self._cells[bins], self._cells[bins].survey(self._spend(counts))

    def assign(self, cells: Cells, units: int, shares: Floats) -> tuple[Ints, Floats]:
        """Give each of `units` new units an arm drawn from `shares[trial, its cell]`.

        Return the counts and totals, with shape (trials, cells, arms).
        """
        counts, totals = cells.assign(units, shares)
        self._spend(counts.sum(axis=1))
        return counts, totals

    def _oracle_variances(self) -> Floats:
        """Return the true variances. Only the `oracle` strategy may call this."""
        return self._env.true_variances

    def _spend(self, counts: Ints | int) -> Ints:
        """Charge `counts` to the budget, and return them with shape (trials, arms)."""
        wanted = np.broadcast_to(counts, self.shape)
        if wanted.dtype.kind not in "iu" or wanted.min() < 0:
            raise ValueError("counts must be whole numbers, 0 or more")
        wanted = wanted.astype(np.int64, order="F")
        self._charge(wanted.sum(axis=1))
        self._pulls = self._pulls + wanted
        return wanted

    def _spend_on(self, arms: Ints, count: int) -> None:
        self._charge(count * arms.shape[1])
        self._pulls[np.arange(self.trials)[:, None], arms] += count

    def _charge(self, outcomes: Ints | int) -> None:
        if (most := (spent := self._spent + outcomes).max()) > self.budget:
            raise ValueError(f"asked for {most} outcomes in all, from a budget of {self.budget}")
        self._spent = spent


class CaseBandit(Bandit):
    """A block of trials on a test set. In each, all arms take the cases in one random order."""

    def __init__(self, env: Environment, trials: int, budget: int, rng: Generator) -> None:
        super().__init__(env, trials, budget, rng)
        assert env.case_scores is not None
        self.scores, self.order = env.case_scores, env.shuffled_cases(rng, trials)

    def totals(self, counts: Ints | int) -> Floats:
        # Numba stays off the closed-form path.
        from bai_cli.stats.compiled.paired_score_kernels import next_totals

        starts = self._pulls
        return next_totals(self.scores, self.order, starts, self.evaluate(counts))

    def _totals_of(self, arms: Ints, count: int) -> Floats:
        starts = np.take_along_axis(self._pulls, arms, axis=1)
        self._spend_on(arms, count)
        return np.array(
            [
                self.scores[own[:, None], order[start[:, None] + np.arange(count)]].sum(axis=1)
                for own, order, start in zip(arms, self.order, starts, strict=True)
            ]
        )

    def evaluate(self, counts: Ints | int) -> Ints:
        """Charge each arm's next `counts` cases to the budget, and return those counts."""
        wanted = self._spend(counts)
        if self._pulls.max() > self.order.shape[1]:
            raise ValueError(f"asked an arm for more than the {self.cases} cases")
        return wanted


def _cells_of(env: Environment, rng: Generator, trials: int, bins: int) -> Cells:
    if env.cells or bins == 1:
        return KnownCells(env, rng)
    from bai_cli.engine.quantile_cells import QuantileCells  # Numba stays off the closed-form path

    return QuantileCells(env, rng, trials, bins)
