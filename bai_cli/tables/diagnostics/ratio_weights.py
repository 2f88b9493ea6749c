"""Detecting a ratio in small blocks whose denominators depend on the outcome."""

import numpy as np

from bai_cli.support.options import option
from bai_cli.tables.shapes.observations import Observations

_MANY_BLOCKS = 30
_FEW_UNITS_PER_ARM = 3
_CHI_SQUARE = 10.8  # exceeded once in a thousand


def check_ratio_in_blocks(data: Observations) -> str | None:
    """Warn if blocks move a ratio's estimates and its denominators seem not to be fixed.

    The fit compares ratios within blocks, weighted by their denominators. That removes the bias of
    a ramp-up, but adds one if an event ends the exposure, or if the arm changes the denominator.
    """
    fit = data.blocks
    if fit is None or not (data.source.per and data.source.block) or len(fit.sizes) < _MANY_BLOCKS:
        return None
    if len(data.arms) > _FEW_UNITS_PER_ARM * len(fit.sizes) * len(fit.counts):
        return None
    shifts = fit.values - data.by_arm.means
    high, low = shifts.argmax(), shifts.argmin()
    shares = np.bincount(fit.finest, fit.weights * (data.arms == high)) / fit.sizes
    shares -= shares.mean()
    if shares[1:] @ shares[:-1] > 0.4 * (shares @ shares):  # they change smoothly, as in a ramp-up
        return None
    # If the design fixed the denominators, a unit's share of its block cannot predict its error.
    scores = np.bincount(fit.finest, fit.errors * fit.weights / fit.sizes[fit.finest])
    predicts = scores.sum() ** 2 > _CHI_SQUARE * (scores @ scores)
    gap = abs(fit.values[high] - fit.values[low])
    if not predicts or np.ptp(shifts) <= 0.05 * gap + 1e-9 * abs(fit.level):
        return None
    return (
        f"adjusting for the blocks moved the gap between '{data.arm_names[high]}' and "
        f"'{data.arm_names[low]}' by {np.ptp(shifts):.3g} from that of their ratios of sums. That "
        f"is right if '{data.source.per}' was fixed by the design. If the arm or the outcome can "
        f"change it, as with time until an event, leave out {option('block')}"
    )
