"""An archive of past experiments, of which each trial replays one."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.bernoulli import bernoulli_moments, bernoulli_totals
from bai_cli.envs.drawn import RandomInstance
from bai_cli.envs.resampling import OutcomePools, build_pools, file_stamp, source_of
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_ARCHIVE_ARMS
from bai_cli.support.options import as_env_key, options_spelled
from bai_cli.support.package_files import digest
from bai_cli.support.phrases import counted, listed
from bai_cli.support.settings import convert
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.values.group_labels import combination_codes, first_rows


@dataclass(frozen=True, kw_only=True, eq=False)
class Archive(RandomInstance):
    """Each trial replays an experiment drawn uniformly from those that have `arms` arms."""

    kind = "archive"

    pools: OutcomePools
    experiments: Ints  # the pool of each (experiment, arm)
    trial_pools: Ints = field(init=False)

    @classmethod
    def configured(cls, settings: dict[str, Any]) -> "Archive":
        remaining = dict(settings)
        column = convert(remaining.pop("experiments", None), str, "env.experiments")
        arms, source = (
            convert(remaining.pop("arm_count", None), int | None, "env.arm_count"),
            source_of(remaining),
        )
        require(
            not source.context and not source.arms_in and not source.arms,
            "env.experiments needs a table with the arms in rows, and cannot be combined with "
            "env.arms_in, env.context or env.arms. To choose experiments by their number of "
            "arms, give env.arm_count",
        )
        require(
            source.arm or source.count, "env.arm is missing: name the column that holds the arm"
        )
        pools, experiment_of_pool = _load(
            replace(source, arm=(column, *source.arm)), file_stamp(source)
        )
        sizes = np.bincount(experiment_of_pool)
        counts = {size: n for size, n in enumerate(np.bincount(sizes).tolist()) if n and size > 1}
        arms = next(iter(counts)) if arms is None and len(counts) == 1 else arms
        available = listed((f"{n:,} with {size} arms" for size, n in counts.items()), 12)
        require(
            arms in counts,
            "env.arm_count must be the number of arms of at least one experiment. The "
            f"experiments in '{column}' are: {available or 'none with two or more arms'}",
        )
        chosen = np.flatnonzero(sizes[experiment_of_pool] == arms)
        return cls(arms, pools=pools, experiments=chosen.reshape(-1, arms))

    @cached_property
    def _means(self) -> Floats:
        return self.pools.moments.means.take(self.experiments)

    @property
    def true_means(self) -> Floats:
        return np.full(self.arms, self._means.mean())

    @property
    def true_variances(self) -> Floats:
        """Return each trial's own variances once it is drawn, and before that their average.

        The `oracle` strategy is given these.
        """
        if hasattr(self, "trial_pools"):
            return self.pools.variances.take(self.trial_pools)
        return np.full(self.arms, self.pools.variances.take(self.experiments).mean())

    @property
    def mean_spread(self) -> float:
        return float(np.sqrt(self._means.var(axis=1, ddof=1).mean()))

    @property
    def binary(self) -> bool:
        return self.pools.binary

    @property
    def closed_form(self) -> bool:
        return self.binary

    @property
    def unit_range(self) -> bool:
        return self.pools.unit_range

    def parameters(self) -> dict[str, Any]:
        prior = f"{counted(len(self.experiments), 'past experiment')} with {self.arms} arms"
        return self.pools.parameters | {
            "prior": prior,
            "urns": digest(self.experiments.tolist())[:16],
        }

    def draw(self, rng: Generator, shape: tuple[int, int]) -> Ints:
        return self.experiments[rng.integers(len(self.experiments), size=shape[0])]

    def instance_attributes(self, drawn: Ints) -> dict[str, Any]:
        return {"trial_pools": drawn, "trial_means": self.pools.moments.means.take(drawn)}

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        out[:] = self.pools.draw(rng, self.per_unit(self.trial_pools, arms, len(contexts)))

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        if self.binary:
            return bernoulli_moments(counts, bernoulli_totals(rng, counts, self.means_like(counts)))
        return self.pools.draw_moments(rng, counts, self.trial_pools.reshape(counts.shape))

    def sample_totals_of(self, rng: Generator, arms: Ints, count: int) -> Floats:
        counts = np.full(arms.shape, count)
        if self.binary:
            return bernoulli_totals(rng, counts, self.means_of(arms))
        pools = np.take_along_axis(self.trial_pools, arms, axis=1)
        return self.pools.draw_moments(rng, counts, pools).totals


@lru_cache(maxsize=4)
@options_spelled(as_env_key)
def _load(source: DataSource, stamp: object) -> tuple[OutcomePools, Ints]:
    """Return a pool for each arm of each experiment, and each pool's experiment (ascending)."""
    data = read_observations(source, most_arms=MAX_ARCHIVE_ARMS)
    emit_warnings(data.data_warnings)
    arms = data.arms
    if len(source.arm) == 1:  # no column names the arms, so each row is one
        order = np.argsort(arms, kind="stable")
        arms = np.empty_like(arms)
        arms[order] = combination_codes(data.places.rows[order])
    names = [levels[0] for levels in data.arm_levels]
    experiment_of_pool = np.cumsum([0, *(one != other for one, other in pairwise(names))])
    return build_pools(data, arms), experiment_of_pool[data.arms[first_rows(arms)]]
