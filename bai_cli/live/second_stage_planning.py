"""Splitting the rest of the budget after a real pilot."""

from collections.abc import Sequence

import numpy as np

from bai_cli.live.reports.second_stage_plan import ContextShares, SecondStageArm, SecondStagePlan
from bai_cli.live.variance_warnings import unreliable_cells, unreliable_variances
from bai_cli.stats.allocation import check_fixed_shares, whole_counts
from bai_cli.stats.estimators import cell_frequencies, cell_variances
from bai_cli.stats.moments import Moments
from bai_cli.stats.second_stage import second_stage, target_variance
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import require, suggestion
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed
from bai_cli.support.settings import parse_share
from bai_cli.tables.names import name_key
from bai_cli.tables.shapes.observations import Observations


def plan_second_stage(data: Observations, budget: int, pins: Sequence[str]) -> Floats:
    """Return TS-HIR's shares, with shape (cells, arms). Each of `pins` is ARM=SHARE."""
    spent = data.counts.sum()
    require(
        budget > spent,
        f"{option('budget', budget)} includes the pilot, which already has "
        f"{counted(spent, data.noun)}: give a larger budget",
    )
    floors = data.counts / budget
    pinned = pinned_shares(pins, data.arm_names)
    fixed = check_fixed_shares(pinned, data.arm_names, floors, option("fix"))
    return second_stage(
        Moments._make(each[None] for each in _with_borrowed_variances(data)), floors, fixed
    )[0]


def describe_plan(data: Observations, budget: int, shares: Floats) -> SecondStagePlan:
    counts, left = data.counts, budget - int(data.counts.sum())
    probs = cell_frequencies(data.moments.counts)
    overall = probs @ shares
    following = whole_counts(overall, left, 1 / counts)  # a spare unit goes to the smaller arm
    deviations = np.sqrt(cell_variances(data.moments.over_cells())[0])
    planned, equal = (
        target_variance(_with_borrowed_variances(data), counts / budget, each) / budget
        for each in (shares, np.full(shares.shape, 1 / len(counts)))
    )
    columns = (column.tolist() for column in (counts, deviations, overall, following))
    cells = map(ContextShares, data.contexts.names, probs.tolist(), shares.tolist())
    return SecondStagePlan(
        budget=budget,
        left=left,
        by_arm=list(map(SecondStageArm, data.arm_names, *columns)),
        cells=list(cells) if data.source.context else [],
        standard_error=planned**0.5,
        standard_error_equal=equal**0.5,
        gain=1 - planned / equal if equal else 0.0,
        _warnings=[
            *data.data_warnings,
            *unreliable_variances(
                data, "the plan may be far from the best", unreliable_cells(data)
            ),
            *data.empty_cells("Its overall variance is used there instead"),
        ],
    )


def _with_borrowed_variances(data: Observations) -> Moments:
    """Give the pooled variance to an arm that has not varied yet, or it would get no units."""
    moments, by_arm = data.moments, data.moments.over_cells()
    borrowed = by_arm.pooled_variance() * np.maximum(moments.counts - 1, 0)
    return moments._replace(squares=np.where(by_arm.squares > 0, moments.squares, borrowed))


def pinned_shares(pairs: Sequence[str], names: list[str]) -> dict[str, float]:
    """Parse each ARM=SHARE, and return the shares by the arms' names."""
    by_key, pinned, fix = {name_key(name): name for name in names}, {}, option("fix")
    for pair in pairs:
        name, equals, text = pair.rpartition("=")
        require(
            equals, f"{fix} takes ARM=SHARE, as in {option('fix', 'control=0.3')}, not '{pair}'"
        )
        require(
            name_key(name) in by_key,
            f"{fix}: there is no arm '{name}'.{suggestion(name, names)} The arms are: "
            f"{listed(names, 30)}",
        )
        require(by_key[name_key(name)] not in pinned, f"{fix} names '{name}' twice")
        pinned[by_key[name_key(name)]] = parse_share(text, f"the share in {option('fix', pair)}")
    return pinned
