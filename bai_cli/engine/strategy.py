"""The interface of a strategy."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple, TypeAlias

from numpy.random import Generator, default_rng

from bai_cli.envs.environment import Environment
from bai_cli.plugins.user_code import UserCode
from bai_cli.stats.ranking import highest
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import InputError
from bai_cli.support.limits import MAX_ROUND_BY_ROUND_ARMS

# Maps a budget (0 for a run that is read at every budget) to the environment's and the strategy's
# random generators.
Streams: TypeAlias = Callable[[int], tuple[Generator, Generator]]
# The fields of every wave rule.
LOOP_SETTINGS = ("waves", "delay", "fixed_shares", "bins")


class Decision(NamedTuple):
    """Each trial's recommended arm, and its estimates of the arms' means."""

    recommended: Ints  # (trials,)
    estimates: Floats  # (trials, arms)


def recommend_highest(estimates: Floats, rng: Generator) -> Decision:
    """Recommend the arm with the highest estimate in each trial, breaking ties at random."""
    return Decision(highest(estimates, rng.random(estimates.shape)), estimates)


class Strategy(ABC):
    """A way to spend a budget and recommend an arm. Subclasses are frozen dataclasses."""

    kind: str
    code: UserCode | None = None  # for a strategy of the user's own
    # The reason that the strategy cannot run on a test set, or None if it can.
    not_on_cases: ClassVar[str | None] = (
        "it assumes independent outcomes, and may ask an arm for more than there are cases"
    )
    most_arms: ClassVar[int] = MAX_ROUND_BY_ROUND_ARMS

    def settings(self) -> dict[str, Any]:
        """Return, as plain data, the settings that identify this strategy within its kind."""
        assert dataclasses.is_dataclass(self)
        return dataclasses.asdict(self)

    def minimum_budget(self, arms: int) -> int:
        """Return the smallest budget that the strategy accepts."""
        return arms

    def task(self, arms: int) -> str:
        """Describe what `minimum_budget` depends on, for an error message."""
        return f"{self.kind} on {arms:,} arms"

    def check(self, env: Environment, budget: int) -> None:  # noqa: B027
        """Raise `InputError` if the strategy cannot run on this environment and budget."""

    def compile(self, env: Environment) -> None:
        """Play one tiny block, so that workers find its kernels in the cache."""
        budget = self.minimum_budget(env.arms) + (env.cases is None)
        env = env.for_trials(0, range(self.block_size(env)))
        with suppress(InputError):  # some settings need a real budget
            next(self.simulate(env, [budget], lambda _: (default_rng(0), default_rng(0))))

    @abstractmethod
    def block_size(self, env: Environment) -> int:
        """Return how many trials are simulated together, from one pair of random streams."""

    @abstractmethod
    def cost(self, env: Environment, budgets: Sequence[int]) -> float:
        """Return a trial's rough cost, in normal draws. It plans the work and changes no result."""

    @abstractmethod
    def simulate(
        self, env: Environment, budgets: Sequence[int], streams: Streams
    ) -> Iterator[tuple[Decision, Ints]]:
        """Simulate one block, and yield its decision and its pulls per arm at each budget."""
