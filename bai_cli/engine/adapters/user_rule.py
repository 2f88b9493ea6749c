"""A user's wave rule, behind the interface of the built-in ones."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.engine.seen import Seen
from bai_cli.engine.strategy import LOOP_SETTINGS
from bai_cli.engine.waves import WaveRule
from bai_cli.envs.environment import Environment
from bai_cli.plugins.user_code import UserCode
from bai_cli.support.arrays import Flags, Floats
from bai_cli.support.errors import TrialError
from bai_cli.support.settings import build_settings


@dataclass(frozen=True)
class UserRule(WaveRule):
    tries_every_arm = False

    code: UserCode = field(init=False)

    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in LOOP_SETTINGS} | self.code.settings

    def compile(self, env: Environment) -> None:
        """A tiny block might be one that the user's code cannot play."""

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        call = f"with {left} units left: {self.kind}.shares"
        weights = self._ask(call, "shares", seen, size, left, rng)
        faults = ~(np.isfinite(weights) & (weights >= 0))
        _refuse(faults, weights, call, "A weight must be finite and not negative")
        largest = weights.max(axis=1, keepdims=True)  # their sum might overflow
        return weights / np.where(largest > 0, largest, 1)

    def estimates(self, seen: Seen) -> Floats:
        if not callable(getattr(self.code.cls, "estimates", None)):
            return super().estimates(seen)
        call = f"after the last wave: {self.kind}.estimates"
        values = self._ask(call, "estimates", seen)
        faults = np.isnan(values) & (seen.counts > 0)
        _refuse(faults, values, call, "An arm with outcomes needs an estimate")
        return values

    def _ask(self, call: str, method: str, seen: Seen, *others: Any) -> Floats:
        """A fresh object gets a copy of `seen`. So the rule can keep nothing between waves, which
        a real experiment could not give back to it."""
        try:
            rule = self.code.make()
            values = np.asarray(getattr(rule, method)(copy.deepcopy(seen), *others))
        except (Exception, SystemExit) as error:
            raise TrialError(f"{call}: {self.code.explain(error)}", None) from error
        if values.dtype.kind not in "biuf" or values.shape != seen.counts.shape:
            found = (
                f"shape {values.shape}" if values.dtype.kind in "biuf" else "no array of numbers"
            )
            wanted = f"a value by (trial, arm), which is shape {seen.counts.shape}"
            raise TrialError(f"{call} returned {found}. It must return {wanted}", None)
        return values.astype(float)


def user_rule(code: UserCode) -> UserRule:
    """The loop takes its own settings, and the user's class the rest."""
    own = dict(code.settings)
    rule = build_settings(
        UserRule, {key: own.pop(key) for key in LOOP_SETTINGS if key in own}, "strategy"
    )
    vars(rule).update(code=replace(code, settings=own), kind=code.target)
    rule.code.check_arguments()
    return rule


def _refuse(faults: Flags, values: Floats, call: str, fix: str) -> None:
    if faults.any():
        trial, arm = map(int, np.argwhere(faults)[0])
        raise TrialError(f"{call} returned {values[trial, arm]:g} for arm {arm}. {fix}", trial)
