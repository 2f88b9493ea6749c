"""The integrals of `stats/integrator.py` beyond `FEW_ARMS` arms, with one trial across the lanes.

With a trial in each lane, thousands of arms would not fit in the cache, and every trial would take
as many cells as the slowest. Here all lanes are in the same cell, and pool what they find.
"""

from collections.abc import Callable

import numpy as np

from bai_cli.stats.compiled.integrand import Integrand
from bai_cli.stats.compiled.integration_grid import HEADROOM, INFINITY, NEGLIGIBLE, Grid
from bai_cli.stats.compiled.integration_steps import (
    add_probabilities,
    add_ties,
    advance,
    beta_cell,
    find_steps,
    new_records,
    normal_cell,
)
from bai_cli.stats.compiled.jit import inline, kernel, larger, smaller
from bai_cli.stats.compiled.lane_records import LANES, Record
from bai_cli.stats.compiled.vector_math import ONE, single
from bai_cli.support.arrays import Singles


def sum_each_trial(integrand: Integrand, grid: Grid, ties: bool, betas: bool) -> Singles:
    """Return the sums over each trial's cells, with shape (trials, distributions)."""
    trials, count = integrand.by_arm["centre"].shape
    arms, cells = new_records(trials * count // LANES, trials, betas)
    for name, values in integrand.by_arm.items():
        arms[name] = values.reshape(-1, LANES)
    for name, values in integrand.by_trial.items():
        cells[name] = values
    integral: Callable[..., None] = (
        _beta_probabilities if betas else _normal_ties if ties else _normal_probabilities
    )
    integral(arms.reshape(trials, -1), cells, single(grid.step), single(grid.reach))
    return np.reshape(arms["sum"], (trials, count))


@kernel
def _normal_ties(trials: Record, cells: Record, step: float, reach: float) -> None:
    for trial in range(len(cells)):
        arms, lanes, moving = trials[trial], cells[trial], True
        while moving:
            normal_cell(arms, lanes)
            _pool(lanes, ONE)
            add_ties(arms, lanes)
            moving = _next_shared_cell(arms, lanes, step, reach)


@kernel
def _normal_probabilities(trials: Record, cells: Record, step: float, reach: float) -> None:
    for trial in range(len(cells)):
        arms, lanes, moving = trials[trial], cells[trial], True
        while moving:
            normal_cell(arms, lanes)
            _pool(lanes, ONE)
            add_probabilities(arms, lanes)
            moving = _next_shared_cell(arms, lanes, step, reach)


@kernel
def _beta_probabilities(trials: Record, cells: Record, step: float, reach: float) -> None:
    for trial in range(len(cells)):
        arms, lanes = trials[trial], cells[trial]
        while _next_shared_cell(arms, lanes, step, reach):
            beta_cell(arms, lanes)
            _pool(lanes, HEADROOM)
            add_probabilities(arms, lanes)


@inline
def _pool(lanes: Record, scale: float) -> None:
    """Give every lane the product and the summed hazards of all lanes, in double precision."""
    product, hazards = np.float64(scale), 0.0
    for lane in range(LANES):
        product *= lanes.product[lane]
        hazards += lanes.hazards[lane]
    for lane in range(LANES):
        lanes.product[lane], lanes.hazards[lane] = larger(single(product), NEGLIGIBLE), hazards


@inline
def _next_shared_cell(arms: Record, lanes: Record, step: float, reach: float) -> bool:
    find_steps(arms, lanes, step, reach)
    least = INFINITY
    for lane in range(LANES):
        least = smaller(least, lanes.step[lane])
    for lane in range(LANES):
        lanes.step[lane] = least
    return advance(lanes)
