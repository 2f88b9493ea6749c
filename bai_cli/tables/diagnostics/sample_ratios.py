"""Detecting shares that change over time, sample ratio mismatch, and arms with almost no units."""

import numpy as np
from scipy.special import chdtrc

from bai_cli.inference.contingency import distance_from_independence, independence_p_value
from bai_cli.support.arrays import Ints
from bai_cli.support.limits import MAX_BLOCK_EFFECTS
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed, quoted
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn
from bai_cli.tables.diagnostics.variance_analysis import RARE, Residuals, exceeds_noise, group_means
from bai_cli.tables.names import name_key
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.values.group_labels import combination_codes, first_rows, read_days, renumbered
from bai_cli.tables.values.name_hints import WAVE, names_a_propensity

_NEARLY_EQUAL = 1.2
_TIER = 1.5
_MOST_PAIRS = 10**6  # of period and arm
# The share of units that would have to change arms to make every period alike.
_MATERIAL = 0.01
_DRIFT = 0.01
_MOST_BLOCKS = 100


def check_changing_shares(
    data: Observations, unused: list[UnusedColumn], residuals: Residuals
) -> str | None:
    if data.propensities is not None:
        return None
    for clue in unused:
        if clue.measured or not (clue.periodic or _orders_the_file(clue, data, residuals)):
            continue
        periods = read_days(clue.column) if clue.dated else clue.labels
        # A date that many rows lack, such as that of a purchase, is an outcome.
        if (periods < 0).mean() >= 0.1 or not _shares_change(periods, clue, data):
            continue
        # Waves change their shares on purpose, so there it takes a sign of drift too.
        planned = name_key(clue.name) == WAVE and not data.source.count
        if not planned or _drifts(periods, residuals, _DRIFT):
            fix = option("block", clue.name)
            if len(data.arm_names) > MAX_BLOCK_EFFECTS:
                fix += f", and a shortlist of at most {MAX_BLOCK_EFFECTS:,} as {option('arms')}"
            return (
                f"the arms' shares of the units change with '{clue.name}', so a drift in the "
                "outcome over time could be mistaken for a difference between arms. To compare "
                f"arms within each period, give {fix}"
            )
    return None


def _orders_the_file(clue: UnusedColumn, data: Observations, residuals: Residuals) -> bool:
    """As periods do under any name. Most must hold several arms, and the outcome must move."""
    if not 2 <= clue.levels <= len(data.arms) / 10 or not clue.in_runs or data.source.count:
        return False
    mixed = combination_codes(clue.labels, data.arms).max() + 1 >= 1.5 * clue.levels
    return bool(mixed) and _drifts(clue.labels, residuals, RARE)


def _drifts(periods: Ints, residuals: Residuals, level: float) -> bool:
    periods, errors = renumbered(periods), residuals.values
    between = float(np.bincount(periods) @ group_means(periods, errors) ** 2)
    groups = int(periods.max())
    freedom = len(errors) - groups - residuals.effects
    return exceeds_noise(between, groups, float(errors @ errors) - between, freedom, level)


def _shares_change(periods: Ints, clue: UnusedColumn, data: Observations) -> bool:
    periods = renumbered(periods)
    periods = clue.ranks(first_rows(periods))[periods]
    allowed_for = data.cells if data.blocks is None else data.blocks.finest
    groups = [allowed_for, *([] if data.blocks is None else data.blocks.others)]
    if any(combination_codes(each, periods).max() == each.max() for each in groups):
        return False
    # A change from one block to the next is allowed for, as between waves of several days.
    parts = allowed_for.max() + 1 if data.blocks is not None else 1
    if not 1 < parts <= _MOST_BLOCKS:
        return _differ(periods, data.arms, data.records.counts, RARE)
    blocks = (allowed_for == block for block in range(parts))
    return any(
        _differ(periods[rows], data.arms[rows], data.records.counts[rows], RARE / parts)
        for rows in blocks
    )


