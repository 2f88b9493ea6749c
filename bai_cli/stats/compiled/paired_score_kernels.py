"""The sums and least squares of `stats/paired_scores.py`, for many trials at once."""

import numpy as np

from bai_cli.stats.compiled.jit import kernel, unsigned
from bai_cli.support.arrays import Floats, Ints


def next_totals(scores: Floats, order: Ints, starts: Ints, counts: Ints) -> Floats:
    """Return the sum of each arm's next `counts` scores, after its first `starts`."""
    totals = np.zeros(counts.shape, order="F")
    _add_up(scores, order, starts.T, counts.T, totals.T)
    return totals


@kernel
def _add_up(scores: Floats, order: Ints, starts: Ints, counts: Ints, totals: Floats) -> None:
    for arm in range(len(scores)):
        for trial in range(len(order)):
            total, start = 0.0, starts[arm, trial]
            for place in range(start, start + counts[arm, trial]):
                total += scores[arm, unsigned(order[trial, place])]
            totals[arm, trial] = total


def fit_block(scores: Floats, order: Ints, counts: Ints, ranking: Ints) -> tuple[Floats, Floats]:
    """Act as `paired_scores._fit_one`, for each trial."""
    means, variances = np.zeros((2, *counts.shape))
    counts, work = np.ascontiguousarray(counts), np.empty((3, scores.shape[1]))
    _fit(scores, order, counts, ranking, work, means, variances)
    return means, variances


@kernel
def _fit(
    scores: Floats,
    order: Ints,
    counts: Ints,
    ranking: Ints,
    work: Floats,
    means: Floats,
    variances: Floats,
) -> None:
    pool, own, shares = work[0], work[1], work[2]
    for trial in range(len(order)):
        for place in range(counts[trial, ranking[trial, 0]]):
            pool[place] = shares[place] = 0.0
        for rank, arm in enumerate(ranking[trial]):
            count, total = counts[trial, arm], 0.0
            for place in range(count):
                own[place] = scores[arm, unsigned(order[trial, place])] - pool[place]
                total += own[place]
            means[trial, arm] = mean = total / max(count, 1)
            share = 1 / (rank + 1)
            for place in range(count):
                pool[place] += share * (own[place] - mean)
                shares[place] = share
        for arm in range(len(scores)):
            count, squares, freedom = counts[trial, arm], 0.0, 0.0
            for place in range(count):
                score = scores[arm, unsigned(order[trial, place])]
                squares += (score - pool[place] - means[trial, arm]) ** 2
                freedom += 1 - shares[place]
            variances[trial, arm] = squares / max(freedom * (1 - 1 / max(count, 1)), 1e-9)
