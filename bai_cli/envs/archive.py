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
    """Each of the experiments with so many `arms` is equally likely."""

    kind = "archive"

    urns: OutcomePools
    experiments: Ints  # the urn of each (experiment, arm)
    trial_urns: Ints = field(init=False)

    @classmethod
    def configured(cls, settings: dict[str, Any]) -> "Archive":
        own = dict(settings)
        column = convert(own.pop("experiments", None), str, "env.experiments")
        arms, source = (
            convert(own.pop("arm_count", None), int | None, "env.arm_count"),
            source_of(own),
        )
        require(
            not source.context and not source.arms_in and not source.arms,
            "env.experiments takes a table with arms in rows, and no env.context or env.arms. "
            "env.arm_count picks the experiments by their number of arms",
        )
        require(
            source.arm or source.count, "env.arm is missing: name the column that holds the arm"
        )
        urns, owners = _load(replace(source, arm=(column, *source.arm)), file_stamp(source))
        sizes = np.bincount(owners)
        counts = {size: n for size, n in enumerate(np.bincount(sizes).tolist()) if n and size > 1}
        arms = next(iter(counts)) if arms is None and len(counts) == 1 else arms
        there = listed((f"{n:,} with {size} arms" for size, n in counts.items()), 12)
        require(
            arms in counts,
            f"env.arm_count must be the number of arms of some experiments. '{column}' has "
            f"{there or 'none with two arms'}",
        )
        chosen = np.flatnonzero(sizes[owners] == arms)
        return cls(arms, urns=urns, experiments=chosen.reshape(-1, arms))

    @cached_property
    def _means(self) -> Floats:
        return self.urns.moments.means.take(self.experiments)

    @property
    def true_means(self) -> Floats:
        return np.full(self.arms, self._means.mean())

    @property
    def true_variances(self) -> Floats:
        """Each trial's own once it is drawn, which is what `oracle` is told."""
        if hasattr(self, "trial_urns"):
            return self.urns.variances.take(self.trial_urns)
        return np.full(self.arms, self.urns.variances.take(self.experiments).mean())

    @property
    def mean_spread(self) -> float:
        return float(np.sqrt(self._means.var(axis=1, ddof=1).mean()))

    @property
    def binary(self) -> bool:
        return self.urns.binary

    @property
    def closed_form(self) -> bool:
        return self.binary

    @property
    def unit_range(self) -> bool:
        return self.urns.unit_range

    def parameters(self) -> dict[str, Any]:
        prior = f"{counted(len(self.experiments), 'past experiment')} with {self.arms} arms"
        return self.urns.parameters | {
            "prior": prior,
            "urns": digest(self.experiments.tolist())[:16],
        }

    def draw(self, rng: Generator, shape: tuple[int, int]) -> Ints:
        return self.experiments[rng.integers(len(self.experiments), size=shape[0])]

    def instance_attributes(self, drawn: Ints) -> dict[str, Any]:
        return {"trial_urns": drawn, "trial_means": self.urns.moments.means.take(drawn)}

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        out[:] = self.urns.draw(rng, self.per_unit(self.trial_urns, arms, len(contexts)))

    def sample_moments(self, rng: Generator, counts: Ints) -> Moments:
        if self.binary:
            return bernoulli_moments(counts, bernoulli_totals(rng, counts, self.means_like(counts)))
        return self.urns.draw_moments(rng, counts, self.trial_urns.reshape(counts.shape))


@lru_cache(maxsize=4)
@options_spelled(as_env_key)
def _load(source: DataSource, stamp: object) -> tuple[OutcomePools, Ints]:
    """An urn for each arm of each experiment, and each urn's experiment, in rising order."""
    data = read_observations(source, most_arms=MAX_ARCHIVE_ARMS)
    emit_warnings(data.data_warnings)
    arms = data.arms
    if len(source.arm) == 1:  # no column names the arms, so each row is one
        order = np.argsort(arms, kind="stable")
        arms = np.empty_like(arms)
        arms[order] = combination_codes(data.places.rows[order])
    names = [levels[0] for levels in data.arm_levels]
    owners = np.cumsum([0, *(one != other for one, other in pairwise(names))])
    return build_pools(data, arms), owners[data.arms[first_rows(arms)]]
