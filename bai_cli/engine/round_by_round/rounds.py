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
    scores: Floats  # (arm, case): a test set's, in place of the potential outcomes, or else empty
    order: Ints  # (lane, place): the order in which each lane takes those cases
    places: Ints  # (arm, count): the place in that order of the arm's next case


@inline
def pull(batch: OutcomeBatch, step: int, lane: int, arm: int) -> float:
    """Spend round `step` of a lane on `arm`, and return the outcome."""
    batch.pulls[arm, lane] += 1
    return batch.potential_outcomes[arm, unsigned(step - batch.origin), lane]


@inline
def pull_or_score(batch: OutcomeBatch, step: int, lane: int, arm: int) -> float:
    """Act as `pull` or, on a test set, return the arm's score on its next case."""
    if len(batch.scores) == 0:
        return pull(batch, step, lane, arm)
    place = batch.places[arm, batch.pulls[arm, lane]]
    batch.pulls[arm, lane] += 1
    return batch.scores[arm, batch.order[lane, place]]


@inline
def is_exhausted(batch: OutcomeBatch, lane: int, arm: int) -> bool:
    """Return whether the arm has been evaluated on every case of a test set."""
    return 0 < batch.scores.shape[1] <= batch.pulls[arm, lane]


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

    def __init__(
        self, env: Environment, budgets: Sequence[int], rng: Generator, paired: bool = True
    ) -> None:
        """On a test set, the arms take the cases in one order only if they are `paired`."""
        self.arms = env.arms
        self.dimensions = env.dimensions
        self.cells = env.cells
        self.cases = env.cases
        self.unit_range = env.unit_range
        self.budgets = tuple(budgets)
        self._env = env
        self._rng = rng
        self._paired = paired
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
        state = self._pulls, *self._test_set()
        step = 0
        for budget in stops:
            while step < budget:
                if step % rows == 0:
                    origin, contexts = step, self._refill(uniforms, outcomes)
                start, step = step, min(budget, origin + rows)
                yield OutcomeBatch(origin, start, step, uniforms, contexts, outcomes, *state)
            if self._pulls.sum(axis=0).max() > budget:
                raise ValueError(f"drew more outcomes than the budget of {budget}")

    def _test_set(self) -> tuple[Floats, Ints, Ints]:
        """Return a batch's `scores`, `order` and `places`, which are empty without a test set."""
        scores, order = self._env.case_scores, self._env.shuffled_cases(self._rng, LANES)
        if self._paired:
            places = np.tile(np.arange(order.shape[1]), (self.arms, 1))
        else:
            places = self._env.shuffled_cases(self._rng, self.arms)
        return np.empty((0, 0)) if scores is None else scores, order, places

    def _refill(self, uniforms: Floats, outcomes: Floats) -> Floats:
        contexts = self._env.sample_contexts(self._rng, uniforms.size)
        every_arm = np.arange(self.arms)[:, None]
        if self.cases is None:
            flat = outcomes.reshape(self.arms, -1)
            self._env.sample_outcomes(self._rng, every_arm, contexts, flat)
        coarse_uniforms(self._rng, uniforms.reshape(-1))
        return np.ascontiguousarray(contexts).reshape(*uniforms.shape, contexts.shape[1])
