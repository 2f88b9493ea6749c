"""The base class of strategies that draw outcomes in stages."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

from numpy.random import Generator

from bai_cli.engine.bandit import Bandit, CaseBandit
from bai_cli.engine.strategy import Decision, Strategy, Streams
from bai_cli.envs.environment import Environment
from bai_cli.support.arrays import Ints
from bai_cli.support.limits import MANY_ARMS, MAX_ARMS


class Staged(Strategy):
    """A strategy that asks for many outcomes at once, in NumPy, for a whole block of trials.

    Each budget is simulated separately.
    """

    most_arms = MAX_ARMS
    totals_only: ClassVar[bool] = False
    outcome_stream: ClassVar[type[Generator]] = Generator

    @abstractmethod
    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        """Spend the bandit's budget and recommend an arm in each trial."""

    def stages(self, arms: int) -> int:
        """Return roughly how many times `play` asks for outcomes, for the estimate of its cost."""
        return 1

    def closed_form(self, env: Environment) -> bool:
        """Return whether a trial costs the same at any budget."""
        return env.closed_form_totals if self.totals_only else env.closed_form

    def block_size(self, env: Environment) -> int:
        if env.arms > MANY_ARMS:
            return 16
        groups = env.arms * (env.cells or 1)
        return min(max(8192 // groups, 64), 1024) if self.closed_form(env) else 64

    def cost(self, env: Environment, budgets: Sequence[int]) -> float:
        requests = 10 * env.arms * (env.cells or 1) * self.stages(env.arms) * len(budgets)
        return requests + (0 if self.closed_form(env) else 2 * sum(budgets) + 3000 * len(budgets))

    def simulate(
        self, env: Environment, budgets: Sequence[int], streams: Streams
    ) -> Iterator[tuple[Decision, Ints]]:
        for budget in budgets:
            env_rng, rng = streams(budget)
            outcomes = self.outcome_stream(env_rng.bit_generator)
            bandit = (CaseBandit if env.cases else Bandit)(
                env, self.block_size(env), budget, outcomes
            )
            yield self.play(bandit, rng), bandit.pulls
