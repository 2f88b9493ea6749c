"""A user's file as urns of outcomes, from which a replay draws with replacement."""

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
    """The reading flags, as keys of the config."""

    frame: None = field(default=None, init=False)
    running: bool = field(default=False, init=False)


def source_of(settings: dict[str, Any]) -> DataSource:
    source = build_settings(TableSettings, settings, "env")
    require(
        not source.block,
        "a replay draws independent units, so it has no env.block. For days or sites, give "
        "env.context, with env.bins=0 if they are numbers",
    )
    return source


def file_stamp(source: DataSource) -> tuple[int, ...]:
    """Changes when its files do."""
    stamps = []
    for file in (each for path in source.files for each in files_under(path) or [path]):
        with suppress(OSError):  # the reader explains it
            status = file.stat()
            stamps += [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return tuple(stamps)


class OutcomePools(NamedTuple):
    """Each (cell, arm) draws from `moments.counts` consecutive units, from `starts` on."""

    outcomes: Floats  # by record
    ends: Ints | None  # the units up to and with each record, unless each is one
    deviations: Floats | None  # by record, for a table of means
    starts: Ints
    moments: Moments
    binary: bool
    unit_range: bool
    parameters: dict[str, Any]

    @property
    def variances(self) -> Floats:
        return self.moments.squares / self.moments.counts

    def draw(self, rng: Generator, urns: Ints) -> Floats:
        """Urns are numbered by their flat position."""
        offsets = rng.random(urns.shape[-1]) * self.moments.counts.take(urns)
        units = self.starts.take(urns) + offsets.astype(np.int64)
        records = units if self.ends is None else self.ends.searchsorted(units, side="right")
        outcomes = self.outcomes.take(records)
        if self.deviations is None:
            return outcomes
        return rng.normal(outcomes, self.deviations.take(records))

    def draw_moments(self, rng: Generator, counts: Ints, urns: Ints) -> Moments:
        """`urns` broadcasts with `counts`."""
        tally, flat = RunningMoments(counts.shape), np.broadcast_to(urns, counts.shape).ravel()
        for groups in batches(counts):
            tally.add(groups, self.draw(rng, flat[groups]))
        return tally.moments()


def build_pools(data: Observations, arms: Ints) -> OutcomePools:
    """`arms` numbers each record's arm. A cell that lacks an arm gets all of that arm's units."""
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
    return OutcomePools(
        outcomes,
        units.cumsum() if source.count else None,
        np.sqrt(variances) if source.spread else None,
        np.ascontiguousarray(np.where(counts > 0, starts, starts[0])),
        Moments._make(np.where(counts > 0, *pair) for pair in pairs),
        data.binary,
        data.unit_range,
        {
            "outcome": ("1 - " if data.unit_range else "-") * source.minimize + source.outcome_name,
            "rows": int(units.sum()),
            "content": hashlib.sha256(b"".join(each.tobytes() for each in content)).hexdigest()[
                :16
            ],
        },
    )
