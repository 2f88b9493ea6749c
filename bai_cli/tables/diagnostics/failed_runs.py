"""Detecting rows that another column marks as different in kind, such as runs that failed."""

import math

import numpy as np

from bai_cli.support.arrays import Flags
from bai_cli.support.phrases import counted
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn
from bai_cli.tables.diagnostics.variance_analysis import RARE, group_means, is_a_threshold
from bai_cli.tables.shapes.observations import Observations


def check_failed_runs(data: Observations, unused: list[UnusedColumn]) -> str | None:
    """Warn if the rows without a column's usual value have outcomes far from all the others."""
    source = data.source
    if data.binary or source.count or source.unit or source.per:
        return None
    for clue in unused:
        if clue.has_a_usual_value:
            usual = clue.labels == np.bincount(clue.labels + 1).argmax() - 1
            if _stand_apart(~usual, data):
                return (
                    f"'{clue.name}' sets apart {counted((~usual).sum(), 'row')} with outcomes far "
                    "from all the others. If those are failed runs or another measure, and should "
                    f"not count, give {clue.where(int(usual.argmax()))}"
                )
    return None


def _stand_apart(marked: Flags, data: Observations) -> bool:
    outcomes, arms = data.records.means, data.arms
    usual, usual_arms = outcomes[~marked], arms[~marked]
    if not marked.any() or not np.bincount(usual_arms, minlength=len(data.arm_names)).min() > 1:
        return False
    means = group_means(usual_arms, usual)
    usual, others = usual - means[usual_arms], outcomes[marked] - means[arms[marked]]
    # If the usual outcome never varies, the column only says which outcomes are not zero.
    if usual.std() <= 1e-9 * np.abs(means).max():
        return False
    gaps = np.maximum(usual.min() - others, others - usual.max()) / usual.std()
    # So few rows could be the most extreme ones by chance, and must be further away.
    few = math.comb(len(arms), min(len(others), len(usual), 10)) < 10 / RARE
    return np.quantile(gaps, 0.25) > (20 if few else 3) and not is_a_threshold(marked, outcomes)
