"""Hands outcomes to a round-by-round strategy, and keeps the accounts."""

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
    """Rounds `start` to `stop` of every lane, counted from 0. Row 0 holds round `origin`."""

    origin: int
    start: int
    stop: int
    uniforms: Floats  # (row, lane): the strategy's own randomness
    contexts: Floats  # (row, lane, dimension)
    sealed: Floats  # (arm, row, lane): read only through `pull`
    pulls: Ints  # (arm, lane): written only by `pull`


@inline
def pull(deal: OutcomeBatch, step: int, lane: int, arm: int) -> float:
    """Spend round `step` of a lane on `arm`."""
    deal.pulls[arm, lane] += 1
    return deal.sealed[arm, unsigned(step - deal.origin), lane]


@inline
def pull_lanes(deal: OutcomeBatch, step: int, chosen: Floats, outcomes: Floats) -> None:
    """Spend round `step` of every lane on its `chosen` arm."""
    for arm in range(len(deal.pulls)):
        pulls, sealed = deal.pulls[arm], deal.sealed[arm, step - deal.origin]
        for lane in range(LANES):
            pulls[lane] += chosen[lane] == arm
        for lane in range(LANES):
            outcomes[lane] = update_if(chosen[lane] == arm, sealed[lane], outcomes[lane])


class Rounds:
    """A block of trials, dealt up to the last of `budgets` with a stop at each."""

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
        """Outcomes drawn so far, by trial and arm."""
        return self._pulls.T.copy()

    def __iter__(self) -> Iterator[OutcomeBatch]:
        return self.cut_at(self.budgets)

    def cut_at(self, stops: Sequence[int]) -> Iterator[OutcomeBatch]:
        """Deals up to the last of `stops`, with one that ends at each."""
        if stops[-1] > self.budgets[-1]:
            raise ValueError(f"asked for {stops[-1]} rounds, from a budget of {self.budgets[-1]}")
        # Draws are of one size whatever the budgets, so a trial does not depend on the grid.
        # An odd size keeps the arms' rows out of each other's cache sets.
        rows = min(BATCH, _MAX_OUTCOMES // self.arms) // LANES | 1
        # Refilled in place: fresh arrays of this size cost more in page faults than in drawing.
        uniforms, sealed = aligned_zeros((rows, LANES)), aligned_zeros((self.arms, rows, LANES))
        step = 0
        for budget in stops:
            while step < budget:
                if step % rows == 0:
                    origin, contexts = step, self._refill(uniforms, sealed)
                start, step = step, min(budget, origin + rows)
                yield OutcomeBatch(origin, start, step, uniforms, contexts, sealed, self._pulls)
            if self._pulls.sum(axis=0).max() > budget:
                raise ValueError(f"drew more outcomes than the budget of {budget}")

    def _refill(self, uniforms: Floats, sealed: Floats) -> Floats:
        contexts = self._env.sample_contexts(self._rng, uniforms.size)
        every_arm = np.arange(self.arms)[:, None]
        self._env.sample_outcomes(self._rng, every_arm, contexts, sealed.reshape(self.arms, -1))
        coarse_uniforms(self._rng, uniforms.reshape(-1))
        return np.ascontiguousarray(contexts).reshape(*uniforms.shape, contexts.shape[1])
