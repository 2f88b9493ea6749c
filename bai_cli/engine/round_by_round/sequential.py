"""The base class of strategies that choose an arm in every round."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from numpy.random import Generator

from bai_cli.engine.round_by_round.rounds import Rounds
from bai_cli.engine.strategy import Decision, Strategy, Streams
from bai_cli.envs.environment import Environment
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.support.arrays import Ints


class Sequential(Strategy):
    """A strategy whose compiled kernel plays `LANES` trials in lockstep, one round at a time."""

    # A strategy that ignores the budget runs once and is read at each; others run once for each.
    uses_budget: ClassVar[bool] = False
    # Whether all arms take a test set's cases in the same order.
    paired: ClassVar[bool] = True

    @abstractmethod
    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        """Play every batch of rounds, and yield a decision after each that ends at a budget."""

    def block_size(self, env: Environment) -> int:
        return LANES

    def cost(self, env: Environment, budgets: Sequence[int]) -> float:
        return (sum(budgets) if self.uses_budget else max(budgets)) * (1 + env.arms / 5)

    def simulate(
        self, env: Environment, budgets: Sequence[int], streams: Streams
    ) -> Iterator[tuple[Decision, Ints]]:
        runs = {budget: (budget,) for budget in budgets} if self.uses_budget else {0: budgets}
        for key, stops in runs.items():
            env_rng, rng = streams(key)
            rounds = Rounds(env, stops, env_rng, self.paired)
            for decision in self.play(rounds, rng):
                yield decision, rounds.pulls
