"""The integrals of `stats/integrator.py` for up to `FEW_ARMS` arms, with a trial in each lane.

A lane's result does not depend on the other lanes. Each integral has its own kernel, so that a run
compiles only the one that it uses. Slices are avoided, because they are slow to compile.
"""

import math
from collections.abc import Callable

import numpy as np

from bai_cli.stats.compiled.integration_grid import (
    INFINITY,
    LEAST_UNIT,
    LOWEST_CENTRE,
    NEGLIGIBLE,
    Grid,
)
from bai_cli.stats.compiled.integration_steps import (
    add_probabilities,
    add_ties,
    advance,
    beta_cell,
    find_steps,
    new_records,
    normal_cell,
)
from bai_cli.stats.compiled.jit import inline, kernel, larger, smaller, unsigned
from bai_cli.stats.compiled.lane_records import LANES, Record, in_lanes
from bai_cli.stats.compiled.vector_math import ONE, ZERO, log_beta, single
from bai_cli.support.arrays import Floats

_log_beta = inline(log_beta)


def integrate_block(
    centres: Floats, widths: Floats, grid: Grid, ties: bool, betas: tuple[Floats, Floats] | None
) -> Floats:
    """Act as `integrator.integrate`."""
    trials, count = centres.shape
    inputs = [in_lanes(array) for array in (centres, widths, *(betas or ()))]
    arms, lanes = new_records(count, 1, bool(betas))
    sums = np.empty(inputs[0].shape)
    integral: Callable[..., None] = (
        _beta_probabilities if betas else _normal_ties if ties else _normal_probabilities
    )
    integral(*inputs, single(grid.step), single(grid.reach), grid.least_width, arms, lanes, sums)
    return sums.T[:trials]


@kernel
def _normal_ties(
    centres: Floats,
    widths: Floats,
    step: float,
    reach: float,
    least_width: float,
    arms: Record,
    work: Record,
    sums: Floats,
) -> None:
    lanes = work[0]
    for first in range(0, sums.shape[1], LANES):
        _load(centres, widths, least_width, first, arms, lanes)
        _set_tie_limits(arms, lanes, reach)
        moving = True
        while moving:
            normal_cell(arms, lanes)
            add_ties(arms, lanes)
            moving = _next_cell(arms, lanes, step, reach)
        _store(arms, ZERO, first, sums)


@kernel
def _normal_probabilities(
    centres: Floats,
    widths: Floats,
    step: float,
    reach: float,
    least_width: float,
    arms: Record,
    work: Record,
    sums: Floats,
) -> None:
    lanes = work[0]
    for first in range(0, sums.shape[1], LANES):
        _load(centres, widths, least_width, first, arms, lanes)
        _set_limits(arms, lanes, reach)
        moving = True
        while moving:  # the first cell is all that lies below the first edge
            normal_cell(arms, lanes)
            add_probabilities(arms, lanes)
            moving = _next_cell(arms, lanes, step, reach)
        _store(arms, NEGLIGIBLE, first, sums)


@kernel
def _beta_probabilities(
    centres: Floats,
    widths: Floats,
    a: Floats,
    b: Floats,
    step: float,
    reach: float,
    least_width: float,
    arms: Record,
    work: Record,
    sums: Floats,
) -> None:
    lanes = work[0]
    for first in range(0, sums.shape[1], LANES):
        _load(centres, widths, least_width, first, arms, lanes)
        _set_limits(arms, lanes, reach)
        _load_betas(a, b, first, arms, lanes, reach)
        while _next_cell(arms, lanes, step, reach):
            beta_cell(arms, lanes)
            add_probabilities(arms, lanes)
        _store(arms, NEGLIGIBLE, first, sums)


@inline
def _next_cell(arms: Record, lanes: Record, step: float, reach: float) -> bool:
    find_steps(arms, lanes, step, reach)
    return advance(lanes)


