"""The integrals of `stats/integrator.py`, for many trials at once.

A lane's result does not depend on the other lanes. Each integral has its own kernel, so that a run
compiles only the one that it uses. Slices are avoided, because they are slow to compile.
"""

import math
from collections.abc import Callable

import numpy as np

from bai_cli.stats.compiled.integration_grid import (
    DEEPEST,
    FARTHEST,
    FEW_ARMS,
    HEADROOM,
    INFINITY,
    LEAST_UNIT,
    LOWEST_CENTRE,
    NEGLIGIBLE,
    RESOLUTION,
    Grid,
    lowest_start,
)
from bai_cli.stats.compiled.jit import choose, inline, kernel, larger, smaller, unsigned, update_if
from bai_cli.stats.compiled.lane_records import LANES, Record, in_lanes, lane_records
from bai_cli.stats.compiled.vector_math import (
    HALF,
    ONE,
    ZERO,
    exp_minus,
    log_beta,
    normal_upper_tail,
    single,
    softplus,
)
from bai_cli.support.arrays import Floats

_exp_minus, _softplus = inline(exp_minus), inline(softplus)
_log_beta, _normal_upper_tail = inline(log_beta), inline(normal_upper_tail)


def integrate_block(
    centres: Floats, widths: Floats, grid: Grid, ties: bool, betas: tuple[Floats, Floats] | None
) -> Floats:
    """Act as `integrator.integrate`."""
    trials, count = centres.shape
    others = betas or [lowest_start(centres, widths)[:, None]]
    inputs = [in_lanes(array) for array in (centres, widths, *others)]
    arms = lane_records(
        "a n peak" if betas else "", count, "centre width inverse half tail depth hazard sum"
    )
    lanes = lane_records(
        "origin unit x softplus",
        1,
        "edge span step end highest_upper highest_lower product hazards",
    )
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
    lowest: Floats,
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
        _raise_edge(lowest, first, lanes)
        moving = True
        while moving:
            _normal_cell(arms, lanes)
            _add_ties(arms, lanes)
            moving = _next_cell(arms, lanes, step, reach)
        _store(arms, ZERO, first, sums)


@kernel
def _normal_probabilities(
    centres: Floats,
    widths: Floats,
    lowest: Floats,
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
        _raise_edge(lowest, first, lanes)
        moving = True
        while moving:  # the first cell is all that lies below the first edge
            _normal_cell(arms, lanes)
            _add_probabilities(arms, lanes)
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
            _beta_cell(arms, lanes)
            _add_probabilities(arms, lanes)
        _store(arms, NEGLIGIBLE, first, sums)


@inline
def _add_probabilities(arms: Record, lanes: Record) -> None:
    for arm in arms:
        for lane in range(LANES):
            arm.sum[lane] += lanes.product[lane] * arm.hazard[lane]


@inline
def _add_ties(arms: Record, lanes: Record) -> None:
    for lane in range(LANES):
        # The first cell has no span, since it only measures the mass below the first edge.
        span = lanes.span[lane]
        lanes.product[lane] = choose(
            span > ZERO, lanes.product[lane] / larger(span, NEGLIGIBLE), ZERO
        )
    for arm in arms:
        for lane in range(LANES):
            others = lanes.hazards[lane] - arm.hazard[lane]
            arm.sum[lane] += lanes.product[lane] * arm.hazard[lane] * others


@inline
def _next_cell(arms: Record, lanes: Record, step: float, reach: float) -> bool:
    """Advance each lane's edge as far as every distribution allows. Return whether any moved."""
    for lane in range(LANES):
        lanes.step[lane] = INFINITY
    for arm in arms:
        for lane in range(LANES):
            clear = abs(lanes.edge[lane] - arm.centre[lane]) - reach * arm.width[lane]
            allowed, least = larger(step * arm.width[lane], clear), lanes.step[lane]
            lanes.step[lane] = update_if(allowed < least, allowed, least)
    moving = np.int32(0)
    for lane in range(LANES):
        old = lanes.edge[lane]
        new = smaller(old + larger(lanes.step[lane], RESOLUTION * abs(old)), lanes.end[lane])
        lanes.edge[lane], lanes.span[lane] = new, new - old
        moving |= np.int32(new > old)
    return bool(moving)


@inline
def _normal_cell(arms: Record, lanes: Record) -> None:
    """Compute each normal distribution's mass and hazard in the current cell.

    F is stored as `half`, which is 0 or 1, plus a signed `tail`, so that both tails stay precise.
    """
    _open_cell(lanes, ONE)
    for arm in arms:
        for lane in range(LANES):
            z = (lanes.edge[lane] - arm.centre[lane]) * arm.inverse[lane]
            beyond = _normal_upper_tail(smaller(abs(z), FARTHEST))
            half, tail = choose(z > ZERO, ONE, ZERO), choose(z > ZERO, -beyond, beyond)
            mass = larger((half - arm.half[lane]) + (tail - arm.tail[lane]), ZERO)
            arm.half[lane], arm.tail[lane] = half, tail
            _add_to_cell(arm, lanes, lane, mass, half + tail - HALF * mass)


@inline
def _beta_cell(arms: Record, lanes: Record) -> None:
    """Compute each beta distribution's mass and hazard in the current cell.

    The mass is the density at the cell's midpoint times its span, and `tail` accumulates it.
    """
    _open_cell(lanes, HEADROOM if len(arms) > FEW_ARMS else ONE)
    for lane in range(LANES):
        x = lanes.origin[lane] + lanes.unit[lane] * (lanes.edge[lane] - HALF * lanes.span[lane])
        lanes.x[lane], lanes.softplus[lane] = x, _softplus(x)
    for arm in arms:
        for lane in range(LANES):
            height = arm.a[lane] * lanes.x[lane] - arm.n[lane] * lanes.softplus[lane]
            arm.depth[lane] = arm.peak[lane] - height
        # This is separate from the double-precision loop above, or neither would be vectorised.
        for lane in range(LANES):
            density = _exp_minus(smaller(larger(arm.depth[lane], ZERO), DEEPEST))
            mass = density * arm.inverse[lane] * lanes.span[lane]
            arm.tail[lane] += mass
            _add_to_cell(arm, lanes, lane, mass, arm.tail[lane] - HALF * mass + NEGLIGIBLE)


@inline
def _open_cell(lanes: Record, scale: float) -> None:
    for lane in range(LANES):
        lanes.product[lane], lanes.hazards[lane] = scale, ZERO


@inline
def _add_to_cell(arm: Record, lanes: Record, lane: int, mass: float, middle: float) -> None:
    """Update the hazards and G, from an arm's mass in the cell and its F at the cell's `middle`."""
    arm.hazard[lane] = hazard = mass / middle
    lanes.hazards[lane] += hazard
    lanes.product[lane] = larger(lanes.product[lane] * middle, NEGLIGIBLE)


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
def _raise_edge(lowest: Floats, first: int, lanes: Record) -> None:
    for lane in range(LANES):
        edge = (lowest[0, unsigned(first + lane)] - lanes.origin[lane]) * (1 / lanes.unit[lane])
        lanes.edge[lane] = larger(lanes.edge[lane], single(edge))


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
            arm.peak[lane] = _log_beta(wins, losses, len(arms) > FEW_ARMS)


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
