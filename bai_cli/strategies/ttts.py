"""Top-two Thompson sampling (Russo 2016)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.flat_prior import posterior_means, probabilities_of_best, sum_of_others
from bai_cli.engine.seen import Seen
from bai_cli.engine.waves import WaveRule
from bai_cli.support.arrays import Floats

_BETA = 0.5


@dataclass(frozen=True)
class TopTwoThompson(WaveRule):
    """Gives arm k the share p_k (beta + (1 - beta) sum over j != k of p_j / (1 - p_j)).

    p_k is its posterior probability of being best, as in `exploration_sampling`. The share is the
    probability that Russo's sampler picks k: with probability beta it takes the best arm of a
    posterior draw, and otherwise it draws again until another arm is best.
    """

    kind = "ttts"

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        probabilities = probabilities_of_best(seen)
        odds = probabilities / np.maximum(sum_of_others(probabilities), 1e-300)
        return probabilities * (_BETA + (1 - _BETA) * sum_of_others(odds))

    def estimates(self, seen: Seen) -> Floats:
        return posterior_means(seen)