def _differ(periods: Ints, arms: Ints, counts: Ints, level: float) -> bool:
    width, periods = arms.max() + 1, (np.cumsum(np.bincount(periods) > 0) - 1)[periods]
    # Periods with too few units to test are joined with the next.
    size = min(periods.max() + 1, max(counts.sum() // (5 * width), 2), _MOST_PAIRS // width)
    periods = periods * size // (periods.max() + 1)
    table = np.bincount(periods * width + arms, counts, size * width).reshape(size, width)
    return independence_p_value(table) < level and distance_from_independence(table) > _MATERIAL


def check_sample_ratio(data: Observations, unused: list[UnusedColumn]) -> str | None:
    """Warn of sample ratio mismatch, by a chi-squared test of nearly equal counts."""
    if data.propensities is not None or any(names_a_propensity(c.name) for c in unused):
        return None
    if data.summary_rows is not None and data.blocks is not None and _blocks_split_unalike(data):
        return None
    counts = data.counts + data.missing
    order = counts.argsort()
    # A small holdout or a large control is a second tier, and each tier is tested by itself.
    tiers = np.split(order, 1 + np.flatnonzero(counts[order[1:]] > _TIER * counts[order[:-1]]))
    if len(tiers) > 2 or any(counts[arms[-1]] > _NEARLY_EQUAL * counts[arms[0]] for arms in tiers):
        return None
    found = (_mismatch(counts[arms], [data.arm_names[n] for n in arms]) for arms in tiers)
    return next(filter(None, found), None)


def _blocks_split_unalike(data: Observations) -> bool:
    """Return whether blocks of totals have splits of their own, as studies and clusters do."""
    assert data.blocks is not None
    shape = len(data.blocks.sizes), len(data.arm_names)
    if shape[0] * shape[1] > _MOST_PAIRS:
        return False
    table = data.records.moments(data.blocks.finest * shape[1] + data.arms, shape).counts
    return distance_from_independence(table) > 0.05 and independence_p_value(table) < RARE


def _mismatch(counts: Ints, names: list[str]) -> str | None:
    statistic = ((counts - counts.mean()) ** 2).sum() / counts.mean()
    if len(counts) < 2 or (chance := chdtrc(len(counts) - 1, statistic)) >= RARE:
        return None
    least, most = (f"{counts[n]:,} in '{names[n]}'" for n in (0, -1))
    odds = f"p = {chance:.1g}" if chance > 1e-9 else "p < 1e-09"
    return (
        "there may be a sample ratio mismatch: the arms' counts are nearly equal, but too far "
        f"apart for chance, with {least} and {most} ({odds}). If the split was meant to be equal, "
        "find the units that were lost or added"
    )


def check_empty_arms(assigned: list[str], observed: list[str]) -> list[DataWarning]:
    """Warn of arms that the file names, but that have a count of 0 or only missing outcomes."""
    kept = set(map(name_key, observed))
    if not (empty := [name for name in assigned if name_key(name) not in kept]):
        return []
    text = (
        f"no outcome was recorded for {quoted(empty)}, which may mean that the assignment or the "
        f"logging failed. If that was expected, list the other arms with {option('arms')}"
    )
    return [DataWarning(text, misread=True)]


def check_stray_arms(data: Observations) -> list[DataWarning]:
    counts, names = data.counts, data.arm_names
    stray = counts <= 2
    augmented = data.blocks is not None and stray.mean() > 0.5  # most entries get a single plot
    if augmented or stray.all() or not stray.any() or (data.in_waves and data.source.running):
        return []
    best = (data.by_arm.means * (-1 if data.source.minimize else 1)).argmax()
    if not stray[best] and (data.in_waves or np.median(counts[~stray]) < 10):
        return []
    others = [names[arm] for arm in np.flatnonzero(~stray)]
    fix = option("arms", ",".join(others) if 2 <= len(others) <= 8 else "A,B,C")
    if stray[best]:
        text = f"'{names[best]}' has the best mean, but only {counted(counts[best], data.noun)}"
    else:
        sizes = (f"'{names[arm]}' ({counts[arm]})" for arm in np.flatnonzero(stray))
        text = f"there are very few {data.noun}s in {listed(sizes)}"
    advice = f"If that is test data or a misspelling, keep only the real arms with {fix}"
    return [DataWarning(f"{text}. {advice}", misread=bool(stray[best]))]
