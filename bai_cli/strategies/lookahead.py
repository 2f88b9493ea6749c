"""Plans the rest of the budget as one batch, spends a wave in those shares, and plans again."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.fitted_prior import (
    Posterior,
    fitted_posterior,
    many_independent_arms,
    weak_posterior,
)
from bai_cli.engine.flat_prior import successes
from bai_cli.engine.seen import Seen
from bai_cli.engine.waves import WaveRule
from bai_cli.stats.capped_allocation import top_up_within
from bai_cli.stats.posterior import tie_densities
from bai_cli.stats.prior_weight import arm_sum
from bai_cli.stats.ranking import ranks
from bai_cli.stats.water_filling import top_up_allocation
from bai_cli.support.arrays import Floats, Ints

# This factor widens each s, so that a best arm which started badly is given up later than its
# posterior advises.
_DOUBT = 1.3
# Among many arms the factor falls with the budget that is left, until no second chance is given.
_FIRST_DOUBT, _LAST_DOUBT = 1.25, 0.85
# Inside s, each x gains a reserve, because later waves can return to an arm that this plan leaves
# out. It is this fraction of an equal share of the remaining budget.
_RESERVE = 0.3
# These reserves are fractions of the budget itself, since an equal share would be next to nothing.
_RESERVE_AMONG_MANY, _RESERVE_OF_THE_WAVE, _RESERVE_ON_CASES = 0.03, 0.2, 0.12
# With a smaller budget for each of many arms, the leaders get too little to plan far ahead.
_FEW_UNITS = 10
_STEPS = 2
_SEARCHING_SHARE = 0.4
# At rates near 1, it takes so many failures for each arm that has never failed to tell them apart.
_FAILURES_TO_SEPARATE = 7
# With fewer, an arm's target falls as up to this power of its place in a ranking by the posterior
# mean plus so many standard deviations.
_STEEPEST_PRIORITY, _OPTIMISM = 0.35, 1.5


@dataclass(frozen=True)
class Lookahead(WaveRule):
    """Maximises the expected highest posterior mean, Che and Namkoong's (2023) objective.

    Arm k has outcome variance v and N outcomes' worth of information. After x more, its posterior
    mean will have moved with variance s^2 = v / N - v / (N + x). With d the density of its then
    tying for first, the best plan has N + x = max(N, c sqrt(d v)), which is solved by iteration.
    """

    kind = "lookahead"

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        posterior = fitted_posterior(seen)
        if seen.cases is not None:
            return _plan_on_cases(seen, posterior, seen.cases - seen.counts - seen.pending, left)
        priorities = _priorities(seen, posterior, left, rng) if seen.binary else 1.0
        plan = _plan(seen, posterior, priorities, size, left, _STEPS)
        if size < left and (share := _searching_share(seen, left)):
            search = _plan(seen, weak_posterior(seen), priorities, size, left, steps=1)
            return (1 - share) * plan + share * search
        return plan

    def estimates(self, seen: Seen) -> Floats:
        return np.where(seen.counts > 0, fitted_posterior(seen).means, np.nan)


def _plan(
    seen: Seen, posterior: Posterior, priorities: Floats | float, size: int, left: int, steps: int
) -> Floats:
    held, arms = posterior.information + seen.pending, seen.counts.shape[1]
    if seen.binary:
        posterior = _without_skew(posterior)
    doubt, reserve = _DOUBT, _RESERVE * left / arms
    if many_independent_arms(seen) and _whole_budget(seen, left) >= _FEW_UNITS * arms:
        later = (left - size) / _whole_budget(seen, left)
        doubt = _LAST_DOUBT + later * (_FIRST_DOUBT - _LAST_DOUBT)
        reserve, steps = _RESERVE_AMONG_MANY * left + _RESERVE_OF_THE_WAVE * size, 1
    guess = plan = np.full_like(held, left / arms)
    for _ in range(steps):
        guess = (guess + plan) / 2
        targets = priorities * _targets(posterior, seen.pending + reserve + guess, doubt)
        plan = top_up_allocation(held, targets, left)
    return plan


def _plan_on_cases(seen: Seen, posterior: Posterior, room: Ints, left: int) -> Floats:
    """Plan in one step, with at most `room` more cases for each arm."""
    coming = seen.pending + np.minimum(left / room.shape[1] + _RESERVE_ON_CASES * left, room)
    targets = _targets(posterior, coming, doubt=1)
    return top_up_within(posterior.information + seen.pending, targets, left, room)


def _searching_share(seen: Seen, left: int) -> float:
    """Return the share of a wave that looks for an outstanding arm which the fitted prior hides.

    That happens among dozens of arms with short records. With only a few units for each, a search
    would find too little to be worth its cost.
    """
    arms, fewest = seen.counts.shape[1], _FEW_UNITS if many_independent_arms(seen) else 5
    by_units = np.interp(_whole_budget(seen, left) / arms, (fewest, 20, 50, 100), (0, 1, 1, 0))
    return float(_SEARCHING_SHARE * by_units * np.interp(arms, (5, 25), (0, 1)))


def _whole_budget(seen: Seen, left: int) -> int:
    return int(seen.counts[0].sum() + seen.pending[0].sum()) + left


def _targets(posterior: Posterior, coming: Floats, doubt: float) -> Floats:
    """Return sqrt(d v), if each arm will get `coming` more outcomes."""
    means, variances, information = posterior
    moves = doubt**2 * variances / information * coming / (information + coming)
    return np.sqrt(tie_densities(means, np.sqrt(moves)) * variances)


def _without_skew(posterior: Posterior) -> Posterior:
    """Put success rates on a scale where their posteriors' upper tails are close to normal.

    That is the square root for a rate near 0, and the logarithm of the failure rate near 1.
    """
    rates, _, information = posterior
    roots, failures = np.sqrt(rates), np.maximum(1 - rates, 1e-16)
    slopes = 1 / roots + 1 / failures
    return Posterior(2 * roots - np.log(failures), rates * failures * slopes**2, information)


def _priorities(seen: Seen, posterior: Posterior, left: int, rng: Generator) -> Floats | float:
    """Return factors that favour the most promising arms, while many have never failed.

    If the budget cannot make each of those fail, trying them all a little would leave them tied.
    Trying them in turn finds one that lasts.
    """
    if seen.means.max() < 1:
        return 1.0
    wins = successes(seen)
    flawless = (wins == seen.counts) & (seen.counts > 0)
    tied = np.maximum(arm_sum(flawless), 1)
    rate = arm_sum(wins) / arm_sum(seen.counts)
    means, variances, information = _without_skew(posterior)
    places = 1 + ranks(means + _OPTIMISM * np.sqrt(variances / information), rng.random(wins.shape))
    needed = np.maximum(_FAILURES_TO_SEPARATE * rate**2, 2) * tied
    shortfall = np.clip(1 - left * (1 - rate) / needed, 0, _STEEPEST_PRIORITY)
    strength = shortfall * np.interp(tied, (5, 15), (0, 1))
    return np.minimum(places, tied) ** -strength
