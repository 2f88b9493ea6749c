"""An environment that shifts each arm's outcomes in another environment by a constant."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import Environment
from bai_cli.stats.moments import ConditionalMoments, Moments
from bai_cli.support.arrays import Floats, Ints


@dataclass(frozen=True)
class OneLeader(Environment):
    """Arm `leader` has mean `gap` and the others 0. Variances and contexts are the base's."""

    kind = "one_leader"

    base: Environment
    leader: int
    gap: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", self.base.code)

    @property
    def layers(self) -> list[Environment]:
        return [self, *self.base.layers]

    @cached_property
    def true_means(self) -> Floats:
        return self.gap * (np.arange(self.base.arms) == self.leader)

    @property
    def true_variances(self) -> Floats:
        return self.base.true_variances

    @property
    def arm_names(self) -> list[str]:
        return self.base.arm_names

    @property
    def closed_form(self) -> bool:
        return self.base.closed_form

    @property
    def closed_form_totals(self) -> bool:
        return self.base.closed_form_totals

    @property
    def dimensions(self) -> int:
        return self.base.dimensions

    @property
    def cells(self) -> int | None:
        return self.base.cells

    def conditionals(self) -> ConditionalMoments:
        moments = self.base.conditionals()
        return moments._replace(means=moments.means + self._shifts)

    def parameters(self) -> dict[str, Any]:
        base = {"kind": self.base.kind} | self.base.parameters()
        return {"base": base, "leader": self.leader, "gap": self.gap}

    def sample_contexts(self, rng: Generator, size: int) -> Floats:
        return self.base.sample_contexts(rng, size)

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        self.base.sample_outcomes(rng, arms, contexts, out)
        out += self._shifts[arms]

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        return self._shifted(self.base.sample_moments(rng, counts))

    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        return self._shifted(self.base.sample_cell_moments(rng, counts))

    def sample_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.base.sample_totals(rng, counts) + counts * self._shifts

    def sample_cell_totals(self, rng: Generator, counts: Ints) -> Floats:
        return self.base.sample_cell_totals(rng, counts) + counts * self._shifts

    @cached_property
    def _shifts(self) -> Floats:
        return self.true_means - self.base.true_means

    def _shifted(self, moments: Moments) -> Moments:
        return moments._replace(totals=moments.totals + moments.counts * self._shifts)
