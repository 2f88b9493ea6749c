"""Differences and ratios between curves, allowing for trials that share their random numbers.

Runs with the same root seed draw from the same streams, trial for trial, so their results can
be correlated either way. The correlation is measured on those trials and goes into the interval.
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
    """Each result is a value and the limits of its 95% interval."""

    def __init__(self, metric: str) -> None:
        self.metric = metric
        self._sums: dict[frozenset[Rows], dict[int, Floats]] = {}

    def difference(self, first: Curve, second: Curve, budget: int) -> Limits:
        value, low, high = difference(*self._estimates(first, second, budget))
        return float(value), float(low), float(high)

    def ratio(self, first: Curve, second: Curve, budget: int) -> Limits | None:
        """None where the second never erred."""
        if not second.losses[budget].errors:
            return None
        value, low, high = ratio(*self._estimates(first, second, budget))
        return float(value), float(low), float(high)

    def _estimates(
        self, first: Curve, second: Curve, budget: int
    ) -> tuple[Estimate, Estimate, float]:
        """Of both, with their correlation."""
        metric, env, both = self.metric, first.env, (first.losses[budget], second.losses[budget])
        unseen = max(losses.unseen(metric, env) for losses in both)
        shared = (
            self._paired_sums(one, other)[budget]
            for one in first.points[budget]
            for other in second.points[budget]
            if one.header.root == other.header.root
        )
        covariation = sum(
            paired_covariation(own[1:], int(own[0]), unseen) for own in shared if own[0]
        )
        scale = math.prod(losses.variation(metric, env) for losses in both)
        correlation = float(np.clip(covariation / scale, -1, 1)) if scale else 0.0
        return both[0].estimate(metric, env), both[1].estimate(metric, env), correlation

    def _paired_sums(self, one: Point, other: Point) -> dict[int, Floats]:
        """By budget, the number of trials that both runs have, and their sums of x, y and x y."""
        key = frozenset((one.rows, other.rows))
        if key not in self._sums:
            budgets = sorted(set(one.header.budgets) & set(other.header.budgets))
            size = _ROWS_AT_A_TIME // len(budgets)
            sums, theirs = np.zeros((4, len(budgets))), _windows(other, budgets, size)
            place, second = -1, np.empty(0)
            for window, first in _windows(one, budgets, size):
                while place < window:
                    place, second = next(theirs, (2**62, second))
                if place == window:
                    both = ~np.isnan(first[: len(second)] + second[: len(first)])
                    x, y = (np.where(both, each[: len(both)], 0) for each in (first, second))
                    x, y = (x > 0, y > 0) if self.metric == "error" else (x, y)
                    sums += both.sum(axis=0), x.sum(axis=0), y.sum(axis=0), (x * y).sum(axis=0)
            self._sums[key] = dict(zip(budgets, sums.T, strict=True))
        return self._sums[key]


def _windows(point: Point, budgets: Sequence[int], size: int) -> Iterator[tuple[int, Floats]]:
    """Regrets by (trial, budget) for each stretch of `size` trial numbers; NaN where none."""
    current, held = -1, np.empty(0)
    for piece in point.rows(["budget", "trial", "regret"]):
        spent, trials, regrets = (piece[name].to_numpy() for name in ("budget", "trial", "regret"))
        columns = np.searchsorted(budgets, spent).clip(max=len(budgets) - 1)
        wanted, windows = np.take(budgets, columns) == spent, trials // size
        for window in np.unique(windows).tolist():
            if window != current:
                yield from [(current, held)] * (current >= 0)
                length = min(size, point.header.span.stop - window * size)
                current, held = window, np.full((length, len(budgets)), np.nan)
            own = wanted & (windows == window)
            held[trials[own] - window * size, columns[own]] = regrets[own]
    yield from [(current, held)] * (current >= 0)
