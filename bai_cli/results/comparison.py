"""Comparing strategies with a baseline, and ranking them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bai_cli.results.curves import Curve, by_instance
from bai_cli.results.pairing import Pairing
from bai_cli.results.run_labels import instance_names, matching_keys, strategy_names
from bai_cli.support.errors import InputError, require
from bai_cli.support.options import option

# If the baseline made fewer errors than this, a ratio to it is too noisy to show on its own.
MIN_BASELINE_ERRORS = 10


class BaselineComparison(NamedTuple):
    """The curves of one instance that share a budget with the baseline, including its own."""

    env: str
    baseline: Curve
    curves: dict[str, Curve]


def baseline_comparisons(
    curves: Sequence[Curve], baseline: str
) -> tuple[list[BaselineComparison], list[str]]:
    """Return a comparison for each instance that allows one, and the reasons for any omissions."""
    envs = instance_names(curve.env for curve in curves)
    names = strategy_names(curve.strategy for curve in curves)
    chosen = baseline_key(curves, baseline)
    comparisons, reasons = [], []
    for group in by_instance(curves):
        env = envs[group[0].env.key]
        base = next((curve for curve in group if curve.strategy.key == chosen), None)
        if base is None:
            reason = f"{env} has no run of the baseline {names[chosen]}"
            if env != group[0].env.name:
                reason += " (runs with that environment name used a different instance)"
            reasons.append(reason)
            continue
        kept = {}
        for curve in group:
            if curve.points.keys() & base.points.keys():
                kept[names[curve.strategy.key]] = curve
            else:
                name = names[curve.strategy.key]
                reasons.append(f"{name} on {env} has no budget in common with {names[chosen]}")
        if len(kept) > 1:
            comparisons.append(BaselineComparison(env, base, kept))
        elif len(group) == 1:
            reasons.append(f"{env} has no runs other than those of {names[chosen]}")
    require(
        comparisons,
        f"there is nothing to compare: {'; '.join(reasons)}. "
        "Run the baseline and another strategy with the same environment and budget",
    )
    return comparisons, reasons


def default_baseline(curves: Sequence[Curve]) -> str:
    """Return `uniform` if it was run, or else the strategy that was run on the most instances.

    A tie goes to the one with the largest budget, since that is the budget that summaries use.
    """
    if any(curve.strategy.name == "uniform" for curve in curves):
        return "uniform"
    largest_first = sorted(curves, key=lambda curve: -curve.budgets[-1])
    ((key, _),) = Counter(curve.strategy.key for curve in largest_first).most_common(1)
    return strategy_names(curve.strategy for curve in curves)[key]


def baseline_key(curves: Sequence[Curve], baseline: str) -> str:
    """Return the key of the one strategy that `baseline` names, or raise `InputError`."""
    names = strategy_names(curve.strategy for curve in curves)
    keys = matching_keys(
        baseline, {curve.strategy.key: curve.strategy.name for curve in curves}, names
    )
    if len(keys) != 1:
        choices = ", ".join(sorted(f"'{names[key]}'" for key in keys or names))
        problem = "matches runs with different settings" if keys else "has no runs in these results"
        raise InputError(
            f"the baseline '{baseline}' {problem}. Give {option('baseline')} one of: {choices}"
        )
    return keys.pop()


def rankings(comparison: BaselineComparison, pairing: Pairing) -> Iterator[dict[str, Any]]:
    """Yield a record for each budget and strategy, with the best strategy first.

    Each record compares the strategy with the baseline and with the next one in the ranking.
    """
    metric = pairing.metric
    estimates = {name: curve.records() for name, curve in comparison.curves.items()}
    for budget in comparison.baseline.points:
        rows = {
            name: row for name in estimates for row in estimates[name] if row["budget"] == budget
        }
        order = sorted(rows, key=lambda name: rows[name][metric])
        if len(order) < 2:
            continue
        for name, next_name in zip(order, [*order[1:], None], strict=True):
            curve, row = comparison.curves[name], rows[name]
            baseline = None if curve is comparison.baseline else comparison.baseline
            value, low, high = (
                pairing.difference(curve, baseline, budget) if baseline else (None,) * 3
            )
            ratio = (baseline and pairing.ratio(curve, baseline, budget)) or (None,) * 3
            lead = (
                pairing.difference(curve, comparison.curves[next_name], budget)
                if next_name
                else None
            )
            yield {
                "env": comparison.env,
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
