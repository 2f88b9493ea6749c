"""The adapter that gives a user's wave rule the interface of the built-in ones."""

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
    """Wraps a user's wave rule and checks what it returns."""

    tries_every_arm = False

    code: UserCode = field(init=False)

    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in LOOP_SETTINGS} | self.code.settings

    def compile(self, env: Environment) -> None:
        """Do nothing, since the user's code might fail on a tiny budget."""

    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        call = f"with {left} units left: {self.kind}.shares"
        weights = self._call_user(call, "shares", seen, size, left, rng)
        invalid = ~(np.isfinite(weights) & (weights >= 0))
        _raise_for_invalid(invalid, weights, call, "A weight must be finite and not negative")
        largest = weights.max(axis=1, keepdims=True)  # their sum might overflow
        return weights / np.where(largest > 0, largest, 1)

    def estimates(self, seen: Seen) -> Floats:
        if not callable(getattr(self.code.cls, "estimates", None)):
            return super().estimates(seen)
        call = f"after the last wave: {self.kind}.estimates"
        values = self._call_user(call, "estimates", seen)
        invalid = np.isnan(values) & (seen.counts > 0)
        _raise_for_invalid(invalid, values, call, "An arm with outcomes needs an estimate")
        return values

    def _call_user(self, call: str, method: str, seen: Seen, *others: Any) -> Floats:
        """Call a method on a fresh object with a copy of `seen`, and check the result's shape.

        The rule can therefore keep no state between waves, which a real experiment could not
        restore. `call` describes the call in error messages.
        """
        try:
            rule = self.code.make()
            values = np.asarray(getattr(rule, method)(copy.deepcopy(seen), *others))
        except (Exception, SystemExit) as error:
            raise TrialError(f"{call}: {self.code.explain(error)}", None) from error
        if values.dtype.kind not in "biuf" or values.shape != seen.counts.shape:
            returned = (
                f"shape {values.shape}" if values.dtype.kind in "biuf" else "no array of numbers"
            )
            wanted = f"one value per (trial, arm), with shape {seen.counts.shape}"
            raise TrialError(f"{call} returned {returned}. It must return {wanted}", None)
        return values.astype(float)


def user_rule(code: UserCode) -> UserRule:
    """Build the rule. The wave loop takes its own settings, and the user's class gets the rest."""
    settings = dict(code.settings)
    rule = build_settings(
        UserRule, {key: settings.pop(key) for key in LOOP_SETTINGS if key in settings}, "strategy"
    )
    vars(rule).update(code=replace(code, settings=settings), kind=code.target)
    rule.code.check_arguments()
    return rule


def _raise_for_invalid(invalid: Flags, values: Floats, call: str, fix: str) -> None:
    if invalid.any():
        trial, arm = map(int, np.argwhere(invalid)[0])
        raise TrialError(f"{call} returned {values[trial, arm]:g} for arm {arm}. {fix}", trial)
