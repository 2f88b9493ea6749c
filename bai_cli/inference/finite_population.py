"""Whether an arm has the best mean over a fixed list of cases, when only some have been run.

Every arm takes the cases in one random order. Of two arms, one has then seen the first m of the N
cases and the other the first n >= m, which is two-phase sampling without replacement. The first
arm's missing scores are predicted by regression on the second's, and the lead has the variance

    (1/m - 1/n) var(residuals) + (1/n - 1/N) var(differences).

That is the paired t-test's with the finite-population correction if m = n, and 0 if m = N.

Arms that have agreed so far show no variance, and a rare large loss may not have been seen yet. So
the predictions and variances include one imaginary case, which goes badly against the leader. The
lead must also survive one such case among those that are left, which is a continuity correction:
near the end of the list, their sum is far from normal.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bai_cli.inference.arm_comparison import interim_widening
from bai_cli.inference.simultaneous import dunnett_tail
from bai_cli.support.arrays import Flags, Floats, Ints

# Where scores have no known range, fewer cases than this say too little about how bad one can be.
_LEAST_CASES = 30
# They are also not relied on to stop a race until this share of unusual cases would have been seen.
_RARE_SHARE = 0.02
_ROUNDING = 2e-15


class ListComparison(NamedTuple):
    """How one arm compares with the others on the whole list."""

    contenders: list[int]  # the arms that keep it from being settled, closest first
    tied: list[int]  # the arms that are known to have the same mean
    ahead_of_all: bool  # whether it would be settled without the margin
    exact: bool  # whether every arm has run every case
    unbounded: bool  # whether the scores have no known range
    blind_to_rare_cases: bool  # whether they have none, and the leader may have missed bad cases

    @property
    def settled(self) -> bool:
        return not self.contenders

    @property
    def decided(self) -> bool:
        """Return whether it is settled but for exact ties, which no further run can break."""
        return {*self.contenders} <= {*self.tied}


class _Leads(NamedTuple):
    """The leader's lead over each arm, in the mean over the whole list."""

    value: Floats
    error: Floats  # the standard error
    shared: Ints  # the number of cases that both arms have run
    correction: Floats  # what one bad case would cost, if any case is left


def compare_on_list(
    scores: Floats,
    leader: int,
    tail: float,
    fraction: float = 1,
    margin: float = 0,
    ceiling: float | None = 1,
) -> ListComparison:
    """Test whether the leader's mean over all cases is above every other arm's.

    Args:
        scores: The scores by (arm, case), with higher better and NaN for a pair that was not run.
            The cases are in their random order. Scores after an arm's first NaN are not used.
        leader: The arm that the claim is about.
        tail: The probability that each interval leaves on one side.
        fraction: The share of the budget that an interim look has seen.
        margin: The amount by which another arm may be better.
        ceiling: If every score is at most 1 below this, that is taken as their range. It is 0 for
            scores between 0 and 1 that were negated, and None for times.
    """
    arms, cases = scores.shape
    seen = np.logical_and.accumulate(~np.isnan(scores), axis=1)
    counts = seen.sum(axis=1)
    seen = seen[:, : max(counts.max(), 1)]
    scores = np.where(seen, scores[:, : seen.shape[1]], 0)
    if ceiling is not None and not ceiling - 1 <= scores.min() <= scores.max() <= ceiling:
        ceiling = None
    leads = _leads(scores, seen, leader, cases, ceiling)
    known, rivals = leads.shared == cases, np.arange(arms) != leader
    sizes = np.abs(scores).mean(axis=1)
    rounding = _ROUNDING * (sizes + sizes[leader])
    enough = leads.shared >= 2
    if ceiling is None:
        enough &= counts[leader] >= min(_LEAST_CASES, cases)
        at_worst = np.full(arms, -np.inf)
    else:
        totals, left = scores.sum(axis=1), cases - counts
        at_worst = (
            totals[leader] + left[leader] * (ceiling - 1) - (totals + left * ceiling)
        ) / cases

    def lower_limits(tail: float) -> Floats:
        critical = -stdtrit(np.maximum(leads.shared - 1, 1), tail)
        limits = (
            leads.value
            - leads.correction
            - critical * interim_widening(fraction, tail) * leads.error
        )
        return np.maximum(np.where(enough, limits, -np.inf), at_worst)

    doubtful = not_behind = rivals & (lower_limits(tail) <= rounding)
    if margin and doubtful.any():
        # Any of many inferior arms may lead by luck, as in `simultaneous.beyond_margin`.
        strict = min(tail, dunnett_tail(np.ones(arms), leader, 2 * tail, sides=1))
        doubtful = doubtful & (lower_limits(strict) < -margin - rounding)
    order = np.argsort(leads.value, kind="stable")
    return ListComparison(
        contenders=order[doubtful[order]].tolist(),
        tied=np.flatnonzero(rivals & known & (np.abs(leads.value) <= rounding)).tolist(),
        ahead_of_all=not not_behind.any(),
        exact=bool(known.all()),
        unbounded=ceiling is None,
        blind_to_rare_cases=ceiling is None and counts[leader] < _cases_to_see_rare_ones(cases),
    )


