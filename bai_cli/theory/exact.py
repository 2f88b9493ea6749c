"""Exact results for fixed allocations to Gaussian arms, by quadrature."""

import itertools
import math

import numpy as np
from scipy.special import log_ndtr

from bai_cli.stats.allocation import target_counts, target_shares
from bai_cli.support.arrays import Floats, Ints

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MAX_PIECES = 400
_MAX_ROUNDINGS = 252
_MAX_LEADERS = 10


def probabilities_of_highest(means: Floats, deviations: Floats) -> Floats:
    """The chance that each of several independent normal variables is the largest."""
    centres = means - means.max()
    # A constant becomes a normal far narrower than anything near it.
    scales = np.concatenate([deviations, -centres])
    finest = scales[scales > 0].min() if scales.any() else 1.0
    deviations = np.maximum(deviations, 1e-9 * np.maximum(-centres, finest))
    # Every variable brings its own edges, so that a narrow one is resolved beside a wide one.
    edges = np.unique(centres[:, None] + deviations[:, None] * np.arange(-9, 10))
    if len(edges) > _MAX_PIECES:
        edges = edges[np.linspace(0, len(edges) - 1, _MAX_PIECES).astype(np.int64)]
    halves = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + halves * (1 + _NODES)).ravel()
    z = np.clip((x - centres[:, None]) / deviations[:, None], -40, 40)
    below = log_ndtr(z)
    chances = (
        np.exp(below.sum(axis=0) - below - z**2 / 2) @ (halves * _WEIGHTS).ravel() / deviations
    )
    return chances / chances.sum()


def exact_losses(
    gaps: Floats, variances: Floats, strategy: str, budgets: Ints
) -> dict[str, Floats]:
    """The "error" and "regret" of "uniform" or "oracle" at each budget."""
    chances = np.array(
        [
            np.mean(
                [probabilities_of_highest(-gaps, np.sqrt(variances / n)) for n in roundings], axis=0
            )
            for roundings in (_roundings(_followed(variances, strategy), T) for T in budgets)
        ]
    )
    return {"error": chances @ (gaps > 0), "regret": chances @ gaps}


def exact_worst_case(variances: Floats, strategy: str) -> float:
    """The largest sqrt(T) regret of "uniform" or "oracle" when one arm leads and the rest tie."""
    from scipy.optimize import minimize_scalar  # slow to import

    shares = target_shares(_followed(variances, strategy))
    deviations = np.sqrt(variances / np.where(variances > 0, shares, 1))
    if not (unit := deviations.max()):
        return 0.0

    def gain(gap: float, leader: int) -> float:
        means = gap * (np.arange(len(variances)) == leader)
        return -gap * (1 - probabilities_of_highest(means, deviations / unit)[leader])

    searches = (
        minimize_scalar(gain, bounds=(0, 5), args=(arm,)) for arm in candidate_leaders(variances)
    )
    return unit * max(-search.fun for search in searches)


def candidate_leaders(variances: Floats) -> list[int]:
    """The arms worth trying as the leader: one of each variance, or ten that span them."""
    distinct = np.unique(variances, return_index=True)[1]
    picks = np.linspace(0, len(distinct) - 1, _MAX_LEADERS).round().astype(np.int64)
    return sorted(set(distinct[picks].tolist()))


def _followed(variances: Floats, strategy: str) -> Floats:
    return variances if strategy == "oracle" else np.ones_like(variances)


def _roundings(variances: Floats, budget: int) -> Ints:
    """The equally likely ways to round the target to counts; a balanced few if there are many."""
    arms = len(variances)
    # Each arm has the highest lot in one row and the lowest in another.
    lots = np.add.outer(np.arange(arms), np.arange(arms)) % arms / arms
    favoured = target_counts(variances, budget, lots)
    counts = favoured.min(axis=0)
    tied, spare = np.flatnonzero(favoured.max(axis=0) > counts), budget - counts.sum()
    if math.comb(len(tied), spare) <= _MAX_ROUNDINGS:
        lucky = list(itertools.combinations(tied, spare))
    else:
        lucky = [tuple(np.roll(tied, shift * len(tied) // 8)[:spare]) for shift in range(8)]
    return np.array([counts + np.isin(np.arange(arms), each) for each in lucky])
