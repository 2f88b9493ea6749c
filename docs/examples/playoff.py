"""An example of a strategy in stages: bai run --config-dir docs/examples strategy=playoff"""

import numpy as np


class Playoff:
    """Spends half of the budget equally on all arms, and the rest on the two that did best."""

    def play(self, bandit, rng):
        each = bandit.budget // (2 * bandit.arms)
        totals = bandit.totals(each)
        # Rank 0 is the highest total. Ties are broken at random.
        ranks = np.lexsort((rng.random(totals.shape), -totals)).argsort()
        totals += bandit.totals((ranks < 2) * (bandit.budget // 4))
        return totals / bandit.pulls
