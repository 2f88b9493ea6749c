"""Pools of outcomes from a user's file, from which a replay draws with replacement."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bai_cli.envs.environment import batches
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.moments import Moments
from bai_cli.stats.tally import RunningMoments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.files import files_under
from bai_cli.support.settings import build_settings
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.shapes.observations import Observations


@dataclass(frozen=True)
class TableSettings(DataSource):
    """The options for reading a table, as config keys."""

    frame: None = field(default=None, init=False)
    running: bool = field(default=False, init=False)
    own_log: bool = field(default=False, init=False)


def source_of(settings: dict[str, Any]) -> DataSource:
    """Build the data source that an environment's settings describe."""
    source = build_settings(TableSettings, settings, "env")
    require(
        not source.block,
        "env.block is not supported, because a replay draws independent units. For days or "
        "sites, give env.context, with env.bins=0 if they are numbers. For the cases of a test "
        "set, give env.case",
    )
    require(
        not source.covariate,
        "env.covariate is not supported, because the strategies do not adjust by regression. "
        "Give the column as env.context, which cuts it into bins",
    )
    return source


def file_stamp(source: DataSource) -> tuple[int, ...]:
    """Return a value that changes whenever one of the source's files does."""
    stamps = []
    for file in (each for path in source.files for each in files_under(path) or [path]):
        with suppress(OSError):  # the reader will report the error
            status = file.stat()
            stamps += [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return tuple(stamps)


class OutcomePools(NamedTuple):
    """A pool of outcomes for each (cell, arm).

    The units are sorted so that a pool is the `moments.counts` consecutive units from `starts` on.
    Both arrays have shape (cells, arms).
    """

    outcomes: Floats  # by record
    ends: Ints | None  # the cumulative number of units by record, or None if each is one unit
    deviations: Floats | None  # the standard deviation by record, for a table of means
    starts: Ints
    moments: Moments
    binary: bool
    unit_range: bool
    parameters: dict[str, Any]

    @property
    def variances(self) -> Floats:
        return self.moments.squares / self.moments.counts

    def draw(self, rng: Generator, pools: Ints) -> Floats:
        """Draw an outcome from each of `pools`, which are flat indices into (cells, arms).

        For a table of means, the outcome is normal with the record's mean and standard deviation.
        """
        offsets = rng.random(pools.shape[-1]) * self.moments.counts.take(pools)
        units = self.starts.take(pools) + offsets.astype(np.int64)
        records = units if self.ends is None else self.ends.searchsorted(units, side="right")
        outcomes = self.outcomes.take(records)
        if self.deviations is None:
            return outcomes
        return rng.normal(outcomes, self.deviations.take(records))

    def draw_moments(self, rng: Generator, counts: Ints, pools: Ints) -> Moments:
        """Return the moments of `counts` draws from each of `pools`, which broadcasts to it."""
        tally, flat = RunningMoments(counts.shape), np.broadcast_to(pools, counts.shape).ravel()
        for groups in batches(counts):
            tally.add(groups, self.draw(rng, flat[groups]))
        return tally.moments()


def build_pools(data: Observations, arms: Ints) -> OutcomePools:
    """Build the pools, given each record's arm in `arms`.

    If an arm has no units in a cell, its pool there holds all of that arm's units.
    """
    source, (units, means, squares), (offset, sign) = data.source, data.records, data.orientation
    # Sorted, so that the order of a file's rows changes nothing.
    order = np.lexsort((squares, units, means, data.cells, arms))
    units, outcomes = units[order], offset + sign * means[order]
    variances = squares[order] / np.maximum(units - 1, 1)
    shape = len(data.contexts.names), int(arms.max()) + 1
    groups = (data.cells * shape[1] + arms)[order]
    own = GroupedOutcomes(units, outcomes, units * variances).moments(groups, shape)
    counts = own.counts
    starts = counts.T.cumsum().reshape(counts.T.shape).T - counts
    pairs = zip(own, own.over_cells(), strict=True)
    content = [counts, outcomes, units, variances] if source.count else [counts, outcomes]
    content_hash = hashlib.sha256(b"".join(each.tobytes() for each in content)).hexdigest()
    return OutcomePools(
        outcomes,
        units.cumsum() if source.count else None,
        np.sqrt(variances) if source.spread else None,
        np.ascontiguousarray(np.where(counts > 0, starts, starts[0])),
        Moments._make(np.where(counts > 0, *pair) for pair in pairs),
        data.binary,
        data.unit_range,
        {"outcome": replayed_outcome(data), "rows": int(units.sum()), "content": content_hash[:16]},
    )


def replayed_outcome(data: Observations) -> str:
    """Describe the outcome that a replay maximises."""
    outcome = data.source.outcome_name
    if not data.source.minimize:
        return outcome
    return f"1 - {outcome}" if data.unit_range else f"-{outcome}"
