"""The base of environments that give every trial an instance of its own."""

import copy
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from bai_cli.envs.environment import Environment, check_arms
from bai_cli.support.arrays import Floats, Ints

# Trials whose instances come from one stream, whatever the size of a strategy's blocks.
_TRIALS_A_STREAM = 256


@dataclass(frozen=True)
class RandomInstance(Environment):
    """`true_means` are the prior's. Outcomes come from the copy that `for_trials` returns."""

    arms: int = 10
    trial_means: Floats = field(init=False, repr=False, compare=False)  # (trial, arm)

    def __post_init__(self) -> None:
        check_arms(self.arms)

    @abstractmethod
    def draw(self, rng: Generator, shape: tuple[int, int]) -> Any:
        """By (trial, arm): the means, or whatever else `dealt` takes them from."""

    def dealt(self, drawn: Any) -> dict[str, Any]:
        return {"trial_means": drawn}

    def for_trials(self, root: int, trials: range) -> "RandomInstance":
        first, last = (trial // _TRIALS_A_STREAM for trial in (trials[0], trials[-1]))
        # The streams of outcomes have keys of three numbers, so these are apart from them all.
        seeds = (SeedSequence(root, spawn_key=(0, 0, 0, part)) for part in range(first, last + 1))
        shape = (_TRIALS_A_STREAM, self.arms)
        drawn = np.vstack([self.draw(Generator(SFC64(seed)), shape) for seed in seeds])
        dealt = copy.copy(self)
        vars(dealt).update(self.dealt(drawn[trials[0] % _TRIALS_A_STREAM :][: len(trials)]))
        return dealt

    def regrets(self, recommended: Ints) -> Floats:
        means = self.trial_means
        return means.max(axis=1) - means[np.arange(len(means)), recommended]

    def means_like(self, counts: Ints) -> Floats:
        """Ready to broadcast with counts by (trial, arm) or by (trial, cell, arm)."""
        return self.trial_means if counts.ndim == 2 else self.trial_means[:, None]

    @staticmethod
    def of_units(values: Any, arms: Ints, size: int) -> Any:
        """Units go to the trials in turn, as the rounds of a block do."""
        return np.tile(values.T[arms[:, 0]], size // len(values))
