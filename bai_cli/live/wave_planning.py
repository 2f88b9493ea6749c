"""Planning the next wave from a log, with the code that plans a simulated wave."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bai_cli.engine.seen import Seen, seen_from
from bai_cli.engine.waves import WaveRule
from bai_cli.live.interim_looks import Look
from bai_cli.live.recommendation import analyse
from bai_cli.live.reports.verdict import Verdict
from bai_cli.live.second_stage_planning import pinned_shares
from bai_cli.live.verdict_options import Question
from bai_cli.stats.allocation import check_fixed_shares, raised_to_floors
from bai_cli.stats.moments import Moments
from bai_cli.stats.rounding import systematic_counts
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import InputError, TrialError, require
from bai_cli.support.options import option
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
    """Split a wave of `size` units among the arms, when `left` units of the budget remain.

    Each of `pins` is ARM=SHARE, where the share is of all units. No arm's share of this wave is
    less than `floor`.
    """
    names = log.arm_names
    require(
        0 <= floor <= 1 / len(names) + 1e-9,
        f"{option('floor')} must be from 0 to {1 / len(names):.4g} with {len(names)} arms, "
        f"not {floor:g}",
    )
    if pins:
        fixed = check_fixed_shares(pinned_shares(pins, names), names, None, option("fix"))
    else:
        fixed = rule.fixed(names)
    with running_rule():
        (shares,) = rule.plan(_seen(log), size, left, fixed, rng)
    if floor:
        shares = _floored(shares, min(floor, 1 / len(names)), list(fixed))
    return Wave(shares, systematic_counts(shares[None], size, rng)[0])


@contextmanager
def running_rule() -> Iterator[None]:
    """Keep what a user's rule prints out of the result, and report its failure as bad input."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except TrialError as error:
        raise InputError(f"the strategy failed: {error}") from error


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
    """Raise each share to `floor`, at the expense of the arms that are not pinned if possible."""
    floors = np.full(len(shares), floor)
    floors[pinned] = np.maximum(shares[pinned], floor)
    return raised_to_floors(shares, floors if floors.sum() <= 1 else np.full(len(shares), floor))


@dataclass(frozen=True)
class Standings:
    """Where a running experiment stands. The arrays cover all arms in play."""

    counts: Ints
    estimates: Floats  # NaN for an arm with no outcome
    chances: Floats
    data_warnings: list[DataWarning]
    verdict: Verdict | None = None  # on the arms that have outcomes, if they can be compared
    contenders: list[str] = field(default_factory=list)

    @property
    def recommended(self) -> str | None:
        return None if self.verdict is None else self.verdict.recommended

    @property
    def settled(self) -> bool:
        return self.recommended is not None and not self.contenders


def standings(log: ExperimentLog, budget: int, question: Question) -> Standings:
    """Analyse the log as `recommend` does, and add the arms that have no outcome yet."""
    data, arms = log.data, len(log.arm_names)
    counts, estimates = np.zeros(arms, dtype=np.int64), np.full(arms, np.nan)
    chances = np.full(arms, 1 / arms)
    if data is not None:
        counts[log.observed], estimates[log.observed] = data.counts, data.by_arm.means
    if data is None or len(data.arm_names) < 2 or data.counts.max() < 2:
        return Standings(counts, estimates, chances, log.data_warnings)
    if (control := question.control_among(log.arm_names)) is not None and not counts[control]:
        question = replace(question, control=None)
    verdict = analyse(data, question, Look(budget, log.spent - int(log.pending.sum())))
    # An arm with no outcome keeps the probability that it started with.
    observed_share = len(data.arm_names) / arms
    estimates[log.observed] = [arm.estimate for arm in verdict.by_arm]
    chances[log.observed] = [observed_share * arm.chance_best for arm in verdict.by_arm]
    contenders = verdict.contenders + [log.arm_names[arm] for arm in np.flatnonzero(counts == 0)]
    # Approximate intervals are usual early on, and matter only to someone who might stop.
    data_warnings = log.data_warnings if contenders else verdict._warnings
    return Standings(counts, estimates, chances, data_warnings, verdict, contenders)
