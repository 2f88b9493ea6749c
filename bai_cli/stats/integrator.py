"""Integrals over the maximum of K independent variables, for many trials at once.

Let f_k and F_k be variable k's density and distribution function, G the product of all F_k, and h_k
= f_k / F_k its reversed hazard rate. Then

    the probability that k is the highest    is the integral of G h_k,
    the density of k tying for first         is the integral of G h_k (sum of the other h),

so both cost K times the number of cells in the grid. Each lane (trial) moves upwards in cells that
suit the narrowest distribution nearby. It uses each distribution's mass in the cell, so none is
missed however narrow it is. A lane's result does not depend on the other lanes.

`inference/probability_of_best.py` says why the package has two other integrators.
"""

import math
from typing import NamedTuple

import numpy as np

from bai_cli.stats.compiled.jit import choose, inline, kernel
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.stats.compiled.vector_math import (
    HALF,
    ONE,
    ZERO,
    exp_minus,
    normal_upper_tail,
    single,
    softplus,
)
from bai_cli.support.arrays import Floats

_INFINITY = single(np.inf)
# These keep products clear of subnormal numbers, which are slow, and a step from vanishing.
_FARTHEST, _NEGLIGIBLE, _RESOLUTION = map(single, (8, 1e-20, 1e-6))


class Grid(NamedTuple):
    """The resolution of an integral. Lengths are in units of each distribution's own width."""

    step: float
    reach: float  # how far from a distribution's centre the small steps extend
    least_width: float  # as a share of the largest width in the trial


def integrate(
    centres: Floats, widths: Floats, grid: Grid, ties: bool, betas: Floats | None = None
) -> Floats:
    """Return the probabilities of being highest or, with `ties`, the densities of tying for first.

    `centres`, `widths` and the result have shape (trials, arms), and each trial's results are
    correct up to a common factor. The variables are normal, unless `betas` gives the parameters of
    beta distributions, with shape (2, trials, arms). They are then the log odds of those.
    """
    centres, widths = np.ascontiguousarray(centres.T), np.ascontiguousarray(widths.T)
    shapes = np.empty((0, 0, 0)) if betas is None else np.ascontiguousarray(betas.swapaxes(1, 2))
    arms = lane_records("a n peak", len(centres), "centre width inverse half tail depth hazard sum")
    lanes = lane_records(
        "origin unit x softplus", 1, "edge span step end first second product hazards"
    )
    sums = np.empty(centres.shape)
    _integrate(centres, widths, shapes, *grid, ties, arms, lanes, sums)
    return sums.T


@kernel
def _integrate(
    centres: Floats,
    widths: Floats,
    betas: Floats,
    step: float,
    reach: float,
    least_width: float,
    ties: bool,
    arms: Record,
    work: Record,
    sums: Floats,
) -> None:
    lanes, trials, near = work[0], sums.shape[1], single(reach)
    for first in range(0, trials, LANES):
        count = min(LANES, trials - first)
        _load(centres, widths, least_width, first, count, arms, lanes)
        _set_limits(arms, lanes, near, ties)
        if len(betas):
            _load_betas(betas, first, count, arms, lanes, near)
        else:
            _normal_cell(arms, lanes)  # the mass below the first edge
        if not (ties or len(betas)):
            _add_probabilities(arms, lanes)
        while _next_cell(arms, lanes, single(step), near):
            if len(betas):
                _beta_cell(arms, lanes)
            else:
                _normal_cell(arms, lanes)
            if ties:
                _add_ties(arms, lanes)
            else:
                _add_probabilities(arms, lanes)
        for k, arm in enumerate(arms):
            row = sums[k, first : first + count]
            for lane in range(count):
                row[lane] = arm.sum[lane] + (ZERO if ties else _NEGLIGIBLE)  # no arm is ruled out


