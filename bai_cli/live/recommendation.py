"""Finding the best arm of a real experiment, and whether that is settled."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bai_cli.inference.arm_comparison import ArmComparison, Intervals, compare_arms
from bai_cli.inference.probability_of_best import posterior_summary
from bai_cli.inference.simultaneous import beyond_margin, compare_with_control
from bai_cli.inference.winners_curse import adjust_for_winners_curse
from bai_cli.live.estimator_choice import estimator_name, fit_intervals, impossible_estimates
from bai_cli.live.interim_looks import Look, look_at_file
from bai_cli.live.reports.method import describe_method
from bai_cli.live.reports.records import ControlComparison, Interval
from bai_cli.live.reports.verdict import ArmEstimate, Verdict
from bai_cli.live.variance_warnings import unreliable_variances
from bai_cli.live.verdict_options import Question
from bai_cli.stats.intervals import TAIL, Estimate
from bai_cli.support.errors import require
from bai_cli.support.options import declare, option
from bai_cli.tables.column_overview import columns_needed
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.shapes.observations import Observations


@dataclass(frozen=True)
class VerdictSettings:
    """The options that tell `recommend` how the experiment was run."""

    budget: int | None = declare(
        "Planned total sample size. Before it is reached, the intervals are widened so that you "
        "can look at the data as often as you like (default: this is the only look)",
        "T",
        default=None,
    )
    propensity: str | None = declare(
        "Column with the probability that each row had of getting its arm, for an experiment "
        "that adapted those probabilities",
        "COL",
        default=None,
    )

    def __post_init__(self) -> None:
        require(self.budget is None or self.budget > 0, f"{option('budget')} must be 1 or more")


def recommend(source: DataSource, settings: VerdictSettings, question: Question) -> Verdict:
    """Read an experiment's data, analyse them, and print the warnings."""
    if len(source.path) == 1 and not (source.roles or source.arms_in):
        raise columns_needed(source)
    data = read_observations(source, settings.propensity)
    look = None if settings.budget is None else look_at_file(data, settings.budget)
    verdict = analyse(data, question, look)
    emit_warnings(verdict._warnings)
    return verdict


def analyse(
    data: Observations, question: Question, look: Look | None = None, noun: str | None = None
) -> Verdict:
    """Compare the arms. Without a `look`, this is the only analysis that will be made."""
    if data.counts.max() < 2:
        reason = next((each.text for each in reversed(data.data_warnings) if each.misread), None)
        raise data.source.error(
            reason or "every arm has only one unit, so the noise cannot be estimated"
        )
    names, minimize, tail = data.arm_names, data.source.minimize, question.tail
    control = question.control_among(names)
    intervals, data_warnings = fit_intervals(data)
    estimator, found = intervals.estimator, compare_arms(intervals, minimize, tail)
    usual = found if tail == TAIL else compare_arms(intervals, minimize)
    chances, loss = posterior_summary(usual, estimator, data.binary, minimize)
    winner = _within_range(adjust_for_winners_curse(found, estimator, minimize, tail), found, data)
    if look is not None:
        data_warnings += look.warnings(data)
        if look.fraction < 1:
            intervals = replace(intervals, fraction=look.fraction)
            found = compare_arms(intervals, minimize, tail)
    contenders, margin = found.contenders, question.margin_for(estimator.values[found.best])
    if margin and contenders:
        spread = float(np.ptp(data.records.means))
        contenders = beyond_margin(intervals, found, margin, spread, minimize, tail)
    impossible, of_impossible = impossible_estimates(estimator, data)
    # An impossible estimate neither wins nor loses.
    others = np.flatnonzero(impossible | impossible[found.best]).tolist()
    contenders = [arm for arm in dict.fromkeys(contenders + others) if arm != found.best]
    # Waves leave few units to the arms that are clearly behind, and that needs no fix.
    close = np.isin(range(len(names)), [found.best, *found.contenders]) if data.in_waves else True
    data_warnings += unreliable_variances(data, "the intervals are only approximate", among=close)
    columns = (column.tolist() for column in (data.counts, *found.estimates, chances))
    noun = noun or data.noun
    return Verdict(
        recommended=names[found.best],
        settled=not contenders,
        contenders=[names[arm] for arm in contenders],
        runner_up=names[found.runner_up],
        lead=Interval(*(float(each[found.runner_up]) for each in found.leads)),
        winner=winner,
        expected_loss=loss,
        estimator=estimator_name(data),
        minimize=minimize,
        budget=None if look is None else look.budget,
        control=None if control is None else names[control],
        margin=None if question.margin is None else float(margin),
        level=None if question.level is None else question.confidence,
        by_arm=list(map(ArmEstimate, names, *columns, _against_control(intervals, control, tail))),
        _noun=noun,
        _fraction=intervals.fraction,
        _ahead_of_all=not found.contenders,
        _method=describe_method(data, found, estimator.variance, noun, contenders),
        _warnings=data.data_warnings + of_impossible + data_warnings,
    )


def _against_control(
    intervals: Intervals, control: int | None, tail: float
) -> list[ControlComparison | None]:
    if control is None:
        return [None] * len(intervals.estimator.values)
    differences, relative = compare_with_control(intervals, control, tail)
    rows = np.column_stack([*differences, *relative]).tolist()
    comparisons: list[ControlComparison | None] = [
        ControlComparison(*row[:3], *(None if math.isnan(each) else each for each in row[3:]))
        for row in rows
    ]
    comparisons[control] = None
    return comparisons


def _within_range(winner: Estimate, found: ArmComparison, data: Observations) -> Interval:
    """Keep a rate between 0 and 1, and keep the mean of non-negative outcomes non-negative."""
    amount = data.records.means.min() >= 0 and found.estimates.low[found.best] >= 0
    rate = data.binary and found.estimates.high[found.best] <= 1
    return Interval(*np.clip(winner, 0 if amount else -np.inf, 1 if rate else np.inf).tolist())
