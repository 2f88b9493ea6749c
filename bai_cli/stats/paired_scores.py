"""Least squares on a test set, where arm k has seen the first `counts[k]` of the cases.

`scores` has shape (arms, cases). `order` has each trial's cases in its own random order, and
`counts` and the results have shape (trials, arms).
"""

import numpy as np

from bai_cli.stats.compiled.on_demand import worth_compiling
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints


def without_case_effects(scores: Floats, order: Ints, counts: Ints) -> Moments:
    """Fit score = arm + case by least squares, and return each arm's moments without the cases'.

    The means are for the cases that the most evaluated arm has seen. The squares are those of the
    residuals, scaled to have the usual n - 1 degrees of freedom.
    """
    ranking = np.argsort(-np.ascontiguousarray(counts), axis=1, kind="stable")
    if worth_compiling(len(counts)):
        from bai_cli.stats.compiled.paired_score_kernels import fit_block

        means, variances = fit_block(scores, order, counts, ranking)
    else:
        means, variances = _fit_one(scores[:, order[0, : counts.max()]], counts[0], ranking[0])
    return Moments(counts, means * counts, variances * np.maximum(counts - 1, 0))


def _fit_one(scores: Floats, counts: Ints, ranking: Ints) -> tuple[Floats, Floats]:
    """Return the arms' means and residual variances, with the cases in the order of evaluation.

    Nested cases need no linear system. Taken from the most evaluated to the least, each arm's mean
    is its mean difference from the pooled, centred scores of the arms before it.
    """
    (means, variances), (pool, shares) = np.zeros((2, len(counts))), np.zeros((2, scores.shape[1]))
    for rank, arm in enumerate(ranking[: np.count_nonzero(counts)]):
        count, share = counts[arm], 1 / (rank + 1)
        own = scores[arm, :count] - pool[:count]
        # A cumulative sum rounds as the kernel does, so that ties are the same in both.
        means[arm] = own.cumsum()[-1] / count
        pool[:count] += share * (own - means[arm])
        shares[:count] = share
    for arm in np.flatnonzero(counts):
        count = counts[arm]
        squares = np.square(scores[arm, :count] - pool[:count] - means[arm]).sum()
        variances[arm] = squares / max((1 - shares[:count]).sum() * (1 - 1 / count), 1e-9)
    return means, variances
