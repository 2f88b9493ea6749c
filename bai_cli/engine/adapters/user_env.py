"""The adapter that gives a user's environment the interface of the built-in ones."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment, check_means, check_variances
from bai_cli.plugins.user_code import UserCode
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_DIMENSIONS
from bai_cli.support.settings import convert


class UserEnvironment(Environment):
    """Wraps a user's environment and checks what it returns.

    The values read from the user's object are pickled, but the object is made anew in each process.
    """

    code: UserCode

    def __init__(self, code: UserCode) -> None:
        self.kind, self.code = code.target, code
        code.check_arguments()
        for name in ("means", "variances", "outcomes"):
            require(hasattr(self._user_object, name), f"env {code.target} lacks `{name}`")
        with code.blamed():
            means, variances = (
                np.asarray(self._user_object.means),
                np.asarray(self._user_object.variances),
            )
            self._support = getattr(self._user_object, "support", None)
            self._dimensions = 0
            if hasattr(self._user_object, "contexts"):
                contexts = self._user_object.contexts(np.random.default_rng(0), 1)
                self._dimensions = np.asarray(contexts).size
        self._means = convert(means.tolist(), tuple[float, ...], "env.means")
        self._variances = convert(variances.tolist(), tuple[float, ...], "env.variances")
        check_means(self._means)
        check_variances(self._variances, self.arms)
        require(
            self._support in (None, "unit", "binary"),
            f"env {code.target}: support must be 'unit' or 'binary', not {self._support!r}",
        )
        require(
            self._dimensions <= MAX_DIMENSIONS,
            f"env {code.target} has contexts of {self._dimensions:,} dimensions; "
            f"the limit is {MAX_DIMENSIONS}",
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_user_object"}

    @cached_property
    def _user_object(self) -> Any:
        with self.code.blamed():
            return self.code.make()

    @cached_property
    def true_means(self) -> Floats:
        return np.array(self._means)

    @property
    def true_variances(self) -> Floats:
        return np.array(self._variances)

    @property
    def unit_range(self) -> bool:
        return self._support is not None

    @property
    def binary(self) -> bool:
        return self._support == "binary"

    @property
    def dimensions(self) -> int:
        return self._dimensions

    def parameters(self) -> dict[str, Any]:
        moments = {"means": list(self._means), "variances": list(self._variances)}
        return moments | {"settings": self.code.settings}

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        if not self.dimensions:
            return super().sample_contexts(rng, size)
        with self.code.blamed():
            contexts = _finite(self._user_object.contexts(rng, size), "contexts")
            if contexts.shape[:1] != (size,):
                raise ValueError(f"contexts returned shape {contexts.shape} for {size} units")
            return contexts.reshape(size, self.dimensions)

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        units = np.broadcast_to(arms, out.shape).flatten()
        repeated = np.tile(contexts, (units.size // len(contexts), 1))
        with self.code.blamed():
            outcomes = _finite(self._user_object.outcomes(rng, units, repeated), "outcomes")
            if outcomes.shape != units.shape:
                raise ValueError(f"outcomes returned shape {outcomes.shape} for {units.size} units")
            allowed = outcomes.round() if self.binary else outcomes
            if self.unit_range and (outcomes != allowed.clip(0, 1)).any():
                raise ValueError(f"outcomes returned a value outside its '{self._support}' support")
        out[:] = outcomes.reshape(out.shape)


def _finite(values: Any, method: str) -> Floats:
    numbers = np.asarray(values, dtype=float)
    if not np.isfinite(numbers).all():
        raise ValueError(f"{method} returned a value that is not a finite number")
    return numbers
