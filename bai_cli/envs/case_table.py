"""An environment that replays a complete table of every arm's score on every case of a test set."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment
from bai_cli.envs.resampling import file_stamp, replayed_outcome
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.options import Value, as_env_key, options_spelled
from bai_cli.tables.case_scores import read_case_scores
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import emit_warnings

# Means that differ by less than this share of the scores' size differ only by rounding.
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class CaseTable(Environment):
    """A fixed list of cases. An arm's true mean is its mean score over the whole list."""

    kind = "table"

    scores: Floats  # (arms, cases), where higher is better
    names: list[str]
    outcome: str

    @classmethod
    def read(cls, source: DataSource, case: tuple[str, ...]) -> "CaseTable":
        """Read the table, in which the columns `case` identify each row's case."""
        for key in ("context", "count", "successes", "sd", "se", "per"):
            require(
                not getattr(source, key),
                f"env.case needs one score for each arm on each case, so leave out env.{key}",
            )
        return _load(replace(source, block=case), file_stamp(source))

    @property
    def case_scores(self) -> Floats:
        return self.scores

    @cached_property
    def true_means(self) -> Floats:
        means = np.array([math.fsum(row) for row in self.scores]) / self.scores.shape[1]
        tied = means >= means.max() - _ROUNDING * np.abs(self.scores).mean(axis=1)
        return np.where(tied, means.max(), means)

    @cached_property
    def true_variances(self) -> Floats:
        return self.scores.var(axis=1)

    @property
    def arm_names(self) -> list[str]:
        return self.names

    @cached_property
    def binary(self) -> bool:
        return bool(np.isin(self.scores, (0, 1)).all())

    @cached_property
    def unit_range(self) -> bool:
        return bool(self.scores.min() >= 0 and self.scores.max() <= 1)

    def parameters(self) -> dict[str, Any]:
        return {
            "outcome": self.outcome,
            "rows": self.scores.size,
            "cases": self.scores.shape[1],
            "content": hashlib.sha256(self.scores.tobytes()).hexdigest()[:16],
            "arms": self.names,
        }

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        raise TypeError("a test set has no independent outcomes to draw")


def _as_key(name: str, value: Value = None) -> str:
    return as_env_key("case" if name == "block" else name, value)


@lru_cache(maxsize=4)
@options_spelled(_as_key)
def _load(source: DataSource, stamp: object) -> CaseTable:
    """Read the file once for a whole sweep. `stamp` changes with the file."""
    data, scores = read_case_scores(source)
    emit_warnings(data.data_warnings)
    offset, sign = data.orientation
    # Sorted, so that the order of a file's rows changes nothing.
    scores = np.ascontiguousarray(offset + sign * scores[:, np.lexsort(scores)])
    return CaseTable(scores, data.arm_names, replayed_outcome(data))