@inline
def _add_probabilities(arms: Record, lanes: Record) -> None:
    for arm in arms:
        for lane in range(LANES):
            arm.sum[lane] += lanes.product[lane] * arm.hazard[lane]


@inline
def _add_ties(arms: Record, lanes: Record) -> None:
    for lane in range(LANES):
        lanes.product[lane] /= max(lanes.span[lane], _NEGLIGIBLE)
    for arm in arms:
        for lane in range(LANES):
            others = lanes.hazards[lane] - arm.hazard[lane]
            arm.sum[lane] += lanes.product[lane] * arm.hazard[lane] * others


@inline
def _next_cell(arms: Record, lanes: Record, step: float, reach: float) -> bool:
    """Advance each lane's edge as far as every distribution allows. Return whether any moved."""
    for lane in range(LANES):
        lanes.step[lane] = _INFINITY
    for arm in arms:
        for lane in range(LANES):
            clear = abs(lanes.edge[lane] - arm.centre[lane]) - reach * arm.width[lane]
            lanes.step[lane] = min(lanes.step[lane], max(step * arm.width[lane], clear))
    moving = np.int32(0)
    for lane in range(LANES):
        old = lanes.edge[lane]
        new = min(old + max(lanes.step[lane], _RESOLUTION * abs(old)), lanes.end[lane])
        lanes.edge[lane], lanes.span[lane] = new, new - old
        moving |= np.int32(new > old)
    return bool(moving)


@inline
def _normal_cell(arms: Record, lanes: Record) -> None:
    """Compute each normal distribution's mass and hazard in the current cell.

    F is stored as `half`, which is 0 or 1, plus a signed `tail`, so that both tails stay precise.
    """
    _open_cell(lanes)
    for arm in arms:
        for lane in range(LANES):
            z = (lanes.edge[lane] - arm.centre[lane]) * arm.inverse[lane]
            beyond = normal_upper_tail(min(abs(z), _FARTHEST))
            half, tail = choose(z > ZERO, ONE, ZERO), choose(z > ZERO, -beyond, beyond)
            mass = max((half - arm.half[lane]) + (tail - arm.tail[lane]), ZERO)
            arm.half[lane], arm.tail[lane] = half, tail
            _add_to_cell(arm, lanes, lane, mass, half + tail - HALF * mass)


@inline
def _beta_cell(arms: Record, lanes: Record) -> None:
    """Compute each beta distribution's mass and hazard in the current cell.

    The mass is the density at the cell's midpoint times its span, and `tail` accumulates it.
    """
    _open_cell(lanes)
    for lane in range(LANES):
        x = lanes.origin[lane] + lanes.unit[lane] * (lanes.edge[lane] - HALF * lanes.span[lane])
        lanes.x[lane], lanes.softplus[lane] = x, softplus(x)
    for arm in arms:
        for lane in range(LANES):
            height = arm.a[lane] * lanes.x[lane] - arm.n[lane] * lanes.softplus[lane]
            arm.depth[lane] = arm.peak[lane] - height
        # This is separate from the double-precision loop above, or neither would be vectorised.
        for lane in range(LANES):
            mass = exp_minus(max(arm.depth[lane], ZERO)) * arm.inverse[lane] * lanes.span[lane]
            arm.tail[lane] += mass
            _add_to_cell(arm, lanes, lane, mass, arm.tail[lane] - HALF * mass + _NEGLIGIBLE)


@inline
def _open_cell(lanes: Record) -> None:
    for lane in range(LANES):
        lanes.product[lane], lanes.hazards[lane] = ONE, ZERO


@inline
def _add_to_cell(arm: Record, lanes: Record, lane: int, mass: float, middle: float) -> None:
    """Update the hazards and G, from an arm's mass in the cell and its F at the cell's `middle`."""
    arm.hazard[lane] = hazard = mass / middle
    lanes.hazards[lane] += hazard
    lanes.product[lane] = max(lanes.product[lane] * middle, _NEGLIGIBLE)


