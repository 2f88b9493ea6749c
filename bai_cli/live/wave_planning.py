"""From a log, the next wave, by the code that plans a simulated one."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bai_cli.engine.seen import Seen, seen_from
from bai_cli.engine.waves import WaveRule
from bai_cli.live.recommendation import analyse
from bai_cli.live.reports.rendering import Values
from bai_cli.live.second_stage_planning import pinned_shares
from bai_cli.stats.allocation import check_fixed_shares, raised_to_floors
from bai_cli.stats.moments import Moments
from bai_cli.stats.rounding import systematic_counts
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import InputError, TrialError, require
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.experiment_log import ExperimentLog


class Wave(NamedTuple):
    shares: Floats
    counts: Ints


def plan_wave(
    log: ExperimentLog,
    rule: WaveRule,
    size: int,
    left: int,
    rng: Generator,
    pins: Sequence[str] = (),
    floor: float = 0,
) -> Wave:
    """Each of `pins` is ARM=SHARE, of all units. No arm gets less than `floor` of this wave."""
    names = log.arm_names
    require(
        0 <= floor <= 1 / len(names) + 1e-9,
        f"--floor must be from 0 to {1 / len(names):.4g} with {len(names)} arms, not {floor:g}",
    )
    if pins:
        fixed = check_fixed_shares(pinned_shares(pins, names), names, None, "--fix")
    else:
        fixed = rule.fixed(names)
    try:
        with redirect_stdout(sys.stderr):  # whatever a user's rule prints is no result
            (shares,) = rule.plan(_seen(log), size, left, fixed, rng)
    except TrialError as error:
        raise InputError(f"--strategy, {error}") from error
    if floor:
        shares = _floored(shares, min(floor, 1 / len(names)), list(fixed))
    return Wave(shares, systematic_counts(shares[None], size, rng)[0])


def _seen(log: ExperimentLog) -> Seen:
    data, cells = log.data, 1
    if data is not None:
        own = data.moments if data.blocks is None else data.moments.over_cells()
        offset, sign = data.orientation
        own, cells = own._replace(totals=offset * own.counts + sign * own.totals), len(own.counts)
    shape = 1, cells, len(log.arm_names)
    moments = Moments(np.zeros(shape, dtype=np.int64), np.zeros(shape), np.zeros(shape))
    if data is not None:
        for whole, part in zip(moments, own, strict=True):
            whole[..., log.observed] = part
    return seen_from(moments, log.pending[None], data is not None and data.binary)


def _floored(shares: Floats, floor: float, pinned: list[int]) -> Floats:
    """The arms that are not pinned pay for it, as far as they can."""
    floors = np.full(len(shares), floor)
    floors[pinned] = np.maximum(shares[pinned], floor)
    return raised_to_floors(shares, floors if floors.sum() <= 1 else np.full(len(shares), floor))


def standings(log: ExperimentLog, budget: int) -> tuple[Values, list[DataWarning]]:
    """`recommend`'s look at the log, with the arms that have no outcome yet."""
    data, names = log.data, log.arm_names
    arms = [
        {"arm": name, "n": 0, "pending": pending, "estimate": None, "chance_best": 1 / len(names)}
        for name, pending in zip(names, log.pending.tolist(), strict=True)
    ]
    report = {"recommended": None, "settled": False, "contenders": [], "arms": arms}
    if data is None:
        return report, log.data_warnings
    for arm, count, mean in zip(log.observed, data.counts, data.by_arm.means, strict=True):
        arms[arm] |= {"n": int(count), "estimate": float(mean)}
    if len(data.arm_names) < 2 or data.counts.max() < 2:
        return report, log.data_warnings
    found, data_warnings = analyse(data, budget)
    # An arm that nothing is known of keeps the chance that it started with.
    known = len(data.arm_names) / len(names)
    for arm, own in zip(log.observed, found["arms"], strict=True):
        arms[arm] |= {"estimate": own["estimate"], "chance_best": known * own["chance_best"]}
    contenders = found["contenders"] + [arm["arm"] for arm in arms if not arm["n"]]
    settled = not contenders
    report |= {"recommended": found["recommended"], "settled": settled, "contenders": contenders}
    # Rough intervals are usual early on, and matter only to someone who might stop.
    return report, data_warnings if settled else log.data_warnings
