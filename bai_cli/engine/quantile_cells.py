"""Continuous contexts cut into cells, at sample quantiles that each trial estimates."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from bai_cli.engine.cells import Cells
from bai_cli.envs.environment import BATCH, Environment, batches
from bai_cli.stats.compiled.fast_draws import coarse_uniforms
from bai_cli.stats.compiled.jit import kernel, unsigned
from bai_cli.stats.moments import Moments
from bai_cli.stats.tally import RunningMoments
from bai_cli.support.arrays import Floats, Ints

# The cuts come from at most this many contexts. More would move them little and cost memory.
_MAX_CONTEXTS_FOR_CUTS = 2**17


class QuantileCells(Cells):
    """A grid of cells with `bins` quantile bins in each dimension of the context."""

    def __init__(self, env: Environment, rng: Generator, trials: int, bins: int) -> None:
        self._env = env
        self._rng = rng
        self._shape = (trials, bins**env.dimensions, env.arms)
        self._levels = np.arange(1, bins) / bins
        self._cuts = np.zeros((trials, env.dimensions, bins - 1))
        self._is_cut = False

    def survey(self, counts: Ints) -> Moments:
        tally, units = RunningMoments(self._shape), counts.sum(axis=1)
        # A trial's first contexts set its cuts, so a batch is whole trials of equal size, or a
        # single trial.
        trials_per_batch = max(1, BATCH // max(units[0], 1)) if units.min() == units.max() else 1
        for first in range(0, len(counts), trials_per_batch):
            batch_counts, size = (
                counts[first : first + trials_per_batch],
                BATCH if self._is_cut else _MAX_CONTEXTS_FOR_CUTS,
            )
            for index, arms in enumerate(
                batches(batch_counts, size, np.arange(batch_counts.size) % self._env.arms)
            ):
                contexts = self._contexts(len(batch_counts), arms.size)
                if index == 0 and not self._is_cut:
                    ranks = (self._levels * (contexts.shape[-1] - 1)).astype(np.int64)
                    _partition_at(ordered := contexts.copy(), ranks)
                    self._cuts[first : first + trials_per_batch] = ordered[..., ranks].swapaxes(
                        0, 1
                    )
                groups = self._rows(first, contexts) + arms
                tally.add(groups, _sample(self._env.sample_outcomes, self._rng, arms, contexts))
        self._is_cut = True
        return tally.moments()

    def assign(self, units: int, shares: Floats) -> tuple[Ints, Floats]:
        tally, trials_per_batch = RunningMoments(self._shape), max(1, BATCH // max(units, 1))
        edges = shares.cumsum(axis=-1).ravel()
        for first in range(0, len(shares), trials_per_batch):
            trials = min(trials_per_batch, len(shares) - first)
            for done in range(0, units, BATCH):
                contexts = self._contexts(trials, trials * min(BATCH, units - done))
                groups = self._rows(first, contexts)
                coarse_uniforms(self._rng, uniforms := np.empty(groups.size))
                _draw_arms(edges, self._env.arms, uniforms, groups, arms := np.empty_like(groups))
                tally.add(groups, _sample(self._env.sample_summands, self._rng, arms, contexts))
        counts, sums, _ = tally.moments()
        return counts, self._env.totals_from(self._rng, sums)

    def _contexts(self, trials: int, units: int) -> Floats:
        """Draw `units` contexts in all, with shape (dimensions, trials, units per trial)."""
        contexts = self._env.sample_contexts(self._rng, units)
        return np.ascontiguousarray(contexts.T).reshape(self._env.dimensions, trials, -1)

    def _rows(self, first: int, contexts: Floats) -> Ints:
        """Return each unit's flat index into (trials, cells, arms), as if it had arm 0."""
        rows = np.empty(contexts.shape[1:], np.int64)
        _locate(self._cuts, first, self._env.arms, contexts, rows)
        return rows.ravel()


def _sample(sample: Callable[..., None], rng: Generator, arms: Ints, contexts: Floats) -> Floats:
    sample(rng, arms, contexts.reshape(len(contexts), -1).T, out := np.empty(arms.size))
    return out


def _partition_at(values: Floats, ranks: Ints) -> None:
    """Move the values of these ranks to their sorted places. NumPy is fastest one at a time."""
    if len(ranks):
        values.partition(middle := ranks[len(ranks) // 2])
        _partition_at(values[..., :middle], ranks[ranks < middle])
        _partition_at(values[..., middle + 1 :], ranks[ranks > middle] - middle - 1)


@kernel
def _locate(cuts: Floats, first: int, arms: int, contexts: Floats, rows: Ints) -> None:
    _, dimensions, count = cuts.shape
    for trial in range(len(rows)):
        trial_rows, stride = rows[trial], arms * (count + 1) ** dimensions
        trial_rows[:] = (first + trial) * stride
        for dimension in range(dimensions):
            values = contexts[dimension, trial]
            stride //= count + 1
            for cut in cuts[first + trial, dimension]:
                for unit in range(len(trial_rows)):
                    trial_rows[unit] += stride * (values[unit] > cut)


@kernel
def _draw_arms(edges: Floats, count: int, uniforms: Floats, groups: Ints, arms: Ints) -> None:
    """Draw one of `count` arms for each unit, and add it to the unit's index in `groups`.

    This is a branch-free binary search in `edges`, the cumulative shares of the unit's cell.
    """
    arms[:] = 0
    while count > 1:
        half = count // 2
        for unit in range(groups.size):
            edge = edges[unsigned(groups[unit] + arms[unit] + half - 1)]
            arms[unit] += half & -np.int64(uniforms[unit] > edge)
        count -= half
    for unit in range(groups.size):
        groups[unit] += arms[unit]
