"""Integrals over the maximum of K independent variables.

Let f_k and F_k be variable k's density and distribution function, G the product of all F_k, and h_k
= f_k / F_k its reversed hazard rate. Then

    the probability that k is the highest    is the integral of G h_k,
    the density of k tying for first         is the integral of G h_k (sum of the other h),

so both cost K times the number of cells in the grid. Each trial moves upwards in cells that suit
the narrowest distribution nearby. It uses each distribution's mass in the cell, so none is missed
however narrow it is.

This module integrates one trial in NumPy, and `compiled/integrator_kernels.py` a block of trials.
They take the same steps in the same single precision. Nothing less would give the same plans, since
a rule may divide half of a wave by the ratios of probabilities that are all close to zero.

`inference/probability_of_best.py` says why the package has two other integrators.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bai_cli.stats.compiled.integration_grid import (
    DEEPEST,
    FARTHEST,
    FEW_ARMS,
    HEADROOM,
    LEAST_UNIT,
    LOWEST_CENTRE,
    NEGLIGIBLE,
    RESOLUTION,
    Grid,
    lowest_start,
)
from bai_cli.stats.compiled.on_demand import worth_compiling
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

_Singles: TypeAlias = NDArray[np.float32]
# For each cell: its span, each distribution's mass in it, and each F at its middle.
_Cells: TypeAlias = Iterator[tuple[np.float32, _Singles, _Singles]]


def integrate(
    centres: Floats,
    widths: Floats,
    grid: Grid,
    ties: bool,
    betas: tuple[Floats, Floats] | None = None,
) -> Floats:
    """Return the probabilities of being highest or, with `ties`, the densities of tying for first.

    All arrays have shape (trials, arms), and each trial's results are correct up to a common
    factor. The variables are normal. For probabilities, `betas` may give the parameters of beta
    distributions instead, and the variables are then the log odds of those.
    """
    grid = grid.for_arms(centres.shape[1])
    if worth_compiling(len(centres)):
        from bai_cli.stats.compiled.integrator_kernels import integrate_block

        return integrate_block(centres, widths, grid, ties, betas)
    origin, unit = centres.max(), max(widths.max(), LEAST_UNIT)
    with np.errstate(over="ignore"):
        centre = single(np.maximum((centres[0] - origin) * (1 / unit), LOWEST_CENTRE))
        lowest = single((lowest_start(centres, widths)[0] - origin) * (1 / unit))
    width = single(np.maximum(widths[0] * (1 / unit), grid.least_width))
    if betas:
        cells = _beta_cells(centre, width, grid, betas[0][0], betas[1][0], origin, unit)
    else:
        cells = _normal_cells(centre, width, grid, ties, lowest)
    sums = np.zeros_like(centre)
    scale = HEADROOM if betas and len(centre) > FEW_ARMS else ONE
    for span, masses, middles in cells:
        # Cumulative sums and products go arm by arm, as a kernel does.
        hazards, product = (
            masses / middles,
            max(np.append(scale, middles).cumprod()[-1], NEGLIGIBLE),
        )
        if not ties:
            sums += product * hazards
        elif span:
            sums += product / max(span, NEGLIGIBLE) * hazards * (hazards.cumsum()[-1] - hazards)
    return (sums + (ZERO if ties else NEGLIGIBLE)).astype(float)[None]  # no arm is ruled out


def _normal_cells(
    centres: _Singles, widths: _Singles, grid: Grid, ties: bool, lowest: np.float32
) -> _Cells:
    """Yield the cells of normal distributions. The first, of span 0, is all below the first edge.

    The maximum lies between the highest of the distributions' lower ends and the highest of their
    upper ends. A tie for first lies between the second highest of each.
    """
    rooms, rank = single(grid.reach) * widths, -2 if ties else -1
    end = np.sort(centres + rooms)[rank]
    # A leader that is out of reach is moved just within it, or every density would be 0.
    centres = np.minimum(centres, end + rooms)
    start = max(np.sort(centres - rooms)[rank], lowest)
    halves = tails = np.zeros_like(centres)
    for low, high in pairwise([start, *_edges(centres, widths, grid, start, end)]):
        z = (high - centres) * (ONE / widths)
        beyond = normal_upper_tail(np.minimum(abs(z), FARTHEST))
        # F is a half, which is 0 or 1, plus a signed tail, so that both tails stay precise.
        new_halves, new_tails = single(z > 0), np.where(z > 0, -beyond, beyond)
        masses = np.maximum((new_halves - halves) + (new_tails - tails), ZERO)
        halves, tails = new_halves, new_tails
        yield high - low, masses, halves + tails - HALF * masses


def _beta_cells(
    centres: _Singles,
    widths: _Singles,
    grid: Grid,
    a: Floats,
    b: Floats,
    origin: float,
    unit: float,
) -> _Cells:
    """Yield the cells of beta distributions. A mass is the midpoint's density times the span.

    F is accumulated from a distribution's own lower end, unless it has no chance of being highest.
    """
    rooms, peaks = single(grid.reach) * widths, log_beta(a, b, len(a) > FEW_ARMS)
    contending = centres + rooms >= (centres - rooms).max()
    start, end = (centres - rooms)[contending].min(), (centres + rooms).max()
    inverses, cdfs = np.where(contending, ONE / widths, ZERO), single(~contending)
    for low, high in pairwise(_edges(centres[contending], widths[contending], grid, start, end)):
        span = high - low
        x = origin + unit * float(high - HALF * span)
        depths = single(peaks - (a * x - (a + b) * softplus(x)))
        masses = exp_minus(depths.clip(ZERO, DEEPEST)) * inverses * span
        cdfs += masses
        yield span, masses, cdfs - HALF * masses + NEGLIGIBLE


def _edges(
    centres: _Singles, widths: _Singles, grid: Grid, edge: np.float32, end: np.float32
) -> Iterator[np.float32]:
    """Yield the edges from `edge` to `end`, as far apart as every distribution allows."""
    steps, rooms = single(grid.step) * widths, single(grid.reach) * widths
    yield edge
    while edge < end:
        step = np.maximum(steps, abs(edge - centres) - rooms).min()
        edge = min(edge + max(step, RESOLUTION * abs(edge)), end)
        yield edge
