"""The source of outcomes for a round-by-round strategy, which counts them against the budget."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import BATCH, Environment
from bai_cli.stats.compiled.fast_draws import coarse_uniforms
from bai_cli.stats.compiled.jit import inline, unsigned, update_if
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.support.arrays import Floats, Ints, aligned_zeros

_MAX_OUTCOMES = 16 * BATCH


class OutcomeBatch(NamedTuple):
    """The random draws for rounds `start` to `stop` of every lane, counted from 0.

    Row 0 of the arrays holds round `origin`.
    """

    origin: int
    start: int
    stop: int
    uniforms: Floats  # (row, lane): the strategy's own randomness
    contexts: Floats  # (row, lane, dimension)
    potential_outcomes: Floats  # (arm, row, lane): read only through `pull`
    pulls: Ints  # (arm, lane): written only by `pull`


@inline
def pull(batch: OutcomeBatch, step: int, lane: int, arm: int) -> float:
    """Spend round `step` of a lane on `arm`, and return the outcome."""
    batch.pulls[arm, lane] += 1
    return batch.potential_outcomes[arm, unsigned(step - batch.origin), lane]


@inline
def pull_lanes(batch: OutcomeBatch, step: int, chosen: Floats, outcomes: Floats) -> None:
    """Spend round `step` of every lane on its `chosen` arm, and write the results to `outcomes`."""
    for arm in range(len(batch.pulls)):
        pulls, potential = batch.pulls[arm], batch.potential_outcomes[arm, step - batch.origin]
        for lane in range(LANES):
            pulls[lane] += chosen[lane] == arm
        for lane in range(LANES):
            outcomes[lane] = update_if(chosen[lane] == arm, potential[lane], outcomes[lane])


class Rounds:
    """A block of trials. Iterating yields its rounds in batches, with one ending at each budget."""

    def __init__(self, env: Environment, budgets: Sequence[int], rng: Generator) -> None:
        self.arms = env.arms
        self.dimensions = env.dimensions
        self.cells = env.cells
        self.budgets = tuple(budgets)
        self._env = env
        self._rng = rng
        self._pulls = aligned_zeros((env.arms, LANES), np.int64)

    @property
    def pulls(self) -> Ints:
        """Return the number of outcomes drawn so far, with shape (trials, arms)."""
        return self._pulls.T.copy()

    def __iter__(self) -> Iterator[OutcomeBatch]:
        return self.cut_at(self.budgets)

    def cut_at(self, stops: Sequence[int]) -> Iterator[OutcomeBatch]:
        """Yield batches up to the last of `stops`, with a batch ending at each stop."""
        if stops[-1] > self.budgets[-1]:
            raise ValueError(f"asked for {stops[-1]} rounds, from a budget of {self.budgets[-1]}")
        # Draws are of one size whatever the budgets, so a trial does not depend on the grid.
        # An odd size keeps the arms' rows out of each other's cache sets.
        rows = min(BATCH, _MAX_OUTCOMES // self.arms) // LANES | 1
        # Refilled in place: fresh arrays of this size cost more in page faults than in drawing.
        uniforms, outcomes = aligned_zeros((rows, LANES)), aligned_zeros((self.arms, rows, LANES))
        step = 0
        for budget in stops:
            while step < budget:
                if step % rows == 0:
                    origin, contexts = step, self._refill(uniforms, outcomes)
                start, step = step, min(budget, origin + rows)
                yield OutcomeBatch(origin, start, step, uniforms, contexts, outcomes, self._pulls)
            if self._pulls.sum(axis=0).max() > budget:
                raise ValueError(f"drew more outcomes than the budget of {budget}")

    def _refill(self, uniforms: Floats, outcomes: Floats) -> Floats:
        contexts = self._env.sample_contexts(self._rng, uniforms.size)
        every_arm = np.arange(self.arms)[:, None]
        self._env.sample_outcomes(self._rng, every_arm, contexts, outcomes.reshape(self.arms, -1))
        coarse_uniforms(self._rng, uniforms.reshape(-1))
        return np.ascontiguousarray(contexts).reshape(*uniforms.shape, contexts.shape[1])
