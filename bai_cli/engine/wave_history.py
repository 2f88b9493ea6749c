"""The waves that a block of simulated trials has run, and what a rule may know of them."""

from abc import ABC, abstractmethod
from collections import deque

import numpy as np

from bai_cli.engine.bandit import Bandit, CaseBandit
from bai_cli.engine.seen import Seen, seen_from, seen_on_cases
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Ints


class WaveHistory(ABC):
    """Keeps a wave's units pending until enough later waves have been assigned."""

    def __init__(self, bandit: Bandit) -> None:
        self._pending = np.zeros(bandit.shape, dtype=np.int64, order="F")
        self._in_flight: deque[Ints] = deque()

    def add_wave(self, counts: Ints, delay: int) -> None:
        """Assign a wave, and receive the outcomes of all but the last `delay` waves."""
        self._in_flight.append(counts)
        self._pending = self._pending + counts
        self._draw(counts)
        while len(self._in_flight) > delay:
            self._pending = self._pending - self._in_flight.popleft()
            self._receive()

    @abstractmethod
    def seen(self) -> Seen:
        """Summarise the outcomes that have been received."""

    @abstractmethod
    def _draw(self, counts: Ints) -> None:
        """Spend a wave of the bandit's budget."""

    def _receive(self) -> None:  # noqa: B027
        """Take in the outcomes of the oldest wave that was pending."""


def new_history(bandit: Bandit, bins: int) -> WaveHistory:
    return _OnCases(bandit) if isinstance(bandit, CaseBandit) else _Independent(bandit, bins)


class _Independent(WaveHistory):
    """Keeps moments by (trial, cell, arm). All cells get the same shares."""

    def __init__(self, bandit: Bandit, bins: int) -> None:
        super().__init__(bandit)
        self._bandit, self._bins = bandit, bins
        nothing = np.zeros((bandit.trials, 1, bandit.arms), dtype=np.int64, order="F")
        self._observed = Moments(nothing, nothing.astype(float), nothing.astype(float))
        self._drawn: deque[Moments] = deque()

    def seen(self) -> Seen:
        return seen_from(self._observed, self._pending, self._bandit.binary)

    def _draw(self, counts: Ints) -> None:
        if self._bins > 1:
            by_cell = self._bandit.survey(counts, self._bins)[1]
        else:
            by_cell = Moments._make(array[:, None] for array in self._bandit.moments(counts))
        self._drawn.append(Moments._make(map(np.asfortranarray, by_cell)))

    def _receive(self) -> None:
        self._observed = self._observed.merged(self._drawn.popleft())


class _OnCases(WaveHistory):
    """Needs only the counts, since they determine which of a test set's scores are known."""

    def __init__(self, bandit: CaseBandit) -> None:
        super().__init__(bandit)
        self._bandit = bandit

    def seen(self) -> Seen:
        bandit, pending = self._bandit, self._pending
        return seen_on_cases(bandit.scores, bandit.order, bandit.pulls - pending, pending)

    def _draw(self, counts: Ints) -> None:
        self._bandit.evaluate(counts)
