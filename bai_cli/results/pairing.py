"""Differences and ratios between curves, allowing for common random numbers.

Runs with the same root seed draw from the same random streams, trial for trial, so their results
can be positively or negatively correlated. The correlation is estimated from those trials and used
in the confidence interval.
"""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from bai_cli.results.curves import Curve, Point, Rows
from bai_cli.stats.intervals import Estimate, difference, paired_covariation, ratio
from bai_cli.support.arrays import Floats

Limits: TypeAlias = tuple[float, float, float]

_ROWS_AT_A_TIME = 2**18


class Pairing:
    """Compares curves on one metric. Each result is a value and the limits of its 95% interval."""

    def __init__(self, metric: str) -> None:
        self.metric = metric
        self._sums: dict[frozenset[Rows], dict[int, Floats]] = {}

    def difference(self, first: Curve, second: Curve, budget: int) -> Limits:
        """Return the first curve's mean loss minus the second's."""
        value, low, high = difference(*self._estimates(first, second, budget))
        return float(value), float(low), float(high)

    def ratio(self, first: Curve, second: Curve, budget: int) -> Limits | None:
        """Return the first curve's mean loss over the second's, or None if the second is zero."""
        if not second.losses[budget].errors:
            return None
        value, low, high = ratio(*self._estimates(first, second, budget))
        return float(value), float(low), float(high)

    def _estimates(
        self, first: Curve, second: Curve, budget: int
    ) -> tuple[Estimate, Estimate, float]:
        """Return both curves' estimates at this budget, and the correlation between them."""
        metric, env, both = self.metric, first.env, (first.losses[budget], second.losses[budget])
        unseen = max(losses.unseen(metric, env) for losses in both)
        shared = (
            self._paired_sums(one, other)[budget]
            for one in first.points[budget]
            for other in second.points[budget]
            if one.header.root == other.header.root
        )
        covariation = sum(
            paired_covariation(sums[1:], int(sums[0]), unseen) for sums in shared if sums[0]
        )
        scale = math.prod(losses.variation(metric, env) for losses in both)
        correlation = float(np.clip(covariation / scale, -1, 1)) if scale else 0.0
        return both[0].estimate(metric, env), both[1].estimate(metric, env), correlation

    def _paired_sums(self, one: Point, other: Point) -> dict[int, Floats]:
        """Return, by budget, the number of trials in both runs and their sums of x, y and x * y.

        Here x and y are the two runs' losses in the same trial.
        """
        key = frozenset((one.rows, other.rows))
        if key not in self._sums:
            budgets = sorted(set(one.header.budgets) & set(other.header.budgets))
            size = _ROWS_AT_A_TIME // len(budgets)
            sums, other_windows = np.zeros((4, len(budgets))), _windows(other, budgets, size)
            other_window, second = -1, np.empty(0)
            for window, first in _windows(one, budgets, size):
                while other_window < window:
                    other_window, second = next(other_windows, (2**62, second))
                if other_window == window:
                    both = ~np.isnan(first[: len(second)] + second[: len(first)])
                    x, y = (np.where(both, each[: len(both)], 0) for each in (first, second))
                    x, y = (x > 0, y > 0) if self.metric == "error" else (x, y)
                    sums += both.sum(axis=0), x.sum(axis=0), y.sum(axis=0), (x * y).sum(axis=0)
            self._sums[key] = dict(zip(budgets, sums.T, strict=True))
        return self._sums[key]


def _windows(point: Point, budgets: Sequence[int], size: int) -> Iterator[tuple[int, Floats]]:
    """Yield the index and the regrets of each window of `size` consecutive trial numbers.

    The regrets have shape (trial, budget), with NaN where the run has no such trial.
    """
    current, table = -1, np.empty(0)
    for piece in point.rows(["budget", "trial", "regret"]):
        row_budgets, trials, regrets = (
            piece[name].to_numpy() for name in ("budget", "trial", "regret")
        )
        columns = np.searchsorted(budgets, row_budgets).clip(max=len(budgets) - 1)
        wanted, windows = np.take(budgets, columns) == row_budgets, trials // size
        for window in np.unique(windows).tolist():
            if window != current:
                if current >= 0:
                    yield current, table
                length = min(size, point.header.span.stop - window * size)
                current, table = window, np.full((length, len(budgets)), np.nan)
            selected = wanted & (windows == window)
            table[trials[selected] - window * size, columns[selected]] = regrets[selected]
    if current >= 0:
        yield current, table
