"""What every regressor provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

from bai_cli.support.arrays import Floats, Ints


class Regressor(ABC):
    """Independent fits, one a lane. Arrays are by (round, lane), then by dimension or arm."""

    # The share by which the data grow between fits, so that all fits cost a few times the last.
    growth: ClassVar[float] = 1 / 8

    def next_refit(self, rounds: int) -> int:
        """The round of the next fit, after one on this many rounds."""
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
