"""Integrals over the maximum of K independent variables.

Let f_k and F_k be variable k's density and distribution function, G the product of all F_k, and h_k
= f_k / F_k its reversed hazard rate. Then

    the probability that k is the highest    is the integral of G h_k,
    the density of k tying for first         is the integral of G h_k (sum of the other h),

so both cost K times the number of cells in the grid. Each trial moves upwards in cells that suit
the narrowest distribution nearby. It uses each distribution's mass in the cell, so none is missed
however narrow it is.

This module integrates one trial in NumPy, and kernels built on `compiled/integration_steps.py` a
block of trials. They take the same steps in the same single precision. Nothing less would give the
same plans, since a rule may divide half of a wave by the ratios of probabilities that are all close
to zero.

`inference/highest_posterior.py` says why the package has two other integrators.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from bai_cli.stats.compiled.integrand import Integrand, set_up
from bai_cli.stats.compiled.integration_grid import (
    DEEPEST,
    FARTHEST,
    FEW_ARMS,
    HEADROOM,
    NEGLIGIBLE,
    RESOLUTION,
    Grid,
)
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.stats.compiled.on_demand import worth_compiling
from bai_cli.stats.compiled.vector_math import (
    HALF,
    ONE,
    ZERO,
    exp_minus,
    normal_upper_tail,
    single,
    softplus,
)
from bai_cli.support.arrays import Floats, Singles

# For each cell: its span, each distribution's mass in it, and each F at its middle.
_Cells: TypeAlias = Iterator[tuple[np.float32, Singles, Singles]]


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
    trials, arms = centres.shape
    grid = grid.for_arms(arms)
    if not worth_compiling(trials):
        sums = _sum_one_trial(set_up(centres, widths, grid, ties, betas), grid, ties, bool(betas))
    elif arms <= FEW_ARMS:
        from bai_cli.stats.compiled.few_arms_kernels import integrate_block

        return integrate_block(centres, widths, grid, ties, betas)
    else:
        from bai_cli.stats.compiled.many_arms_kernels import sum_each_trial

        sums = sum_each_trial(set_up(centres, widths, grid, ties, betas), grid, ties, bool(betas))
    # NEGLIGIBLE keeps every arm from being ruled out.
    return np.asfortranarray(sums[:, :arms] + (ZERO if ties else NEGLIGIBLE), dtype=float)


def _sum_one_trial(integrand: Integrand, grid: Grid, ties: bool, betas: bool) -> Singles:
    arms = {name: values[0] for name, values in integrand.by_arm.items()}
    trial = {name: values[0, 0] for name, values in integrand.by_trial.items()}
    edges = _edges(arms["centre"], arms["width"], grid, trial["edge"], trial["end"])
    cells = _beta_cells(arms, trial, edges) if betas else _normal_cells(arms, list(edges))
    sums = np.zeros_like(arms["centre"])
    lanes, scale = (1, ONE) if len(sums) <= FEW_ARMS else (LANES, HEADROOM if betas else ONE)
    for span, masses, middles in cells:
        # As in a kernel, products and sums go arm by arm in each lane, and then across the lanes.
        hazards = masses / middles
        products = np.maximum(middles.reshape(-1, lanes).cumprod(axis=0)[-1], NEGLIGIBLE)
        product = max(single(scale * products.prod(dtype=float)), NEGLIGIBLE)
        if not ties:
            sums += product * hazards
        elif span:
            total = single(hazards.reshape(-1, lanes).cumsum(axis=0)[-1].sum(dtype=float))
            sums += product / max(span, NEGLIGIBLE) * hazards * (total - hazards)
    return sums[None]


def _normal_cells(arms: dict[str, Any], edges: list[np.float32]) -> _Cells:
    """Yield the cells of normal distributions. The first has span 0, and is all that is lower."""
    halves = tails = np.zeros_like(arms["centre"])
    for low, high in pairwise([edges[0], *edges]):
        z = (high - arms["centre"]) * arms["inverse"]
        beyond = normal_upper_tail(np.minimum(abs(z), FARTHEST))
        # F is a half, which is 0 or 1, plus a signed tail, so that both tails stay precise.
        new_halves, new_tails = single(z > 0), np.where(z > 0, -beyond, beyond)
        masses = np.maximum((new_halves - halves) + (new_tails - tails), ZERO)
        halves, tails = new_halves, new_tails
        yield high - low, masses, halves + tails - HALF * masses


def _beta_cells(arms: dict[str, Any], trial: dict[str, Any], edges: Iterator[np.float32]) -> _Cells:
    """Yield the cells of beta distributions. A mass is the midpoint's density times the span."""
    cdfs = arms["tail"]
    for low, high in pairwise(edges):
        span = high - low
        x = trial["origin"] + trial["unit"] * float(high - HALF * span)
        depths = single(arms["peak"] - (arms["a"] * x - arms["n"] * softplus(x)))
        masses = exp_minus(depths.clip(ZERO, DEEPEST)) * arms["inverse"] * span
        cdfs = cdfs + masses
        yield span, masses, cdfs - HALF * masses + NEGLIGIBLE


def _edges(
    centres: Singles, widths: Singles, grid: Grid, edge: np.float32, end: np.float32
) -> Iterator[np.float32]:
    """Yield the edges from `edge` to `end`, as far apart as every distribution allows."""
    steps, rooms = single(grid.step) * widths, single(grid.reach) * widths
    yield edge
    while edge < end:
        step = np.maximum(steps, abs(edge - centres) - rooms).min()
        edge = min(edge + max(step, RESOLUTION * abs(edge)), end)
        yield edge