@inline
def _load(
    centres: Floats,
    widths: Floats,
    least_width: float,
    first: int,
    count: int,
    arms: Record,
    lanes: Record,
) -> None:
    """Load `count` trials, measured from the highest centre in units of the largest width.

    Any remaining lanes get placeholder values.
    """
    lanes.origin[:], lanes.unit[:] = -math.inf, 1e-300
    for k in range(len(arms)):
        centre, width = centres[k, first : first + count], widths[k, first : first + count]
        for lane in range(count):
            lanes.origin[lane] = max(lanes.origin[lane], centre[lane])
            lanes.unit[lane] = max(lanes.unit[lane], width[lane])
    lanes.origin[count:] = 0.0
    for k, arm in enumerate(arms):
        centre, width = centres[k, first : first + count], widths[k, first : first + count]
        for lane in range(count):
            scale = 1 / lanes.unit[lane]
            arm.centre[lane] = max((centre[lane] - lanes.origin[lane]) * scale, -1e4)
            arm.width[lane] = max(width[lane] * scale, least_width)
        arm.centre[count:], arm.width[count:] = ZERO, ONE
        for lane in range(LANES):
            arm.inverse[lane] = ONE / arm.width[lane]
            arm.half[lane] = arm.tail[lane] = arm.sum[lane] = ZERO


@inline
def _load_betas(
    betas: Floats, first: int, count: int, arms: Record, lanes: Record, reach: float
) -> None:
    """Load the beta parameters, and lower the first edge to where their distributions start.

    F is accumulated from a distribution's own lower end, unless all of it is below the first edge.
    """
    for lane in range(LANES):
        lanes.first[lane] = lanes.edge[lane]
    for k, arm in enumerate(arms):
        for lane in range(count):
            centre, room = arm.centre[lane], reach * arm.width[lane]
            if centre + room < lanes.first[lane]:
                arm.tail[lane], arm.inverse[lane], arm.centre[lane] = ONE, ZERO, -_INFINITY
                continue
            lanes.edge[lane] = min(lanes.edge[lane], centre - room)
            a, b = betas[0, k, first + lane], betas[1, k, first + lane]
            arm.a[lane], arm.n[lane] = a, a + b
            # The log of the density's normalising constant, by Stirling's series.
            mode = -a * math.log1p(b / a) - b * math.log1p(a / b)
            arm.peak[lane] = mode + math.log(2 * math.pi) / 2 + (1 / a + 1 / b - 1 / (a + b)) / 12


@inline
def _set_limits(arms: Record, lanes: Record, reach: float, ties: bool) -> None:
    """Set each lane's limits of integration, `edge` and `end`.

    The maximum lies between the highest of the distributions' lower ends and the highest of their
    upper ends. A tie for first lies between the second highest of each.
    """
    _top_two(arms, lanes, reach)
    for lane in range(LANES):
        lanes.end[lane] = lanes.second[lane] if ties else lanes.first[lane]
    for arm in arms[: len(arms) if ties else 0]:
        for lane in range(LANES):
            # A leader that is out of reach is moved just within it, or every density would be 0.
            arm.centre[lane] = min(arm.centre[lane], lanes.end[lane] + reach * arm.width[lane])
    _top_two(arms, lanes, -reach)
    for lane in range(LANES):
        lanes.edge[lane] = lanes.second[lane] if ties else lanes.first[lane]


@inline
def _top_two(arms: Record, lanes: Record, offset: float) -> None:
    """Set `first` and `second` to each lane's two highest values of centre + offset * width."""
    for lane in range(LANES):
        lanes.first[lane] = lanes.second[lane] = -_INFINITY
    for arm in arms:
        for lane in range(LANES):
            value = arm.centre[lane] + offset * arm.width[lane]
            lanes.second[lane] = max(lanes.second[lane], min(lanes.first[lane], value))
            lanes.first[lane] = max(lanes.first[lane], value)
