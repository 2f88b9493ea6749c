"""Moments of groups, gathered one batch of outcomes at a time."""

import numpy as np

from bai_cli.stats.compiled.jit import kernel, unsigned
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


class RunningMoments:
    """Accumulates the moments of an array of groups with the given `shape`."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._counts = np.zeros(shape, dtype=np.int64).ravel()
        self._sums = np.zeros((self._counts.size, 3))

    def add(self, groups: Ints, outcomes: Floats) -> None:
        """Add each outcome to its group. `groups` holds flat indices into the array of groups."""
        _add(self._counts, self._sums, groups, outcomes)

    def moments(self) -> Moments:
        """Return the moments of all outcomes added so far."""
        origins, shifted, squared = self._sums.T
        totals = origins * self._counts + shifted
        squares = np.maximum(squared - shifted**2 / np.maximum(self._counts, 1), 0)
        shape = self._shape
        return Moments(self._counts.reshape(shape), totals.reshape(shape), squares.reshape(shape))


@kernel
def _add(counts: Ints, sums: Floats, groups: Ints, outcomes: Floats) -> None:
    for index in range(groups.size):
        group = unsigned(groups[index])
        # Measuring from the group's first outcome avoids cancellation without a division.
        if counts[group] == 0:
            sums[group, 0] = outcomes[index]
        shifted = outcomes[index] - sums[group, 0]
        counts[group] += 1
        sums[group, 1] += shifted
        sums[group, 2] += shifted * shifted