def _cases_to_see_rare_ones(cases: int) -> int:
    """Return how many of the cases include one of the rarest `_RARE_SHARE`, 19 times out of 20."""
    return math.ceil(cases * (1 - 0.05 ** (1 / (_RARE_SHARE * cases))))


def _leads(scores: Floats, seen: Flags, leader: int, cases: int, ceiling: float | None) -> _Leads:
    """Estimate the leads. `scores` is 0 where it has not been `seen`."""
    counts, both = seen.sum(axis=1), seen & seen[leader]
    shared, longest = np.minimum(counts, counts[leader]), np.maximum(counts, counts[leader])
    own, other = _bad_case(scores, seen, leader, ceiling)
    weights = np.column_stack([both, np.ones(len(scores))])
    pair = np.column_stack([both * scores[leader], own]), np.column_stack([scores, other])
    # x is the arm that has seen more, and y is the arm whose scores are predicted from it.
    ahead = counts <= counts[leader]
    x, y = (np.where(ahead[:, None], *each) * weights for each in (pair, pair[::-1]))
    size = shared + 1
    x_mean, y_mean = x.sum(axis=1) / size, y.sum(axis=1) / size
    x_totals = np.where(ahead, scores[leader].sum(), scores.sum(axis=1))
    x_alone = x_totals - x[:, :-1].sum(axis=1)
    observed = (x - y)[:, :-1].sum(axis=1)
    x, y = (x - x_mean[:, None]) * weights, (y - y_mean[:, None]) * weights
    x_squares = (x * x).sum(axis=1)
    x_squares[x_squares == 0] = np.inf
    slope = np.clip((x * y).sum(axis=1) / x_squares, 0, 1)
    residual_variance = ((y - slope[:, None] * x) ** 2).sum(axis=1) / np.maximum(shared - 1, 1)
    difference_variance = ((x - y) ** 2).sum(axis=1) / np.maximum(shared, 1)

    alone, unseen = longest - shared, cases - longest
    x_shift = x_alone - alone * x_mean
    predicted = alone * (x_mean - y_mean) + (1 - slope) * x_shift
    # The cases that neither arm has run are taken to be like all those that either has.
    per_case = (size * (x_mean - y_mean) + predicted) / (longest + 1)
    total = observed + predicted + unseen * per_case
    first_phase = unseen * (cases + 1) / (longest + 1) * difference_variance
    second_phase = (alone + alone**2 / size + x_shift**2 / x_squares) * residual_variance
    variance = first_phase + ((cases + 1) / (longest + 1)) ** 2 * second_phase
    return _Leads(
        np.where(ahead, total, -total) / cases,
        np.sqrt(variance) / cases,
        shared,
        (shared < cases) * (other - own) / cases,
    )


def _bad_case(
    scores: Floats, seen: Flags, leader: int, ceiling: float | None
) -> tuple[Floats, Floats]:
    """Return the leader's and each arm's scores on the worst case that is plausible for the two.

    Scores between 0 and 1 may be at opposite ends of that range. So may others, within the range
    that the two arms have shown, if their worst score recurs, as a timeout or a failure does.
    Otherwise the leader loses by the largest difference that the two have shown.
    """
    if ceiling is not None:
        return np.full(len(scores), ceiling - 1.0), np.full(len(scores), float(ceiling))
    lows = np.where(seen, scores, np.inf).min(axis=1, initial=scores.max())
    highs = np.where(seen, scores, -np.inf).max(axis=1, initial=scores.min())
    lows, highs = np.minimum(lows, lows[leader]), np.maximum(highs, highs[leader])
    recurs = (seen & (scores == lows[:, None])).sum(axis=1)
    recurs += (seen[leader] & (scores[leader] == lows[:, None])).sum(axis=1)
    both = seen & seen[leader]
    usual = (both * scores[leader]).sum(axis=1) / np.maximum(both.sum(axis=1), 1)
    largest = (both * np.abs(scores - scores[leader])).max(axis=1)
    return np.where(recurs > 1, lows, usual), np.where(recurs > 1, highs, usual + largest)
