"""A paper's table: environments down, strategies across, and the best of each row marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bai_cli.results.curves import Curve, by_instance
from bai_cli.results.pairing import Pairing
from bai_cli.results.run_labels import instance_names, strategy_names


def pivot(curves: Sequence[Curve], pairing: Pairing, every_budget: bool = False) -> dict[str, Any]:
    """A row for each instance, at the largest of the budgets that most of its strategies have."""
    envs = instance_names(curve.env for curve in curves)
    names = strategy_names(curve.strategy for curve in curves)
    rows: list[dict[str, Any]] = []
    for group in by_instance(curves):
        budgets = sorted({budget for curve in group for budget in curve.points})
        fullest = max(budgets, key=lambda n: (sum(n in curve.points for curve in group), n))
        for budget in budgets if every_budget else [fullest]:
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
    found = {name: c.losses[budget].estimate(pairing.metric, c.env) for name, c in curves.items()}
    best = curves[min(found, key=lambda name: float(found[name].value))]
    return {
        name: dict(zip(("value", "low", "high"), map(float, found[name]), strict=True))
        | {"best": curve is best or pairing.difference(curve, best, budget)[1] <= 0}
        for name, curve in curves.items()
    }


def _summary(rows: Sequence[dict[str, Any]], strategies: Sequence[str]) -> dict[str, Any]:
    """The geometric mean gives each row one weight, whatever its scale. It takes only the rows
    in which every strategy ran and erred, so that all are judged on the same ones."""
    values = [[cell["value"] for cell in map(row["cells"].get, strategies) if cell] for row in rows]
    full = [own for own in values if len(own) == len(strategies) and min(own) > 0]
    means = np.exp(np.log(full).mean(axis=0)).tolist() if full else [None] * len(strategies)
    cells = {}
    for name, mean in zip(strategies, means, strict=True):
        marks = [row["cells"][name]["best"] for row in rows if name in row["cells"]]
        cells[name] = {"geometric_mean": mean, "best": sum(marks), "rows": len(marks)}
    return {"rows_in_mean": len(full), "cells": cells}
