"""The base class of wave rules, and the loop that simulates them."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.flat_prior import sample_means
from bai_cli.engine.seen import Seen
from bai_cli.engine.staged import Staged
from bai_cli.engine.strategy import Decision
from bai_cli.engine.wave_history import new_history
from bai_cli.envs.environment import Environment
from bai_cli.stats.allocation import check_fixed_shares, normalised
from bai_cli.stats.capped_allocation import top_up_within
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.stats.gamma_sampling import FixedDrawGenerator
from bai_cli.stats.ranking import highest
from bai_cli.stats.rounding import systematic_counts
from bai_cli.stats.water_filling import top_up_allocation
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_CELLS_TIMES_ARMS, MAX_WAVES

# With fewer units, estimating a cell's effect adds more noise than it removes.
_MIN_UNITS_PER_CELL = 20


@dataclass(frozen=True)
class WaveRule(Staged):
    """A pure function from the data so far to the shares of the next wave (batch) of units.

    A subclass defines `shares`, and may override `estimates`. This class handles the first wave,
    fixed shares, rounding, the budget, delayed outcomes, contexts and test sets.
    """

    outcome_stream = FixedDrawGenerator
    not_on_cases = None
    # However many waves there are, the first has at least this share of the budget.
    least_opening: ClassVar[float] = 0.1
    # Whether an arm that has had no unit gets one, whatever its share.
    tries_every_arm: ClassVar[bool] = True

    waves: int = 10
    delay: int = 0
    fixed_shares: dict[str, float] | None = None
    bins: int = 3

    def __post_init__(self) -> None:
        require(self.waves >= 1, "strategy.waves must be 1 or more")
        require(self.waves <= MAX_WAVES, f"the limit on strategy.waves is {MAX_WAVES:,}")
        require(self.delay >= 0, "strategy.delay must be 0 or more waves")
        require(self.bins >= 1, "strategy.bins must be 1 or more; 1 ignores the context")

    @abstractmethod
    def shares(self, seen: Seen, size: int, left: int, rng: Generator) -> Floats:
        """Return weights with shape (trials, arms) for the next `size` of `left` unspent units."""

    def estimates(self, seen: Seen) -> Floats:
        """Return an estimate per (trial, arm). The highest is recommended, and NaN never is."""
        return sample_means(seen)

    def plan(
        self, seen: Seen, size: int, left: int, fixed: Mapping[int, float], rng: Generator
    ) -> Floats:
        """Return the next wave's shares, with shape (trials, arms).

        `fixed` pins some arms' overall shares. Until an outcome has arrived, `shares` is not called
        and the arms' counts are kept equal.
        """
        assigned = seen.counts + seen.pending
        if seen.counts.any():
            shares = normalised(self.shares(seen, size, left, rng))
            if self.tries_every_arm and (new := assigned == 0).any():
                spare = np.maximum(size - new.sum(axis=1, keepdims=True), 0)
                shares = normalised(new + shares * spare)
        else:
            shares = normalised(top_up_allocation(assigned, np.ones_like(seen.means), size))
        shares = _with_fixed_shares(shares, assigned, size, fixed)
        if seen.cases is None:
            return shares
        return top_up_within(np.zeros_like(shares), shares, size, seen.cases - assigned) / size

    def play(self, bandit: Bandit, rng: Generator) -> Decision:
        sizes, fixed = self.sizes(bandit.budget), self.fixed(bandit.arm_names)
        history, left = new_history(bandit, self._usable_bins(bandit, sizes[0])), bandit.budget
        for size in sizes:
            shares = self.plan(history.seen(), size, left, fixed, rng)
            left -= size
            history.add_wave(systematic_counts(shares, size, rng), self.delay if left else 0)
        estimates = self.estimates(history.seen())
        known = np.where(np.isnan(estimates), -np.inf, estimates)
        return Decision(highest(known, rng.random(bandit.shape)), estimates)

    def sizes(self, budget: int) -> list[int]:
        """Return the size of each wave. They are equal, except that the first may be larger."""
        later = self.waves - 1
        opening = max(budget // self.waves, min(int(self.least_opening * budget), budget - later))
        edges = np.arange(self.waves) * (budget - opening) // max(later, 1)
        return [opening, *np.diff(edges).tolist()]

    def minimum_budget(self, arms: int) -> int:
        return max(arms, self.waves)

    def task(self, arms: int) -> str:
        return f"{super().task(arms)} with strategy.waves={self.waves}"

    def check(self, env: Environment, budget: int) -> None:
        for arm, share in self.fixed(env.arm_names).items():
            require(
                env.cases is None or share * budget <= env.cases,
                f"strategy.fixed_shares gives arm {env.arm_names[arm]} {share * budget:,.0f} of "
                f"{budget:,} evaluations, which is more than the test set's {env.cases} cases",
            )

    def stages(self, arms: int) -> int:
        return 3 * self.waves

    def block_size(self, env: Environment) -> int:
        # Twice a staged strategy's, since a wave takes many small NumPy calls.
        return min(max(2 * super().block_size(env) // LANES, 1) * LANES, 1024)

    def fixed(self, names: Sequence[str]) -> dict[int, float]:
        """Check `fixed_shares` against the arms' names, and return them by arm number."""
        return check_fixed_shares(self.fixed_shares or {}, names, None, "strategy.fixed_shares")

    def _usable_bins(self, bandit: Bandit, opening: int) -> int:
        """Return `bins`, or fewer if continuous contexts would make too many cells to fill."""
        if not bandit.continuous_dimensions:
            return self.bins
        most = min(
            opening, bandit.budget // _MIN_UNITS_PER_CELL, MAX_CELLS_TIMES_ARMS // bandit.arms
        )
        return max(1, min(self.bins, int(most ** (1 / bandit.continuous_dimensions) + 1e-9)))


def _with_fixed_shares(
    shares: Floats, assigned: Ints, size: int, fixed: Mapping[int, float]
) -> Floats:
    """Give each pinned arm what brings it to its overall share, so rounding does not add up."""
    if not fixed:
        return shares
    pinned, total = list(fixed), assigned.sum(axis=1, keepdims=True) + size
    free = np.delete(np.arange(shares.shape[1]), pinned)
    result = np.zeros(shares.shape)
    result[:, pinned] = np.maximum(total * list(fixed.values()) - assigned[:, pinned], 0) / size
    if free.size:
        rest = np.maximum(1 - result.sum(axis=1, keepdims=True), 0)
        result[:, free] = rest * normalised(shares[:, free])
    return normalised(result)
