"""The summary of the data so far that a wave rule is given."""

from typing import NamedTuple

import numpy as np

from bai_cli.stats.additive_model import without_cell_effects
from bai_cli.stats.moments import Moments
from bai_cli.stats.paired_scores import without_case_effects
from bai_cli.support.arrays import Floats, Ints


class Seen(NamedTuple):
    """What a wave rule knows. Users' rules get this too, so its fields are a public interface.

    The arrays have shape (trials, arms), and are finite.
    """

    counts: Ints
    means: Floats  # an arm with no outcomes has the mean of all outcomes
    variances: Floats  # of one outcome; an arm with fewer than two has the pooled variance
    pending: Ints  # units that are assigned, and not yet observed
    binary: bool

    @property
    def cases(self) -> int | None:
        """Return the number of cases in a test set, or None if outcomes are independent."""
        return None


class _SeenOnCases(Seen):
    """Adds an attribute and no field, since users' rules may unpack the five fields."""

    cases: int | None = None


def seen_from(observed: Moments, pending: Ints, binary: bool) -> Seen:
    """Summarise moments with shape (trials, cells, arms), after removing the cell effects."""
    by_arm = without_cell_effects(observed)
    counts = by_arm.counts
    if counts.min() > 1:
        return Seen(counts, by_arm.totals / counts, by_arm.squares / (counts - 1), pending, binary)
    overall = Moments._make(array[..., None] for array in by_arm).over_cells()
    # Until some arm has two outcomes, the variance can only be estimated across arms.
    repeated = counts.max(axis=1, keepdims=True) > 1
    pooled = np.where(repeated, by_arm.pooled_variance(), overall.variances(0.0)[:, 0])
    means = np.where(counts > 0, by_arm.means, overall.means[:, 0])
    return Seen(counts, means, by_arm.variances(pooled), pending, binary)


def seen_on_cases(scores: Floats, order: Ints, counts: Ints, pending: Ints) -> Seen:
    """Summarise each arm's scores on the first `counts` cases, after removing the case effects.

    Scores that are adjusted in this way are not binary, even if the raw ones are.
    """
    adjusted = without_case_effects(scores, order, counts)
    by_cell = Moments._make(np.asfortranarray(array[:, None]) for array in adjusted)
    seen = _SeenOnCases(*seen_from(by_cell, pending, False))
    seen.cases = scores.shape[1]
    return seen
