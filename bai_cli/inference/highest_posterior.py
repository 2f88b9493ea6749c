"""Integrals over the highest of independent posteriors, for one real experiment.

Three integrators compute a probability of being best. Their values differ, so replacing one with
another would change results, and each has a requirement that the others do not meet.

- This one works in double precision, and also gives the expected loss.
- `stats/integrator.py` is coarser, so that its compiled form handles thousands of trials at once.
- `theory/exact.py` uses far more nodes, for reference values that include tiny probabilities.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, expit, ndtr

from bai_cli.support.arrays import Floats

_Z_SCORES = np.linspace(-6, 6, 49)
_MAX_NODES, _NEGLIGIBLE = 300, 1e-9
_FIRST_LOG_ODDS = np.r_[-700, np.linspace(-16, 16, 9), 700, np.inf]
# A cell is halved while it holds more than this share of the probability or of the loss's error.
_COARSEST, _MOST_HALVINGS = 0.02, 40


class Posteriors(NamedTuple):
    """Mixtures of normals. Each array has a row for each component and a column for each arm."""

    weights: Floats
    means: Floats
    deviations: Floats


class PosteriorSummary(NamedTuple):
    """Each arm's posterior probability of being best, and the recommendation's expected loss."""

    chances: Floats
    expected_loss: float  # of the recommended arm against the best, in the outcome's units


def summarise_normals(
    posteriors: Posteriors, chosen: int, outcome: Callable[[Floats], Floats]
) -> PosteriorSummary:
    """Integrate over mixtures of normals. `outcome` maps their scale to the outcome's."""
    weights, means, deviations = posteriors
    uncertain = deviations.any()
    deviations = np.maximum(deviations, 1e-12 * (np.ptp(means) + deviations.max()) or 1)
    quantiles = means[..., None] + deviations[..., None] * _Z_SCORES
    matter = weights > _NEGLIGIBLE
    floors = np.where(matter, quantiles[..., 0], np.inf).min(axis=0)
    highest_floor = int(floors.argmax())
    contending = (matter & (quantiles[..., -1] > floors.max())).any(axis=0)
    contending[chosen] = True
    nodes = np.unique(quantiles[matter[..., None] & (quantiles > floors.max())])
    stride = 1 + len(nodes) // _MAX_NODES
    nodes = np.union1d(nodes[::-stride], quantiles[:, [chosen, highest_floor]])
    cdfs = np.zeros((contending.sum(), len(nodes)))
    for weight, mean, deviation in np.stack([weights, means, deviations], 1)[..., contending, None]:
        cdfs += weight * ndtr((nodes - mean) / deviation)
    log_cdfs = np.log(cdfs.clip(1e-200))
    chances, loss = _summarise(log_cdfs, outcome(nodes), int(contending[:chosen].sum()))
    probabilities = np.zeros(means.shape[1])
    probabilities[contending] = chances
    return PosteriorSummary(probabilities, loss if uncertain else 0.0)


def summarise_betas(a: Floats, b: Floats, chosen: int) -> PosteriorSummary:
    """Integrate over independent beta distributions, on log odds that are refined where needed.

    No normal approximation will do, since the best of many flawless records is decided by how
    their densities behave next to 1.
    """
    distinct, rows = np.unique(np.column_stack([a, b]), axis=0, return_inverse=True)
    rows, nodes = rows.ravel(), _FIRST_LOG_ODDS
    copies, log_cdfs = np.bincount(rows), _beta_log_cdfs(distinct, nodes)
    for _ in range(_MOST_HALVINGS):
        maximum_cdf, own_cdf = np.exp(copies @ log_cdfs), np.exp(log_cdfs[rows[chosen]])
        doubt = np.diff(own_cdf + maximum_cdf) * np.diff(expit(nodes))
        coarse = np.diff(np.sqrt(maximum_cdf)) > _COARSEST
        coarse |= doubt > _COARSEST * doubt.sum()
        if not (cells := np.flatnonzero(coarse[:-1])).size:
            break
        middles = (nodes[cells] + nodes[cells + 1]) / 2
        nodes = np.insert(nodes, cells + 1, middles)
        log_cdfs = np.insert(log_cdfs, cells + 1, _beta_log_cdfs(distinct, middles), axis=1)
    return _summarise(log_cdfs[rows], expit(nodes), chosen)


def _beta_log_cdfs(parameters: Floats, log_odds: Floats) -> Floats:
    """Return an array with a row for each pair (a, b). Rates next to 1 keep their precision."""
    low, a, b = log_odds < 0, parameters[:, :1], parameters[:, 1:]
    tails = betainc(np.where(low, a, b), np.where(low, b, a), expit(-abs(log_odds)))
    return np.log(np.where(low, tails, 1 - tails).clip(1e-300))


def _summarise(log_cdfs: Floats, outcomes: Floats, chosen: int) -> PosteriorSummary:
    """Summarise log distribution functions, which have a column for each of the `outcomes`.

    Between two nodes, the rise in the distribution function of the maximum is shared among the arms
    in proportion to the rise in their log distribution functions (their reversed hazards). The
    expected loss is the area between the distribution functions of `chosen` and of the maximum.
    """
    maximum_cdf, hazards = np.exp(log_cdfs.sum(axis=0)), np.diff(log_cdfs).clip(0)
    chances = (hazards @ (np.diff(maximum_cdf) / (hazards.sum(axis=0) + 1e-300))).clip(0)
    loss = np.trapezoid(np.exp(log_cdfs[chosen]) - maximum_cdf, outcomes)
    return PosteriorSummary(chances / chances.sum(), float(loss))
