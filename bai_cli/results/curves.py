"""Summarising rows of trials as curves of losses and allocation shares against the budget."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from bai_cli.results.losses import Losses
from bai_cli.results.run_labels import typed_settings
from bai_cli.results.storage.overlap import each_trial_once
from bai_cli.results.storage.results_file import StoredRun, read_pieces
from bai_cli.results.storage.run_header import Header, InstanceInfo, StrategyInfo
from bai_cli.stats.intervals import Estimate, mean_share
from bai_cli.support.arrays import Floats, Ints

# A function that yields the named columns of a run, in tables of bounded size and in trial order.
Rows: TypeAlias = Callable[[list[str]], Iterable[pa.Table]]


class Point(NamedTuple):
    """The summary of one run at one budget."""

    header: Header
    budget: int
    losses: Losses
    shares: Floats  # the sum over trials of each arm's share, and of its square: (2, arm)
    rows: Rows


@dataclass(frozen=True)
class Curve:
    """The results of one strategy setting on one instance, with every trial counted once."""

    env: InstanceInfo
    strategy: StrategyInfo
    points: dict[int, list[Point]]  # by increasing budget; a budget's points share no trial

    @property
    def budgets(self) -> Ints:
        return np.array(list(self.points))

    @cached_property
    def losses(self) -> dict[int, Losses]:
        return {
            budget: Losses.joined([point.losses for point in pool])
            for budget, pool in self.points.items()
        }

    @property
    def trials(self) -> Ints:
        return np.array([losses.trials for losses in self.losses.values()])

    def estimate(self, metric: str) -> Estimate:
        """Return the mean "regret" or "error" at each budget, with its 95% interval."""
        return Estimate(
            *np.transpose([each.estimate(metric, self.env) for each in self.losses.values()])
        )

    def shares(self, budget: int) -> Estimate:
        """Return each arm's mean share of `budget`, with its 95% interval."""
        pool = self.points[budget]
        sums, squares = np.sum([point.shares for point in pool], axis=0)
        return mean_share(sums, squares, self.losses[budget].trials)

    def records(self) -> list[dict[str, Any]]:
        """Return a record of plain values for each budget."""
        columns: dict[str, Any] = {"budget": self.budgets, "trials": self.trials}
        for metric in ("regret", "error"):
            names = (metric, f"{metric}_low", f"{metric}_high")
            columns |= dict(zip(names, self.estimate(metric), strict=True))
        identity = {
            "env": self.env.name,
            "instance": self.env.key,
            "strategy": self.strategy.name,
            "settings": self.strategy.settings,
        }
        return [
            identity | {name: values[row].item() for name, values in columns.items()}
            for row in range(len(self.points))
        ]


def read_curves(runs: Iterable[StoredRun], shares: bool = False) -> list[Curve]:
    """Read stored runs and pool them into curves.

    With `shares`, the allocation shares are read too, and runs that did not store pulls are
    skipped.
    """
    usable = each_trial_once(run for run in runs if run.header.details or not shares)
    return pool_points(
        each
        for run in usable
        for each in summarise_rows(run.header, partial(read_pieces, run), shares)
    )


def needed_columns(header: Header, shares: bool = False) -> list[str]:
    """Return the columns that `summarise_rows` reads."""
    columns = ["budget", "regret" if header.env.drawn else "recommended"]
    return [*columns, "pulls"] if shares else columns


def summarise_rows(header: Header, rows: Rows, with_shares: bool) -> list[Point]:
    """Reduce a run's rows to a point for each budget that has any trials."""
    env, budgets, arms = header.env, np.array(header.budgets), len(header.env.means)
    # On a fixed instance the recommended arm determines the regret. Counting recommendations
    # avoids rounding error, so a tie between strategies stays exact.
    counts = np.zeros((len(budgets), arms), dtype=np.int64)
    losses, shares = [Losses()] * len(budgets), np.zeros((2, *counts.shape))
    for piece in rows(needed_columns(header, with_shares)):
        row_budgets = piece["budget"].to_numpy()
        offsets = budgets.searchsorted(row_budgets) * arms
        if env.drawn:
            regrets = piece["regret"].to_numpy()
            for row, budget in enumerate(budgets):
                at_budget = regrets[row_budgets == budget]
                added = Losses.of(at_budget, np.ones(len(at_budget), dtype=np.int64), env)
                losses[row] = Losses.joined([losses[row], added])
        else:
            slots = offsets + piece["recommended"].to_numpy()
            counts += np.bincount(slots, minlength=counts.size).reshape(counts.shape)
        if with_shares:
            pulls = piece["pulls"].combine_chunks().flatten().to_numpy()
            share, slots = (
                pulls / row_budgets.repeat(arms),
                (offsets[:, None] + np.arange(arms)).ravel(),
            )
            for total, values in zip(shares, (share, share**2), strict=True):
                total += np.bincount(slots, values, counts.size).reshape(counts.shape)
    if not env.drawn:
        losses = [Losses.of(env.gaps, row, env) for row in counts]
    return [
        Point(header, budget, losses[row], shares[:, row], rows)
        for row, budget in enumerate(header.budgets)
        if losses[row].trials
    ]


def pool_points(points: Iterable[Point]) -> list[Curve]:
    """Pool the points of each instance and strategy setting. They must share no trial."""
    curves: dict[tuple[str, str], Curve] = {}
    for point in sorted(points, key=lambda point: (point.budget, point.header.root)):
        env, strategy = point.header.env, point.header.strategy
        curve = curves.setdefault((env.key, strategy.key), Curve(env, strategy, {}))
        curve.points.setdefault(point.budget, []).append(point)
    return sorted(curves.values(), key=_display_order)


def by_instance(curves: Sequence[Curve]) -> list[list[Curve]]:
    """Group curves by their instance, keeping their order."""
    groups = defaultdict(list)
    for curve in curves:
        groups[curve.env.key].append(curve)
    return list(groups.values())


def _display_order(curve: Curve) -> tuple[Any, ...]:
    env, strategy = curve.env, curve.strategy
    settings = _sortable(typed_settings(env))
    instance = (len(env.means), -env.loss_unit, env.name, settings, env.key)
    return (*instance, strategy.name, _sortable(strategy.settings))


def _sortable(settings: dict[str, Any]) -> list[tuple[int, float, str]]:
    return [
        (0, value, "") if isinstance(value, int | float) else (1, 0, str(value))
        for value in settings.values()
    ]
