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
    """Arm k's share is p_k (beta + (1 - beta) sum over j != k of p_j / (1 - p_j)).

    That is its chance when the posterior's best arm is drawn with probability beta, and otherwise
    the best in a second draw where another arm wins. p is as in `exploration_sampling`.
    """

    kind = "ttts"

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        chances = probabilities_of_best(seen)
        odds = chances / np.maximum(sum_of_others(chances), 1e-300)
        return chances * (_BETA + (1 - _BETA) * sum_of_others(odds))

    def estimates(self, seen: Seen) -> Floats:
        return posterior_means(seen)
