"""The allocation over cells that minimises the largest E[variance / share] among the arms.

By duality the shares in cell x are max(floor_a, c_x sqrt(lambda_a var_a(x))), with lambda such that
the expectations are equal wherever lambda is positive. Each pass multiplies sqrt(lambda_a) by arm
a's expectation, which solves the case of one cell in one pass. The lambda-weighted mean of the
expectations is a lower bound on the optimum, which gives the stopping rule.
"""

import math

import numpy as np

from bai_cli.stats.compiled.jit import inline, kernel
from bai_cli.support.arrays import Floats

_TOLERANCE = 1e-7
_MAX_PASSES = 2000
_LEAST_MULTIPLIER = 1e-100


def minimax_shares(probs: Floats, variances: Floats, floors: Floats, total: float) -> Floats:
    """Return the minimax shares, which sum to `total` in each cell.

    `variances` and the result have shape (trials, cells, arms), `probs` has shape (trials, cells),
    and `floors` has one value per arm.
    """
    shares = np.empty(variances.shape)
    deviations = np.ascontiguousarray(np.sqrt(variances))
    _solve(probs, deviations, floors, float(total), shares, np.empty((3, len(floors))))
    return shares


@kernel
def _solve(
    probs: Floats, deviations: Floats, floors: Floats, total: float, shares: Floats, work: Floats
) -> None:
    roots, expectations, scores = work[0], work[1], work[2]
    trials, cells, arms = shares.shape
    for trial in range(trials):
        roots[:] = 1.0
        for _ in range(_MAX_PASSES):
            expectations[:] = 0.0
            for cell in range(cells):
                spread, share = deviations[trial, cell], shares[trial, cell]
                for arm in range(arms):
                    scores[arm] = roots[arm] * spread[arm]
                _raise_to_floors(scores, floors, total, share)
                for arm in range(arms):
                    if share[arm] > 0:
                        expectations[arm] += probs[trial, cell] * spread[arm] ** 2 / share[arm]
            largest = weighted = weight = top = 0.0
            for arm in range(arms):
                largest = max(largest, expectations[arm])
                weighted += roots[arm] ** 2 * expectations[arm]
                weight += roots[arm] ** 2
                top = max(top, roots[arm] * expectations[arm])
            if largest * (1 - _TOLERANCE) <= weighted / weight:
                break
            for arm in range(arms):
                roots[arm] = max(roots[arm] * expectations[arm] / top, _LEAST_MULTIPLIER)


@inline
def _raise_to_floors(scores: Floats, floors: Floats, total: float, shares: Floats) -> None:
    """Write max(floor, c * score) for one cell to `shares`. See `stats/water_filling.py`."""
    free = 0.0
    for score in scores:
        free += score
    if free == 0:
        scores[:] = 1.0
    level = math.inf
    while True:
        spare, free = total, 0.0
        for arm in range(len(scores)):
            above = scores[arm] > 0 and level * scores[arm] >= floors[arm]
            spare -= 0.0 if above else floors[arm]
            free += scores[arm] if above else 0.0
        if free == 0 or spare / free >= level:
            break
        level = spare / free
    for arm in range(len(scores)):
        shares[arm] = max(floors[arm], level * scores[arm])
