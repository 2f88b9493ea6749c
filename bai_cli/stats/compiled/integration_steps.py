"""One cell of the integrals in `stats/integrator.py`, for every lane at once."""

import numpy as np

from bai_cli.stats.compiled.integration_grid import (
    DEEPEST,
    FARTHEST,
    INFINITY,
    NEGLIGIBLE,
    RESOLUTION,
)
from bai_cli.stats.compiled.jit import choose, inline, larger, smaller, update_if
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.stats.compiled.vector_math import (
    HALF,
    ONE,
    ZERO,
    exp_minus,
    normal_upper_tail,
    softplus,
)

_exp_minus, _softplus = inline(exp_minus), inline(softplus)
_normal_upper_tail = inline(normal_upper_tail)


def new_records(count: int, cells: int, betas: bool) -> tuple[Record, Record]:
    """Return `count` records of distributions, and `cells` records of a current cell."""
    arms = lane_records(
        "a n peak" if betas else "", count, "centre width inverse half tail depth hazard sum"
    )
    lanes = lane_records(
        "origin unit x softplus",
        cells,
        "edge span step end highest_upper highest_lower product hazards",
    )
    return arms, lanes


@inline
def add_probabilities(arms: Record, lanes: Record) -> None:
    for arm in arms:
        for lane in range(LANES):
            arm.sum[lane] += lanes.product[lane] * arm.hazard[lane]


@inline
def add_ties(arms: Record, lanes: Record) -> None:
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
def find_steps(arms: Record, lanes: Record, step: float, reach: float) -> None:
    """Set each lane's step to the longest that every distribution allows."""
    for lane in range(LANES):
        lanes.step[lane] = INFINITY
    for arm in arms:
        for lane in range(LANES):
            clear = abs(lanes.edge[lane] - arm.centre[lane]) - reach * arm.width[lane]
            allowed, least = larger(step * arm.width[lane], clear), lanes.step[lane]
            lanes.step[lane] = update_if(allowed < least, allowed, least)


@inline
def advance(lanes: Record) -> bool:
    """Move each lane's edge by its step, up to its end. Return whether any moved."""
    moving = np.int32(0)
    for lane in range(LANES):
        old = lanes.edge[lane]
        new = smaller(old + larger(lanes.step[lane], RESOLUTION * abs(old)), lanes.end[lane])
        lanes.edge[lane], lanes.span[lane] = new, new - old
        moving |= np.int32(new > old)
    return bool(moving)


@inline
def normal_cell(arms: Record, lanes: Record) -> None:
    """Compute each normal distribution's mass and hazard in the current cell.

    F is stored as `half`, which is 0 or 1, plus a signed `tail`, so that both tails stay precise.
    """
    _open_cell(lanes)
    for arm in arms:
        for lane in range(LANES):
            z = (lanes.edge[lane] - arm.centre[lane]) * arm.inverse[lane]
            beyond = _normal_upper_tail(smaller(abs(z), FARTHEST))
            half, tail = choose(z > ZERO, ONE, ZERO), choose(z > ZERO, -beyond, beyond)
            mass = larger((half - arm.half[lane]) + (tail - arm.tail[lane]), ZERO)
            arm.half[lane], arm.tail[lane] = half, tail
            _add_to_cell(arm, lanes, lane, mass, half + tail - HALF * mass)


@inline
def beta_cell(arms: Record, lanes: Record) -> None:
    """Compute each beta distribution's mass and hazard in the current cell.

    The mass is the density at the cell's midpoint times its span, and `tail` accumulates it.
    """
    _open_cell(lanes)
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
def _open_cell(lanes: Record) -> None:
    for lane in range(LANES):
        lanes.product[lane], lanes.hazards[lane] = ONE, ZERO


@inline
def _add_to_cell(arm: Record, lanes: Record, lane: int, mass: float, middle: float) -> None:
    """Update the hazards and G, from an arm's mass in the cell and its F at the cell's `middle`."""
    arm.hazard[lane] = hazard = mass / middle
    lanes.hazards[lane] += hazard
    lanes.product[lane] = larger(lanes.product[lane] * middle, NEGLIGIBLE)
