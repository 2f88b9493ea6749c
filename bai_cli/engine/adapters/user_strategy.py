"""The adapters that give a user's strategy the interface of the built-in ones."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision, Strategy, Streams, recommend_highest
from bai_cli.envs.environment import BATCH, Environment
from bai_cli.plugins.user_code import UserCode
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import InputError, TrialError, require

_ROUND_METHODS = ("choose", "observe", "recommend")


def user_strategy(code: UserCode) -> Strategy:
    """Wrap a user's class in the adapter that its methods call for."""
    if hasattr(code.cls, "play"):
        code.check_arguments()
        return _UserStaged(code)
    missing = [name for name in _ROUND_METHODS if not hasattr(code.cls, name)]
    if missing and hasattr(code.cls, "shares"):
        # Numba stays off the closed-form path.
        from bai_cli.engine.adapters.user_rule import user_rule

        return user_rule(code)
    require(
        not missing,
        f"strategy {code.target} lacks {', '.join(missing)}: it needs the methods choose, "
        "observe and recommend, or else shares or play",
    )
    code.check_arguments("arms", "budget", "rng")
    return _UserRoundByRound(code)


class _UserStrategy(Strategy):
    """The base of the adapters for round-by-round and staged classes."""

    code: UserCode

    def __init__(self, code: UserCode) -> None:
        self.kind, self.code = code.target, code

    def settings(self) -> dict[str, Any]:
        return self.code.settings

    def compile(self, env: Environment) -> None:
        """Do nothing: there is no kernel, and the user's code might fail on a tiny budget."""


class _UserRoundByRound(_UserStrategy):
    """Makes a fresh object for each trial and budget, and calls it in every round."""

    def block_size(self, env: Environment) -> int:
        return 1

    def cost(self, env: Environment, budgets: Sequence[int]) -> float:
        return 300 * sum(budgets) + 10_000 * len(budgets)

    def simulate(
        self, env: Environment, budgets: Sequence[int], streams: Streams
    ) -> Iterator[tuple[Decision, Ints]]:
        for budget in budgets:
            yield self._trial(env, budget, *streams(budget))

    def _trial(
        self, env: Environment, budget: int, env_rng: Generator, rng: Generator
    ) -> tuple[Decision, Ints]:
        arms, pulls, step = env.arms, [0] * env.arms, 0
        try:
            player = self.code.make(arms=arms, budget=budget, rng=rng)
            for context, outcomes in _arrivals(env, budget, env_rng):
                step += 1
                arm = _checked_arm(player.choose(context), arms, "choose")
                pulls[arm] += 1
                player.observe(arm, outcomes.item(arm))
            step += 1
            arm = _checked_arm(player.recommend(), arms, "recommend")
            estimates = np.full(arms, np.nan)
            if getattr(player, "estimates", None) is not None:
                estimates = _checked_estimates(player.estimates, (arms,))
        except InputError:
            raise  # it comes from a user's environment, and already names it
        except (Exception, SystemExit) as error:
            if step == 0:
                when = "before round 1"
            elif step > budget:
                when = f"after round {budget}"
            else:
                when = f"round {step}"
            raise TrialError(f"{when} of {budget}: {self.code.explain(error)}", 0) from error
        return Decision(np.array([arm]), estimates[None]), np.array([pulls])


class _UserStaged(_UserStrategy, Staged):
    """Calls the user's `play` on a block of trials, and checks what it returns."""

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        trial = None
        try:
            answer = self.code.make().play(bandit, rng)
            chosen, estimates = answer if isinstance(answer, tuple) else (None, answer)
            estimates = _checked_estimates(estimates, bandit.shape)
            if chosen is None:
                if (unknown := np.isnan(estimates).any(axis=1)).any():
                    trial = int(unknown.argmax())
                    raise ValueError("play returned an estimate that is NaN")
                return recommend_highest(estimates, rng)
            chosen = np.asarray(chosen)
            if chosen.shape != (bandit.trials,):
                raise ValueError(
                    f"play must recommend one arm per trial, not an array of shape {chosen.shape}"
                )
            wrong = ~np.isin(chosen, range(bandit.arms)) | (chosen.dtype.kind not in "iu")
            if wrong.any():
                trial = int(wrong.argmax())
                _checked_arm(chosen.tolist()[trial], bandit.arms, "play")
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            spent = bandit.pulls[trial or 0].sum()
            when = f"after round {spent} of {bandit.budget}"
            raise TrialError(f"{when}: {self.code.explain(error)}", trial) from error
        return Decision(chosen, estimates)


def _arrivals(
    env: Environment, budget: int, rng: Generator
) -> Iterator[tuple[tuple[float, ...], Floats]]:
    """Yield each round's context, and the outcome that each arm would give."""
    every_arm, batch = np.arange(env.arms)[:, None], max(16, BATCH // env.arms)
    for start in range(0, budget, batch):
        contexts = env.sample_contexts(rng, min(batch, budget - start))
        outcomes = np.empty((env.arms, len(contexts)))
        env.sample_outcomes(rng, every_arm, contexts, outcomes)
        yield from zip(map(tuple, contexts.tolist()), outcomes.T, strict=True)


def _checked_arm(arm: Any, arms: int, method: str) -> int:
    if (type(arm) is int or isinstance(arm, np.integer)) and 0 <= arm < arms:
        return int(arm)
    raise ValueError(f"{method} returned {arm!r}; an arm is a whole number from 0 to {arms - 1}")


def _checked_estimates(estimates: Any, shape: tuple[int, ...]) -> Floats:
    values = np.asarray(estimates, dtype=float)
    if values.shape != shape:
        raise ValueError(f"the estimates must have shape {shape}, not {values.shape}")
    return values
