"""An example wave rule: bai run --config-dir docs/examples strategy=optimist"""

import numpy as np


class Optimist:
    """Divides each wave equally among the arms that could still be the best.

    An arm qualifies if its upper confidence limit, `z` standard errors above its mean, reaches the
    highest lower limit. An arm with fewer than 10 outcomes always qualifies.
    """

    def __init__(self, z):
        self.z = z

    def shares(self, seen, size, left, rng):
        margin = self.z * np.sqrt(seen.variances / np.maximum(seen.counts, 1))
        highest_lower_limit = (seen.means - margin).max(axis=1, keepdims=True)
        return (seen.means + margin >= highest_lower_limit) | (seen.counts < 10)
