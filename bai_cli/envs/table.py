"""An environment that replays a real experiment by resampling its rows."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator

from bai_cli.envs.archive import Archive
from bai_cli.envs.bernoulli import bernoulli_moments, bernoulli_totals
from bai_cli.envs.case_table import CaseTable
from bai_cli.envs.discrete import DiscreteContexts, cell_numbers
from bai_cli.envs.environment import Environment
from bai_cli.envs.resampling import OutcomePools, build_pools, file_stamp, source_of
from bai_cli.inference.arm_comparison import Intervals, compare_arms
from bai_cli.inference.stratified_means import HirEstimator
from bai_cli.stats.estimators import cell_frequencies
from bai_cli.stats.moments import ConditionalMoments, Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.options import as_env_key, options_spelled
from bai_cli.support.phrases import quoted
from bai_cli.support.settings import convert
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning, emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.shapes.observations import Observations


@dataclass(frozen=True)
class Table(DiscreteContexts):
    """Draws a context cell by its frequency, and then an outcome of the arm in that cell."""

    kind = "table"
    file: DataSource

    @classmethod
    def configured(cls, settings: dict[str, Any]) -> Environment:
        settings = dict(settings)
        case = convert(settings.pop("case", None), tuple[str, ...] | None, "env.case")
        if settings.get("experiments") is not None:
            require(not case, "give env.case or env.experiments, not both")
            return Archive.configured(settings)
        require(
            settings.get("arm_count") is None,
            "env.arm_count applies only to an archive of experiments. Give env.experiments=COL too",
        )
        file = source_of(
            {k: v for k, v in settings.items() if k not in ("experiments", "arm_count")}
        )
        with options_spelled(as_env_key):
            file.check()
        return CaseTable.read(file, case) if case else cls(file)

    @cached_property
    def _loaded(self) -> tuple[OutcomePools, ConditionalMoments]:
        """Read the file. The result is pickled with the job, so workers need no shared disk."""
        return _load(self.file, file_stamp(self.file))

    @property
    def _pools(self) -> OutcomePools:
        return self._loaded[0]

    @property
    def arm_names(self) -> list[str]:
        return self._pools.parameters["arms"]

    @property
    def binary(self) -> bool:
        return self._pools.binary

    @property
    def closed_form(self) -> bool:
        return self.binary

    @property
    def unit_range(self) -> bool:
        return self._pools.unit_range

    def conditionals(self) -> ConditionalMoments:
        return self._loaded[1]

    def parameters(self) -> dict[str, Any]:
        return self._pools.parameters

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        out[:] = self._pools.draw(rng, cell_numbers(contexts) * self.arms + arms)

    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        means = self.conditionals().means
        if self.binary:
            return bernoulli_moments(counts, bernoulli_totals(rng, counts, means))
        return self._pools.draw_moments(rng, counts, np.arange(means.size).reshape(means.shape))


@lru_cache(maxsize=4)
@options_spelled(as_env_key)
def _load(source: DataSource, stamp: object) -> tuple[OutcomePools, ConditionalMoments]:
    """Read the file, with a cache so that a sweep reads it and warns only once.

    `stamp` is part of the cache key, so a changed file is read again.
    """
    data = read_observations(source)
    _warn(data)
    pools = build_pools(data, data.arms)
    pools.parameters.update(arms=data.arm_names, cells=data.contexts.names)
    probs = cell_frequencies(data.moments.counts)
    return pools, ConditionalMoments(probs, pools.moments.means, pools.variances)


def _warn(data: Observations) -> None:
    data_warnings = data.data_warnings + data.empty_cells(
        "In that context, the replay draws from all of that arm's rows"
    )
    comparison = compare_arms(
        Intervals(HirEstimator(data.moments), data.binary), data.source.minimize
    )
    if comparison.contenders:
        rivals = quoted(data.arm_names[arm] for arm in comparison.contenders)
        text = (
            f"the data cannot distinguish the best arm, '{data.arm_names[comparison.best]}', from "
            f"{rivals}. The replay treats the file's means as exact, but the true gaps may be "
            "very different"
        )
        data_warnings.append(DataWarning(text))
    emit_warnings(data_warnings)
