"""The budget that each strategy needs to reach a target, and its saving over the baseline."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bai_cli.results.comparison import BaselineComparison
from bai_cli.results.curves import Curve
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import note
from bai_cli.support.phrases import listed

# If a loss falls by a larger factor between two budgets, the curve between them is not known.
_STEEPEST_FALL = 30


class _Needed(NamedTuple):
    """The budget at which a curve reaches a target, with its 95% interval."""

    budget: int | None
    low: int | None
    high: int | None
    status: str
    rough: bool  # whether the curve falls too steeply there to be interpolated


def budgets_needed(
    comparison: BaselineComparison, metric: str, target: float
) -> Iterator[dict[str, Any]]:
    """Yield a record for each strategy of the budget that reaches `target`, smallest first."""
    found = {name: _needed(curve, metric, target) for name, curve in comparison.curves.items()}
    base = _needed(comparison.baseline, metric, target)
    base_budget = (base.low if base.rough else base.budget) or int(comparison.baseline.budgets[-1])
    records = []
    for name, curve in comparison.curves.items():
        own = found[name]
        needed = own.high if own.rough else own.budget
        comparable = curve is not comparison.baseline and base.status != "at most"
        saving = 1 - needed / base_budget if needed and comparable else None
        exact = own.status == base.status == "reached" and not (own.rough or base.rough)
        records.append(
            {
                "env": comparison.env,
                "strategy": name,
                "status": own.status,
                "budget": own.budget,
                # A confidence limit below the smallest simulated budget is unknown.
                "budget_low": own.low if own.low != curve.budgets[0] else None,
                "budget_high": own.high,
                "largest_budget": int(curve.budgets[-1]),
                "saving": saving if exact else None,
                "saving_at_least": saving if saving and saving > 0 and not exact else None,
            }
        )
    if rough := [name for name, each in found.items() if each.rough]:
        note(
            f"on {comparison.env}, the {metric} of {listed(rough)} falls too steeply between two "
            "budgets for a reliable estimate. Simulate some budgets inside the interval"
        )
    yield from sorted(records, key=lambda record: record["budget"] or math.inf)


def _needed(curve: Curve, metric: str, target: float) -> _Needed:
    budgets, (values, lows, highs) = curve.budgets, curve.estimate(metric)
    # A loss of 0 has no logarithm, and counts as about half an error.
    floored = np.where(values > 0, values, np.minimum(highs / 7, target))
    needed, low, high = (_crossing(budgets, each, target) for each in (floored, lows, highs))
    if needed is None or needed == budgets[0]:
        return _Needed(needed, low, high, "at most" if needed else "not reached", False)
    after = np.searchsorted(budgets, needed)
    if rough := bool(values[after - 1] > _STEEPEST_FALL * values[after]):
        low = min(low or needed, int(budgets[after - 1]) + 1)
        high = high and max(high, int(budgets[after]))
    return _Needed(needed, low, high, "reached", rough)


def _crossing(budgets: Ints, values: Floats, target: float) -> int | None:
    """Return the budget from which `values` stay at or below `target`, or None if there is none.

    Errors fall about exponentially with the budget, so their logarithm is interpolated.
    """
    above = np.flatnonzero(values > target)
    if not above.size:
        return int(budgets[0])
    if (last := above[-1]) == len(values) - 1:
        return None
    ends = np.array([values[last + 1], values[last], target])
    after, before, goal = np.log(np.maximum(ends, 1e-300))
    return math.ceil(np.interp(goal, [after, before], [budgets[last + 1], budgets[last]]))
