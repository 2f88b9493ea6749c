"""TS-HIR: two-stage sampling, followed by the Hirano-Imbens-Ridder estimator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision, recommend_highest
from bai_cli.envs.environment import Environment
from bai_cli.stats.allocation import check_fixed_shares, normalised
from bai_cli.stats.estimators import hir_estimate
from bai_cli.stats.second_stage import second_stage
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import require
from bai_cli.support.limits import check_cells
from bai_cli.support.settings import check_shares


@dataclass(frozen=True)
class TsHir(Staged):
    """Algorithm 1 of Kato, Imaizumi, Ishihara and Kitagawa.

    Stage 1 spends the fraction `r` of the budget in the shares `first_stage`, and estimates each
    cell's variances. Stage 2 brings the overall shares as near to their target as stage 1 allows.
    """

    kind = "ts_hir"

    r: float = 0.2
    first_stage: tuple[float, ...] | None = None
    fixed_shares: dict[str, float] | None = None
    bins: int = 3
    allocation: Literal["minimax", "variance"] = "minimax"

    def __post_init__(self) -> None:
        require(0 < self.r < 1, f"strategy.r must lie strictly between 0 and 1, not {self.r:g}")
        require(self.bins >= 1, "strategy.bins must be 1 or more; 1 ignores the context")
        if self.first_stage is not None:
            check_shares(self.first_stage, "strategy.first_stage")
            require(
                min(self.first_stage) > 0,
                "strategy.first_stage must give every arm a share above 0",
            )

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        rounds, opening, floors = self._first_stage(bandit.arms, bandit.budget)
        counts = 1 + rng.multinomial(rounds - bandit.arms, opening, bandit.trials)
        cells, first = bandit.survey(counts, self.bins)
        fixed = self._fixed(bandit.arm_names, floors)
        rest = second_stage(first, floors, fixed, minimax=self.allocation == "minimax")
        counts, totals = bandit.assign(cells, bandit.budget - rounds, rest)
        return recommend_highest(hir_estimate(first.counts + counts, first.totals + totals), rng)

    def minimum_budget(self, arms: int) -> int:
        return arms + 2

    def check(self, env: Environment, budget: int) -> None:
        given = len(self.first_stage or env.arm_names)
        require(
            given == env.arms,
            f"strategy.first_stage has {given} shares for {env.arms} arms: give one per arm",
        )
        self._fixed(env.arm_names, self._first_stage(env.arms, budget)[2])
        if env.cells is None:
            cells = self.bins**env.dimensions
            require(
                cells * env.arms <= budget,
                f"strategy.bins={self.bins} in {env.dimensions} dimensions makes more cells than a "
                f"budget of {budget:,} can fill with {env.arms} arms each: use fewer bins "
                "(1 ignores the context) or a larger budget",
            )
            check_cells(cells, env.arms, "strategy.bins", "use fewer bins")

    def stages(self, arms: int) -> int:
        return 4

    def _first_stage(self, arms: int, budget: int) -> tuple[int, Floats, Floats]:
        """Return stage 1's number of rounds, its shares, and those as shares of the budget."""
        rounds = max(math.ceil(Fraction(str(self.r)) * budget), arms + 2)
        opening = normalised(np.array(self.first_stage or [1.0] * arms))
        return rounds, opening, opening * rounds / budget

    def _fixed(self, names: Sequence[str], floors: Floats) -> dict[int, float]:
        return check_fixed_shares(self.fixed_shares or {}, names, floors, "strategy.fixed_shares")
