"""Outcomes as a file gives them: singly, or as groups of which the mean and spread are known."""

import math
from typing import NamedTuple

import numpy as np

from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Flags, Floats, Ints


class GroupedOutcomes(NamedTuple):
    """Records that each summarise one or more units. Each array has one value per record."""

    counts: Ints  # the number of units that the record stands for
    means: Floats
    squares: Floats  # the sum of squared deviations from the record's mean

    @staticmethod
    def of(outcomes: Floats) -> "GroupedOutcomes":
        """Return records of one unit each."""
        return GroupedOutcomes(
            np.ones(len(outcomes), dtype=np.int64), outcomes, np.zeros(len(outcomes))
        )

    def where(self, kept: Flags | Ints) -> "GroupedOutcomes":
        """Return the records that a mask or an array of indices selects."""
        return GroupedOutcomes(self.counts[kept], self.means[kept], self.squares[kept])

    def moments(self, groups: Ints, shape: tuple[int, ...]) -> Moments:
        """Pool the records by group. `groups` holds flat indices into an array of `shape`."""
        size = math.prod(shape)
        # Measuring from each group's first outcome avoids cancellation.
        firsts = np.full(size, len(groups))
        np.minimum.at(firsts, groups, np.arange(len(groups)))
        origins = np.append(self.means, 0)[firsts]
        shifted = self.means - origins[groups]
        counts = np.bincount(groups, self.counts, size).astype(np.int64)
        sums = np.bincount(groups, self.counts * shifted, size)
        squared = np.bincount(groups, self.counts * shifted * shifted, size)
        between = np.maximum(squared - sums**2 / np.maximum(counts, 1), 0)
        squares: Floats = between + np.bincount(groups, self.squares, size).astype(float)
        totals = origins * counts + sums
        return Moments(counts.reshape(shape), totals.reshape(shape), squares.reshape(shape))
