"""An example environment: bai run --config-dir docs/examples env=waiting"""

import numpy as np


class Waiting:
    """Arms whose outcomes are exponentially distributed, with the given means."""

    def __init__(self, means):
        self.means = np.array(means)
        self.variances = self.means**2

    def outcomes(self, rng, arms, contexts):
        return rng.exponential(self.means[arms])