@inline
def _load(
    centres: Floats, widths: Floats, least_width: float, first: int, arms: Record, lanes: Record
) -> None:
    """Load `LANES` trials, measured from the highest centre in units of the largest width."""
    for lane in range(LANES):
        lanes.origin[lane], lanes.unit[lane], lanes.span[lane] = -math.inf, LEAST_UNIT, ZERO
    for k in range(len(arms)):
        for lane in range(LANES):
            trial = unsigned(first + lane)
            lanes.origin[lane] = larger(lanes.origin[lane], centres[k, trial])
            lanes.unit[lane] = larger(lanes.unit[lane], widths[k, trial])
    for k in range(len(arms)):
        arm = arms[k]
        for lane in range(LANES):
            trial, scale = unsigned(first + lane), 1 / lanes.unit[lane]
            arm.centre[lane] = larger(
                (centres[k, trial] - lanes.origin[lane]) * scale, LOWEST_CENTRE
            )
            arm.width[lane] = larger(widths[k, trial] * scale, least_width)
        for lane in range(LANES):
            arm.inverse[lane] = ONE / arm.width[lane]
            arm.half[lane] = arm.tail[lane] = arm.sum[lane] = ZERO


@inline
def _store(arms: Record, least: float, first: int, sums: Floats) -> None:
    for k in range(len(arms)):
        arm = arms[k]
        for lane in range(LANES):
            sums[k, unsigned(first + lane)] = arm.sum[lane] + least


@inline
def _load_betas(
    a: Floats, b: Floats, first: int, arms: Record, lanes: Record, reach: float
) -> None:
    """Load the beta parameters, and lower the first edge to where their distributions start.

    F is accumulated from a distribution's own lower end, unless all of it is below the first edge.
    """
    for lane in range(LANES):
        lanes.highest_lower[lane] = lanes.edge[lane]
    for k in range(len(arms)):
        arm = arms[k]
        for lane in range(LANES):
            centre, room = arm.centre[lane], reach * arm.width[lane]
            if centre + room < lanes.highest_lower[lane]:
                arm.tail[lane], arm.inverse[lane], arm.centre[lane] = ONE, ZERO, -INFINITY
                continue
            lanes.edge[lane] = smaller(lanes.edge[lane], centre - room)
            wins, losses = a[k, unsigned(first + lane)], b[k, unsigned(first + lane)]
            arm.a[lane], arm.n[lane] = wins, wins + losses
            arm.peak[lane] = _log_beta(wins, losses, False)


@inline
def _set_limits(arms: Record, lanes: Record, reach: float) -> None:
    """Set `edge` and `end` to the highest of the lower ends and the highest of the upper ends."""
    for lane in range(LANES):
        lanes.edge[lane] = lanes.end[lane] = -INFINITY
    for arm in arms:
        for lane in range(LANES):
            centre, room = arm.centre[lane], reach * arm.width[lane]
            lanes.edge[lane] = larger(lanes.edge[lane], centre - room)
            lanes.end[lane] = larger(lanes.end[lane], centre + room)


@inline
def _set_tie_limits(arms: Record, lanes: Record, reach: float) -> None:
    """Set `edge` and `end` to the second highest of the lower ends and of the upper ends."""
    for lane in range(LANES):
        lanes.highest_upper[lane] = lanes.end[lane] = lanes.highest_lower[lane] = lanes.edge[
            lane
        ] = -INFINITY
    for arm in arms:
        for lane in range(LANES):
            upper = arm.centre[lane] + reach * arm.width[lane]
            lanes.end[lane] = larger(lanes.end[lane], smaller(lanes.highest_upper[lane], upper))
            lanes.highest_upper[lane] = larger(lanes.highest_upper[lane], upper)
    for arm in arms:
        for lane in range(LANES):
            room = reach * arm.width[lane]
            # A leader that is out of reach is moved just within it, or every density would be 0.
            arm.centre[lane] = centre = smaller(arm.centre[lane], lanes.end[lane] + room)
            lanes.edge[lane] = larger(
                lanes.edge[lane], smaller(lanes.highest_lower[lane], centre - room)
            )
            lanes.highest_lower[lane] = larger(lanes.highest_lower[lane], centre - room)
