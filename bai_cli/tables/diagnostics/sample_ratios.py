"""Arms whose numbers of units are odd: changing by date, not quite equal, or next to none."""

import numpy as np
from scipy.special import chdtrc

from bai_cli.inference.contingency import distance_from_independence, independence_p_value
from bai_cli.support.arrays import Ints
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.diagnostics.unused_columns import RARE, UnusedColumn, moves_the_outcome
from bai_cli.tables.names import name_key
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.values.group_labels import combination_codes, read_days, renumbered
from bai_cli.tables.values.name_hints import WAVE, names_a_propensity

_NEARLY_EQUAL = 1.2
_MOST_PAIRS = 10**6  # of period and arm
# The share of units that would have to change arms to make every period alike.
_MATERIAL = 0.01
_DRIFT = 0.01
_MOST_BLOCKS = 100


def check_changing_shares(data: Observations, unused: list[UnusedColumn]) -> str | None:
    if data.propensities is not None:
        return None
    for clue in unused:
        if clue.measured or not (clue.periodic or _orders_the_file(clue, data)):
            continue
        periods = read_days(clue.column) if clue.dated else clue.labels
        # A date that many rows lack, such as that of a purchase, is an outcome.
        if (periods < 0).mean() >= 0.1 or not _shares_change(periods, data):
            continue
        # Waves change their shares on purpose, so there it takes a sign of drift too.
        planned = name_key(clue.name) == WAVE and not data.source.count
        if not planned or moves_the_outcome(periods, data, _DRIFT):
            return (
                f"the arms' shares change with '{clue.name}', so a drift in the outcome would "
                f"pass for an effect. To compare like with like, give "
                f"{option('block', clue.name)}"
            )
    return None


def _orders_the_file(clue: UnusedColumn, data: Observations) -> bool:
    """As periods do under any name. Most must hold several arms, and the outcome must move."""
    if not 2 <= clue.levels <= len(data.arms) / 10 or not clue.in_runs or data.source.count:
        return False
    mixed = combination_codes(clue.labels, data.arms).max() + 1 >= 1.5 * clue.levels
    return bool(mixed) and moves_the_outcome(clue.labels, data)


def _shares_change(periods: Ints, data: Observations) -> bool:
    periods = renumbered(periods)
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
        _differ(renumbered(periods[rows]), data.arms[rows], data.records.counts[rows], RARE / parts)
        for rows in blocks
    )


def _differ(periods: Ints, arms: Ints, counts: Ints, level: float) -> bool:
    width = arms.max() + 1
    # Periods with too few units to test are joined with the next in the file.
    size = min(periods.max() + 1, max(counts.sum() // (5 * width), 2), _MOST_PAIRS // width)
    periods = periods * size // (periods.max() + 1)
    table = np.bincount(periods * width + arms, counts, size * width).reshape(size, width)
    return independence_p_value(table) < level and distance_from_independence(table) > _MATERIAL


def check_sample_ratio(data: Observations, unused: list[UnusedColumn]) -> str | None:
    counts = data.counts + data.missing
    planned = data.propensities is not None or any(names_a_propensity(c.name) for c in unused)
    if planned or counts.max() > _NEARLY_EQUAL * counts.min():
        return None
    statistic = ((counts - counts.mean()) ** 2).sum() / counts.mean()
    if (chance := chdtrc(len(counts) - 1, statistic)) >= RARE:
        return None
    least, most = (
        f"{counts[n]:,} in '{data.arm_names[n]}'" for n in (counts.argmin(), counts.argmax())
    )
    odds = f"p = {chance:.1g}" if chance > 1e-9 else "p < 1e-09"
    return (
        f"the counts are nearly equal, but too far apart for chance: {least} and {most} ({odds}). "
        "If the split was meant to be equal, it is broken: find the units that were lost or added"
    )


def check_stray_arms(data: Observations) -> list[DataWarning]:
    counts, names = data.counts, data.arm_names
    stray = counts <= 2
    if stray.all() or not stray.any() or (data.in_waves and data.source.running):
        return []
    best = (data.by_arm.means * (-1 if data.source.minimize else 1)).argmax()
    if not stray[best] and (data.in_waves or np.median(counts[~stray]) < 10):
        return []
    others = [names[arm] for arm in np.flatnonzero(~stray)]
    fix = option("arms", ",".join(others) if 2 <= len(others) <= 8 else "A,B,C")
    if stray[best]:
        text = f"'{names[best]}' comes first on {counted(counts[best], data.noun)} alone"
    else:
        sizes = (f"'{names[arm]}' ({counts[arm]})" for arm in np.flatnonzero(stray))
        text = f"there are next to no {data.noun}s in {listed(sizes)}"
    advice = f"If that is a test or a misspelling, keep the real arms with {fix}"
    return [DataWarning(f"{text}. {advice}", misread=bool(stray[best]))]
