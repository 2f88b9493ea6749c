"""Ratios of sums, such as clicks per view, by the delta method."""

from typing import NamedTuple

import numpy as np

from bai_cli.stats.estimators import hir_estimate
from bai_cli.support.arrays import Floats, Ints


class Ratio(NamedTuple):
    """Each unit's numerator and denominator."""

    numerators: Floats
    denominators: Floats

    def linearised(self, arms: Ints, cells: Ints) -> Floats:
        """Return one outcome per unit, whose mean in an arm is that arm's ratio of sums.

        It is R + (y - R d) / D, where R is the arm's ratio and D its mean denominator, both
        stratified by the context cells. The variance of its mean is the delta method's, so every
        method for means then applies to the ratio.
        """
        shape = cells.max() + 1, arms.max() + 1
        counts, *totals = (
            np.bincount(cells * shape[1] + arms, each, shape[0] * shape[1]).reshape(shape)
            for each in (None, *self)
        )
        numerator, denominator = (hir_estimate(counts, each.astype(float))[arms] for each in totals)
        ratio = numerator / denominator
        return ratio + (self.numerators - ratio * self.denominators) / denominator
