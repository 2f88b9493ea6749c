"""Plans the rest of the budget as one batch, spends a wave in those shares, and plans again."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.fitted_prior import Posterior, fitted_posterior
from bai_cli.engine.seen import Seen
from bai_cli.engine.waves import WaveRule
from bai_cli.stats.capped_allocation import top_up_within
from bai_cli.stats.posterior import tie_densities
from bai_cli.stats.water_filling import top_up_allocation
from bai_cli.support.arrays import Floats, Ints

# This factor widens each s, so that a best arm which started badly is given up later than its
# posterior advises.
_DOUBT = 1.3
# Inside s, each x gains this fraction of an equal share of the remaining budget, because later
# waves can return to an arm that this plan leaves out.
_RESERVE = 0.3
_STEPS = 3
# On a test set, the reserve is this share of the whole remaining budget. The leaders run out of
# cases, so later waves can give much more than an equal share to an arm that was left out.
_RESERVE_ON_CASES = 0.12


@dataclass(frozen=True)
class Lookahead(WaveRule):
    """Maximises the expected highest posterior mean, Che and Namkoong's (2023) objective.

    Arm k has outcome variance v and N outcomes' worth of information. After x more, its posterior
    mean will have moved with variance s^2 = v / N - v / (N + x). With d the density of its then
    tying for first, the best plan has N + x = max(N, c sqrt(d v)), which is solved by iteration.
    """

    kind = "lookahead"

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        if seen.cases is not None:
            return _plan_on_cases(seen, seen.cases - seen.counts - seen.pending, left)
        means, _, information = posterior = fitted_posterior(seen)
        if seen.binary:
            # Near 0 or 1 a rate's posterior is skewed. That of its arcsine is close to normal.
            posterior = Posterior(2 * np.arcsin(np.sqrt(means)), np.ones_like(means), information)
        held, equal = information + seen.pending, left / means.shape[1]
        reserve = seen.pending + _RESERVE * equal
        guess = plan = np.full_like(means, equal)
        for _ in range(_STEPS):
            guess = (guess + plan) / 2
            plan = top_up_allocation(held, _targets(posterior, reserve + guess, _DOUBT), left)
        return plan

    def estimates(self, seen: Seen) -> Floats:
        return np.where(seen.counts > 0, fitted_posterior(seen).means, np.nan)


def _plan_on_cases(seen: Seen, room: Ints, left: int) -> Floats:
    """Plan in one step, with at most `room` more cases for each arm."""
    posterior = fitted_posterior(seen)
    coming = seen.pending + np.minimum(left / room.shape[1] + _RESERVE_ON_CASES * left, room)
    targets = _targets(posterior, coming, doubt=1.0)
    return top_up_within(posterior.information + seen.pending, targets, left, room)


def _targets(posterior: Posterior, coming: Floats, doubt: float) -> Floats:
    """Return sqrt(d v), if each arm will get `coming` more outcomes."""
    means, variances, information = posterior
    moves = doubt**2 * variances / information * coming / (information + coming)
    return np.sqrt(tie_densities(means, np.sqrt(moves)) * variances)
