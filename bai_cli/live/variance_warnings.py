"""Warnings about estimated variances that are too unreliable to use."""

from collections.abc import Iterable

import numpy as np
from scipy.special import betainc

from bai_cli.support.arrays import Flags, Ints
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.values.group_labels import combination_codes, first_rows, renumbered

_FEW_ROWS = 20
_FEW_EVENTS = 10
_OUTLIER_SHARE, _FALSE_ALARMS = 0.5, 0.05


def unreliable_variances(
    data: Observations, consequence: str, more: Iterable[str] = (), among: Flags | bool = True
) -> list[DataWarning]:
    """Return at most one warning, which lists every arm whose variance is unreliable.

    Only the arms in `among` are checked. `more` holds further clauses for the warning, and
    `consequence` ends it.
    """
    counts, _, squares = data.by_arm
    constant, few = among & (squares == 0) & (counts > 1), among & (counts < _FEW_ROWS)
    enough = among & ~constant & (counts >= _FEW_EVENTS)

    def arms(chosen: Flags, sizes: Ints | None = None) -> str:
        first = np.flatnonzero(chosen)[:6]
        names = (
            f"'{data.arm_names[n]}'" + ("" if sizes is None else f" ({sizes[n]})") for n in first
        )
        return listed(names, total=int(chosen.sum()))

    problems = []
    if constant.any():
        problems.append(f"the variance is zero in {arms(constant)}")
    if few.any():
        problems.append(f"the variance is estimated from few {data.noun}s in {arms(few, counts)}")
    if not data.source.spread:  # a table of means does not show its outcomes
        has_outlier, outliers = _outliers(data, enough)
        unusual = _count_unusual_outcomes(data)
        problems += outliers
        if (rare := enough & ~few & ~has_outlier & (unusual < _FEW_EVENTS)).any():
            problems.append(
                f"the variance of {arms(rare)} depends on fewer than {_FEW_EVENTS} {data.noun}s "
                "that differ from the most common outcome"
            )
    problems += more
    return [DataWarning(f"{'; '.join(problems)}, so {consequence}")] if problems else []


def outlier_warnings(data: Observations, consequence: str, among: Flags) -> list[DataWarning]:
    """Return a warning if one outcome accounts for most of the variance of an arm in `among`."""
    counts, _, squares = data.by_arm
    _, clauses = _outliers(data, among & (squares > 0) & (counts >= _FEW_EVENTS))
    return [DataWarning(f"{clause}, so {consequence}") for clause in clauses]


def _outliers(data: Observations, among: Flags) -> tuple[Flags, list[str]]:
    """Return the arms whose variance is mostly due to one outcome, and a clause on the worst."""
    if data.binary or data.source.spread:
        return np.zeros_like(among), []
    records, by_arm = data.records, data.by_arm
    deviations = (records.means - by_arm.means[data.arms]) ** 2
    shares = deviations / np.where(among, by_arm.squares, np.inf)[data.arms]
    large = np.flatnonzero(shares > _OUTLIER_SHARE)
    # Grubbs' test over all outcomes, since some of many short records have such a share by chance.
    counts = by_arm.counts[data.arms[large]]
    rest = np.maximum(1 - shares[large] * counts / (counts - 1), 0)
    large = large[betainc(counts / 2 - 1, 0.5, rest) * by_arm.counts.sum() < _FALSE_ALARMS]
    has_outlier = np.bincount(data.arms[large], minlength=len(among)) > 0
    if not has_outlier.any():
        return has_outlier, []
    top, others = large[shares[large].argmax()], int(has_outlier.sum()) - 1
    value = "" if data.source.per else f"{records.means[top]:g} "  # a ratio's is linearised
    clause = (
        f"one outlier, {value}in row {data.places.name(top)}, accounts for "
        f"{shares[top]:.0%} of the variance of '{data.arm_names[data.arms[top]]}'"
    )
    if others:
        clause += f", and a single outlier also dominates in {counted(others, 'other arm')}"
    return has_outlier, [clause]


def _count_unusual_outcomes(data: Observations) -> Ints:
    """Return each arm's number of units whose outcome is not its most common one."""
    records = data.records
    groups = combination_codes(renumbered(records.means), data.arms)
    commonest = np.zeros(len(data.arm_names))
    np.maximum.at(commonest, data.arms[first_rows(groups)], np.bincount(groups, records.counts))
    return data.by_arm.counts - commonest.astype(np.int64)


def unreliable_cells(data: Observations) -> list[str]:
    """Return a clause for a warning if the variances within context cells are unreliable."""
    counts, _, squares = data.moments
    unreliable = int(((counts > 1) & ((counts < _FEW_EVENTS) | (squares == 0))).sum())
    if len(counts) == 1 or not unreliable:
        return []
    pairs = f"{unreliable:,} of the {counts.size:,} combinations of arm and context"
    return [f"the variance is zero or is estimated from few {data.noun}s in {pairs}"]
