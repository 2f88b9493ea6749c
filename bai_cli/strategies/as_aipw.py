"""AS-AIPW: adaptive sampling with the augmented inverse probability weighting estimator."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.random import Generator

from bai_cli.engine.round_by_round import aipw_with_contexts, aipw_without_contexts
from bai_cli.engine.round_by_round.aipw_sampling import SamplingSettings
from bai_cli.engine.round_by_round.rounds import Rounds
from bai_cli.engine.round_by_round.sequential import Sequential
from bai_cli.engine.strategy import Decision
from bai_cli.envs.environment import Environment
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.stats.ranking import highest
from bai_cli.stats.regressors.cell_moments import CellMoments
from bai_cli.stats.regressors.neighbours import KernelSmoother, NearestNeighbours
from bai_cli.stats.regressors.regressor import Regressor
from bai_cli.stats.regressors.tree import PartitionTree
from bai_cli.support.errors import require

_REGRESSORS: dict[str, Callable[[int, int, int], Regressor]] = {
    "tree": PartitionTree,
    "knn": NearestNeighbours,
    "kernel": KernelSmoother,
}


@dataclass(frozen=True)
class AsAipw(Sequential):
    """Algorithm 2 of Kato, Imaizumi, Ishihara and Kitagawa, mixed with equal shares.

    Round t draws from (1 - g) target + g / K, with g = min(1, exploration K / sqrt(t)), and
    scores arm a by m_a + 1[A = a] (Y - m_a) / p_a. The target and the predictions m come from
    earlier rounds. `c_mu` clips m to ±c_mu, and `c_var` the variances to [1 / c_var, c_var].
    """

    kind = "as_aipw"

    exploration: float = 1.0
    c_mu: float | None = None
    c_var: float | None = None
    regressor: Literal["tree", "knn", "kernel", "none"] = "tree"

    def __post_init__(self) -> None:
        require(self.exploration >= 0, "strategy.exploration must be 0 or more")
        require(self.c_mu is None or self.c_mu > 0, "strategy.c_mu must be above 0, or null")
        require(self.c_var is None or self.c_var >= 1, "strategy.c_var must be 1 or more, or null")

    def cost(self, env: Environment, budgets: Sequence[int]) -> float:
        factors = {"none": 1, "tree": 5, "knn": 1000, "kernel": 1500}
        factor = factors[self.regressor if env.cells is None else "tree"] if env.dimensions else 1
        return factor * super().cost(env, budgets)

    def play(self, rounds: Rounds, rng: Generator) -> Iterator[Decision]:
        rule = SamplingSettings(
            float(self.exploration), float(self.c_mu or math.inf), float(self.c_var or math.inf)
        )
        tie_breaks = rng.random((LANES, rounds.arms))
        if rounds.dimensions and self.regressor != "none":
            by_budget = aipw_with_contexts.estimates(rounds, rule, self._regressor(rounds))
        else:
            by_budget = aipw_without_contexts.estimates(rounds, rule)
        return (Decision(highest(estimates, tie_breaks), estimates) for estimates in by_budget)

    def _regressor(self, rounds: Rounds) -> Regressor:
        if rounds.cells is not None:
            return CellMoments(LANES, rounds.arms, rounds.cells)
        return _REGRESSORS[self.regressor](LANES, rounds.arms, rounds.dimensions)
