"""Exploration sampling (Kasy and Sautmann 2021)."""

from dataclasses import dataclass

from numpy.random import Generator

from bai_cli.engine.flat_prior import posterior_means, probabilities_of_best, sum_of_others
from bai_cli.engine.seen import Seen
from bai_cli.engine.waves import WaveRule
from bai_cli.support.arrays import Floats


@dataclass(frozen=True)
class ExplorationSampling(WaveRule):
    """Spends equal waves, with each arm's share proportional to p (1 - p).

    p is an arm's posterior probability of being best: from Beta(1, 1) priors when outcomes are
    0 or 1, and from a normal approximation otherwise.
    """

    kind = "exploration_sampling"
    least_opening = 0.0

    waves: int = 4

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        probabilities = probabilities_of_best(seen)
        return probabilities * sum_of_others(probabilities)

    def estimates(self, seen: Seen) -> Floats:
        return posterior_means(seen)
