"""Strategies set against a baseline: who is better, and what budget each needs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bai_cli.results.curves import Curve, by_instance
from bai_cli.results.pairing import Pairing
from bai_cli.results.run_labels import instance_names, matching_keys, strategy_names
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import InputError, require


class BaselineComparison(NamedTuple):
    """The curves of one instance that share a budget with the baseline's, itself included."""

    env: str
    baseline: Curve
    curves: dict[str, Curve]


def baseline_comparisons(
    curves: Sequence[Curve], baseline: str
) -> tuple[list[BaselineComparison], list[str]]:
    """What can be compared, and why the rest cannot."""
    envs = instance_names(curve.env for curve in curves)
    names = strategy_names(curve.strategy for curve in curves)
    chosen = baseline_key(curves, baseline)
    found, reasons = [], []
    for group in by_instance(curves):
        env = envs[group[0].env.key]
        base = next((curve for curve in group if curve.strategy.key == chosen), None)
        if base is None:
            twins = env != group[0].env.name
            reasons.append(
                f"{env} has no run of the baseline {names[chosen]}"
                + (" (runs with that name are of a different instance)" if twins else "")
            )
            continue
        kept = {}
        for curve in group:
            if curve.points.keys() & base.points.keys():
                kept[names[curve.strategy.key]] = curve
            else:
                name = names[curve.strategy.key]
                reasons.append(f"{name} on {env} has no budget in common with {names[chosen]}")
        if len(kept) > 1:
            found.append(BaselineComparison(env, base, kept))
        elif len(group) == 1:
            reasons.append(f"{env} has runs of {names[chosen]} alone")
    require(
        found, f"nothing to compare: {'; '.join(reasons)}. Run both with the same env and budget"
    )
    return found, reasons


def default_baseline(curves: Sequence[Curve]) -> str:
    """`uniform`, or else the strategy that met the most instances."""
    if any(curve.strategy.name == "uniform" for curve in curves):
        return "uniform"
    ((key, _),) = Counter(curve.strategy.key for curve in curves).most_common(1)
    return strategy_names(curve.strategy for curve in curves)[key]


def baseline_key(curves: Sequence[Curve], baseline: str) -> str:
    names = strategy_names(curve.strategy for curve in curves)
    keys = matching_keys(
        baseline, {curve.strategy.key: curve.strategy.name for curve in curves}, names
    )
    if len(keys) != 1:
        choices = ", ".join(sorted(f"'{names[key]}'" for key in keys or names))
        problem = "fits several settings" if keys else "has no runs here"
        raise InputError(f"the baseline '{baseline}' {problem}: give --baseline one of {choices}")
    return keys.pop()


def rankings(contest: BaselineComparison, pairing: Pairing) -> Iterator[dict[str, Any]]:
    """A record for each budget and strategy, best first."""
    metric = pairing.metric
    estimates = {name: curve.records() for name, curve in contest.curves.items()}
    for budget in contest.baseline.points:
        rows = {
            name: row for name in estimates for row in estimates[name] if row["budget"] == budget
        }
        order = sorted(rows, key=lambda name: rows[name][metric])
        for name, follower in zip(order, [*order[1:], None], strict=True) if order[1:] else ():
            curve, row = contest.curves[name], rows[name]
            rival = None if curve is contest.baseline else contest.baseline
            value, low, high = pairing.difference(curve, rival, budget) if rival else (None,) * 3
            ratio = (rival and pairing.ratio(curve, rival, budget)) or (None,) * 3
            lead = pairing.difference(curve, contest.curves[follower], budget) if follower else None
            yield {
                "env": contest.env,
                "budget": budget,
                "rank": 1 + sum(other[metric] < row[metric] for other in rows.values()),
                "strategy": name,
                **{key: row[key] for key in ("trials", metric, f"{metric}_low", f"{metric}_high")},
                "difference": value,
                "difference_low": low,
                "difference_high": high,
                "verdict": "baseline" if low is None or high is None else _verdict(low, high),
                "against_next": _verdict(*lead[1:]) if lead else None,
                **dict(zip(("ratio", "ratio_low", "ratio_high"), ratio, strict=True)),
            }


def _verdict(low: float, high: float) -> str:
    return "better" if high < 0 else "worse" if low > 0 else "unclear"


def budgets_needed(
    contest: BaselineComparison, metric: str, target: float
) -> Iterator[dict[str, Any]]:
    """A record for each strategy of the budget at which it meets `target`, least first."""

    def crossings(curve: Curve) -> list[int | None]:
        return [_crossing(curve.budgets, values, target) for values in curve.estimate(metric)]

    def status(curve: Curve) -> str:
        need = crossings(curve)[0]
        return (
            "not reached" if need is None else "at most" if need == curve.budgets[0] else "reached"
        )

    base = crossings(contest.baseline)[0] or int(contest.baseline.budgets[-1])
    base_status = status(contest.baseline)
    records = []
    for name, curve in contest.curves.items():
        need, low, high = crossings(curve)
        rival = need and curve is not contest.baseline and base_status != "at most"
        saving = 1 - need / base if need and rival else None
        exact = status(curve) == base_status == "reached"
        records.append(
            {
                "env": contest.env,
                "strategy": name,
                "status": status(curve),
                "budget": need,
                # The grid says nothing of a limit that lies before its first budget.
                "budget_low": low if low != curve.budgets[0] else None,
                "budget_high": high,
                "largest_budget": int(curve.budgets[-1]),
                "saving": saving if exact else None,
                "saving_at_least": saving if saving and saving > 0 and not exact else None,
            }
        )
    yield from sorted(records, key=lambda record: record["budget"] or math.inf)


def _crossing(budgets: Ints, values: Floats, target: float) -> int | None:
    """The budget from which `values` stay at or under `target`. Errors fall about exponentially,
    so the interpolation is in their logarithm."""
    above = np.flatnonzero(values > target)
    if not above.size:
        return int(budgets[0])
    if (last := above[-1]) == len(values) - 1:
        return None
    ends = np.array([values[last + 1], values[last], target])
    after, before, goal = np.log(ends) if ends[0] > 0 else ends
    return math.ceil(np.interp(goal, [after, before], [budgets[last + 1], budgets[last]]))
