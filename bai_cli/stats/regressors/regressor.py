"""The interface of a regressor."""

from abc import ABC, abstractmethod
from typing import ClassVar

from bai_cli.support.arrays import Floats, Ints


class Regressor(ABC):
    """An independent regression for each lane (trial).

    Arrays have shape (rounds, lanes), with a third axis for a context's dimensions or for arms.
    """

    # The share by which the data grow between fits, so that all fits cost a few times the last.
    growth: ClassVar[float] = 1 / 8

    def next_refit(self, rounds: int) -> int:
        """Return the round of the next fit, given that the last one used this many rounds."""
        return rounds + max(1, int(rounds * self.growth))

    @abstractmethod
    def learn(self, contexts: Floats, arms: Ints, outcomes: Floats) -> None:
        """Take in some rounds. Predictions stay as they are until `refit`."""

    @abstractmethod
    def refit(self) -> None:
        """Bring the predictions up to date."""

    @abstractmethod
    def predict(self, contexts: Floats, means: Floats, variances: Floats) -> None:
        """Fill in every arm's mean and variance at each context."""
