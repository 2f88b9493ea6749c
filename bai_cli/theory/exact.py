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
    """Return the probability that each of several independent normal variables is the largest.

    This is piecewise Gauss-Legendre quadrature. `inference/highest_posterior.py` says why the
    package has two other integrators.
    """
    centres = means - means.max()
    # A constant becomes a normal far narrower than anything near it.
    scales = np.concatenate([deviations, -centres])
    finest = scales[scales > 0].min() if scales.any() else 1.0
    deviations = np.maximum(deviations, 1e-9 * np.maximum(-centres, finest))
    # Every variable adds its own break points, so that a narrow one is resolved beside a wide one.
    edges = np.unique(centres[:, None] + deviations[:, None] * np.arange(-9, 10))
    if len(edges) > _MAX_PIECES:
        edges = edges[np.linspace(0, len(edges) - 1, _MAX_PIECES).astype(np.int64)]
    half_widths = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half_widths * (1 + _NODES)).ravel()
    z = np.clip((x - centres[:, None]) / deviations[:, None], -40, 40)
    log_cdfs = log_ndtr(z)
    probabilities = (
        np.exp(log_cdfs.sum(axis=0) - log_cdfs - z**2 / 2)
        @ (half_widths * _WEIGHTS).ravel()
        / deviations
    )
    return probabilities / probabilities.sum()


def exact_losses(
    gaps: Floats, variances: Floats, strategy: str, budgets: Ints
) -> dict[str, Floats]:
    """Return the exact "error" and "regret" of "uniform" or "oracle" at each budget."""
    probabilities = np.array(
        [
            np.mean(
                [probabilities_of_highest(-gaps, np.sqrt(variances / n)) for n in roundings], axis=0
            )
            for roundings in (
                _roundings(_assumed_variances(variances, strategy), T) for T in budgets
            )
        ]
    )
    return {"error": probabilities @ (gaps > 0), "regret": probabilities @ gaps}


def exact_worst_case(variances: Floats, strategy: str) -> float:
    """Return the largest sqrt(T) times regret when one arm leads and the rest tie.

    `strategy` is "uniform" or "oracle".
    """
    from scipy.optimize import minimize_scalar  # slow to import

    shares = target_shares(_assumed_variances(variances, strategy))
    deviations = np.sqrt(variances / np.where(variances > 0, shares, 1))
    if not (unit := deviations.max()):
        return 0.0

    def negative_regret(gap: float, leader: int) -> float:
        means = gap * (np.arange(len(variances)) == leader)
        return -gap * (1 - probabilities_of_highest(means, deviations / unit)[leader])

    searches = (
        minimize_scalar(negative_regret, bounds=(0, 5), args=(arm,))
        for arm in candidate_leaders(variances)
    )
    return unit * max(-search.fun for search in searches)


def candidate_leaders(variances: Floats) -> list[int]:
    """Return the arms to try as the leader: one per distinct variance, or ten that span them."""
    distinct = np.unique(variances, return_index=True)[1]
    picks = np.linspace(0, len(distinct) - 1, _MAX_LEADERS).round().astype(np.int64)
    return sorted(set(distinct[picks].tolist()))


def _assumed_variances(variances: Floats, strategy: str) -> Floats:
    """Return the variances whose target allocation the strategy follows."""
    return variances if strategy == "oracle" else np.ones_like(variances)


def _roundings(variances: Floats, budget: int) -> Ints:
    """Return the equally likely roundings of the target to counts, or a balanced few of many."""
    arms = len(variances)
    # Each arm wins every tie in one row and loses every tie in another.
    tie_breaks = np.add.outer(np.arange(arms), np.arange(arms)) % arms / arms
    favoured = target_counts(variances, budget, tie_breaks)
    counts = favoured.min(axis=0)
    tied, spare = np.flatnonzero(favoured.max(axis=0) > counts), budget - counts.sum()
    if math.comb(len(tied), spare) <= _MAX_ROUNDINGS:
        choices = list(itertools.combinations(tied, spare))
    else:
        choices = [tuple(np.roll(tied, shift * len(tied) // 8)[:spare]) for shift in range(8)]
    return np.array([counts + np.isin(np.arange(arms), rounded_up) for rounded_up in choices])
