"""The residuals that the diagnostics try to explain, and the F-test that they use."""

from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.values.group_labels import first_rows

# A sign must be less likely than this by chance.
RARE = 0.001


class Residuals:
    """What is left of the outcomes after the arms, and any blocks and contexts."""

    def __init__(self, data: Observations) -> None:
        self._data, blocks = data, data.blocks
        self.factors = [data.cells] if blocks is None else [blocks.finest, *blocks.others]
        self.effects = len(data.arm_names) + sum(int(each.max()) for each in self.factors)

    @cached_property
    def values(self) -> Floats:
        """Return the residuals, winsorised so that one outlier cannot make a group stand out."""
        values, factors = self._data.records.means, [each for each in self.factors if each.any()]
        for factor in [self._data.arms, *factors] * (3 if factors else 1):  # backfitting
            values = values - group_means(factor, values)[factor]
        limit, arms = 3 * values.std(), self._data.arms
        values = values.clip(-limit, limit)
        return values - group_means(arms, values)[arms]

    @cached_property
    def evenness(self) -> float:
        """Return Box's factor for degrees of freedom, which is 1 if the arms vary equally."""
        variances = group_means(self._data.arms, (self.values / (self.values.std() or 1)) ** 2)
        return float(variances.mean() ** 2 / (variances**2).mean()) if variances.any() else 1

    def allows_for(self, labels: Ints) -> bool:
        """Return whether these labels are the blocks or the contexts, or groups of them."""
        factors = (each for each in self.factors if each.any())
        return any((labels == labels[first_rows(each)][each]).all() for each in factors)


def group_means(groups: Ints, values: Floats) -> Floats:
    return np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)


def is_a_threshold(marked: Flags, outcomes: Floats) -> bool:
    """Return whether the marked rows are just those on one side of a cut through the outcomes."""
    one, other = outcomes[marked], outcomes[~marked]
    gap = max(one.min() - other.max(), other.min() - one.max())
    return bool(
        0 <= gap < 2 * min(one.std(), other.std()) or (gap == 1 and not (outcomes % 1).any())
    )


def exceeds_noise(
    between: float,
    groups: float,
    within: float,
    freedom: float,
    level: float = RARE,
    evenness: float = 1,
) -> bool:
    """Run an F-test on two sums of squares, each followed by its degrees of freedom."""
    if min(groups, freedom) < 1 or between <= 0:
        return False
    scale = max(evenness, 1 / groups)
    ratio = between / groups / within * freedom if within > 0 else np.inf
    return bool(fdtrc(scale * groups, scale * freedom, ratio) < level)
