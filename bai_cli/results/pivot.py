"""A table for a paper, with a row per instance, a column per strategy, and the best marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bai_cli.results.curves import Curve, by_instance
from bai_cli.results.pairing import Pairing
from bai_cli.results.run_labels import instance_names, strategy_names


def pivot(curves: Sequence[Curve], pairing: Pairing, every_budget: bool = False) -> dict[str, Any]:
    """Return the table as plain data.

    Each instance has one row, at the budget that most of its strategies were run with (the largest,
    if several tie). With `every_budget`, it has a row per budget.
    """
    envs = instance_names(curve.env for curve in curves)
    names = strategy_names(curve.strategy for curve in curves)
    rows: list[dict[str, Any]] = []
    for group in by_instance(curves):
        budgets = sorted({budget for curve in group for budget in curve.points})
        # With a budget for a whole test set, no strategy errs.
        table = group[0].env.parameters
        partial = [n for n in budgets if "cases" not in table or n != table.get("rows")] or budgets
        most_shared = max(partial, key=lambda n: (sum(n in curve.points for curve in group), n))
        for budget in budgets if every_budget else [most_shared]:
            present = {names[c.strategy.key]: c for c in group if budget in c.points}
            cells = _cells(present, budget, pairing)
            rows.append({"env": envs[group[0].env.key], "budget": budget, "cells": cells})
    strategies = list(dict.fromkeys(name for row in rows for name in row["cells"]))
    return {
        "metric": pairing.metric,
        "strategies": strategies,
        "rows": rows,
        "summary": _summary(rows, strategies),
    }


def _cells(curves: dict[str, Curve], budget: int, pairing: Pairing) -> dict[str, dict[str, Any]]:
    """Return a row's cells. All that are not significantly worse than the lowest count as best."""
    estimates = {
        name: c.losses[budget].estimate(pairing.metric, c.env) for name, c in curves.items()
    }
    best = curves[min(estimates, key=lambda name: float(estimates[name].value))]
    return {
        name: dict(zip(("value", "low", "high"), map(float, estimates[name]), strict=True))
        | {"best": curve is best or pairing.difference(curve, best, budget)[1] <= 0}
        for name, curve in curves.items()
    }


def _summary(rows: Sequence[dict[str, Any]], strategies: Sequence[str]) -> dict[str, Any]:
    """Return each strategy's geometric mean, and the number of rows in which it is best or tied.

    The geometric mean weights the rows equally, whatever their scale. It uses only the rows in
    which every strategy was run and made an error, so that all are judged on the same rows.
    """
    values = [[cell["value"] for cell in map(row["cells"].get, strategies) if cell] for row in rows]
    complete = [
        row_values
        for row_values in values
        if len(row_values) == len(strategies) and min(row_values) > 0
    ]
    means = np.exp(np.log(complete).mean(axis=0)).tolist() if complete else [None] * len(strategies)
    # Being the only strategy in a row is no win.
    contested = [row["cells"] for row in rows if len(row["cells"]) > 1 or len(strategies) == 1]
    cells = {}
    for name, mean in zip(strategies, means, strict=True):
        marks = [each[name]["best"] for each in contested if name in each]
        cells[name] = {"geometric_mean": mean, "best": sum(marks), "rows": len(marks)}
    return {"rows_in_mean": len(complete), "cells": cells}
