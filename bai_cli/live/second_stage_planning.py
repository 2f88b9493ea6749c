"""From a real pilot, the shares of the rest of the budget."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bai_cli.live.variance_warnings import unreliable_cells, unreliable_variances
from bai_cli.stats.allocation import check_fixed_shares, whole_counts
from bai_cli.stats.estimators import cell_frequencies, cell_variances
from bai_cli.stats.moments import Moments
from bai_cli.stats.second_stage import second_stage, target_variance
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import require, suggestion
from bai_cli.support.phrases import counted
from bai_cli.support.settings import parse_share
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.names import name_key
from bai_cli.tables.shapes.observations import Observations


def plan_second_stage(data: Observations, budget: int, pins: Sequence[str]) -> Floats:
    """TS-HIR's shares by (cell, arm). Each of `pins` is ARM=SHARE."""
    spent = data.counts.sum()
    require(
        budget > spent,
        f"--budget {budget} counts the pilot too, which has {counted(spent, data.noun)}: give more",
    )
    floors = data.counts / budget
    fixed = check_fixed_shares(pinned_shares(pins, data.arm_names), data.arm_names, floors, "--fix")
    return second_stage(Moments._make(each[None] for each in _unfrozen(data)), floors, fixed)[0]


def describe_plan(data: Observations, budget: int, shares: Floats) -> dict[str, Any]:
    counts, left = data.counts, budget - int(data.counts.sum())
    probs = cell_frequencies(data.moments.counts)
    overall = probs @ shares
    following = whole_counts(overall, left, 1 / counts)  # a spare unit goes to the smaller arm
    deviations = np.sqrt(cell_variances(data.moments.over_cells())[0])
    planned, equal = (
        target_variance(_unfrozen(data), counts / budget, each) / budget
        for each in (shares, np.full(shares.shape, 1 / len(counts)))
    )
    cells = zip(data.contexts.names, probs.tolist(), shares.tolist(), strict=True)
    return {
        "budget": budget,
        "left": left,
        "arms": [
            {
                "arm": name,
                "n": int(counts[arm]),
                "sd": float(deviations[arm]),
                "share": float(overall[arm]),
                "next": int(following[arm]),
            }
            for arm, name in enumerate(data.arm_names)
        ],
        "cells": [
            {"cell": name, "frequency": frequency, "shares": own}
            for name, frequency, own in cells
            if data.source.context
        ],
        "standard_error": planned**0.5,
        "standard_error_equal": equal**0.5,
        "gain": 1 - planned / equal if equal else 0.0,
    }


def warnings_of_plan(data: Observations) -> list[DataWarning]:
    shaky = unreliable_variances(data, "the plan may be far off", unreliable_cells(data))
    return data.data_warnings + shaky + data.empty_cells("Its overall variance stands in there")


def _unfrozen(data: Observations) -> Moments:
    """An arm that has not varied yet borrows the pooled variance, or it would get nothing."""
    moments, by_arm = data.moments, data.moments.over_cells()
    borrowed = by_arm.pooled_variance() * np.maximum(moments.counts - 1, 0)
    return moments._replace(squares=np.where(by_arm.squares > 0, moments.squares, borrowed))


def pinned_shares(pairs: Sequence[str], names: list[str]) -> dict[str, float]:
    spelt, pinned = {name_key(name): name for name in names}, {}
    for pair in pairs:
        name, equals, text = pair.rpartition("=")
        require(equals, f"--fix takes ARM=SHARE, as in --fix control=0.3, not '{pair}'")
        require(
            name_key(name) in spelt,
            f"--fix: no arm '{name}'.{suggestion(name, names)} The arms are: {', '.join(names)}",
        )
        require(spelt[name_key(name)] not in pinned, f"--fix names '{name}' twice")
        pinned[spelt[name_key(name)]] = parse_share(text, f"the share in --fix {pair}")
    return pinned
