"""A real experiment, replayed by resampling its rows."""

import hashlib
import re
import shlex
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from bai_cli.envs.base import batches
from bai_cli.envs.bernoulli import coin_moments, coin_totals
from bai_cli.envs.discrete import Discrete, cell_numbers
from bai_cli.stats.estimators import cell_frequencies
from bai_cli.stats.inference import Hir, verdict
from bai_cli.stats.moments import Conditionals, Moments
from bai_cli.stats.records import Records
from bai_cli.stats.tally import Tally
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require
from bai_cli.support.settings import build
from bai_cli.tables.caution import Caution, warn
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.names import quoted
from bai_cli.tables.observations import Observations
from bai_cli.tables.source import Source


class _Urns(NamedTuple):
    """Each (cell, arm) draws from `sizes` consecutive units, from `starts` on."""

    outcomes: Floats  # by record
    ends: Ints | None  # the units up to and with each record, unless each is one
    deviations: Floats | None  # by record, for a table of means
    starts: Ints
    sizes: Ints
    law: Conditionals
    binary: bool
    unit_range: bool
    parameters: dict[str, Any]


@dataclass(frozen=True)
class _Keys(Source):
    """The reading flags, as keys of the config."""

    frame: None = field(default=None, init=False)
    running: bool = field(default=False, init=False)

    def flag(self, name: str, value: str | None = None) -> str:
        name = "context" if name == "block" else name  # the nearest thing that a replay has
        if value is None:
            return f"env.{name}"
        plain = re.fullmatch(r"-?[A-Za-z0-9_]+", value)
        return shlex.quote(f"env.{name}={value if plain else repr(value)}")


@dataclass(frozen=True)
class Table(Discrete):
    """A unit gets a cell by its frequency, and then one of its arm's units in that cell."""

    kind = "table"
    file: Source

    @classmethod
    def configured(cls, settings: dict[str, Any]) -> "Table":
        file = build(_Keys, settings, "env")
        file.check()
        require(
            not file.block,
            "a replay draws independent units, so it has no env.block. For days or sites, give "
            "env.context, with env.bins=0 if they are numbers",
        )
        return cls(file)

    @cached_property
    def _urns(self) -> _Urns:
        """Once read, they travel with the job, so a worker needs no shared disk."""
        stamps = []
        for file in self.file.files:
            with suppress(OSError):  # the reader explains it
                status = file.stat()
                stamps += [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        return _load(self.file, tuple(stamps))

    @property
    def arm_names(self) -> list[str]:
        return self._urns.parameters["arms"]

    @property
    def binary(self) -> bool:
        return self._urns.binary

    @property
    def closed_form(self) -> bool:
        return self.binary

    @property
    def unit_range(self) -> bool:
        return self._urns.unit_range

    def conditionals(self) -> Conditionals:
        return self._urns.law

    def parameters(self) -> dict[str, Any]:
        return self._urns.parameters

    def sample_outcomes(self, rng: Generator, arms: Ints, contexts: Floats, out: Floats) -> None:
        out[:] = self._draw(rng, cell_numbers(contexts) * self.arms + arms)

    def sample_cell_moments(self, rng: Generator, counts: Ints) -> Moments:
        if self.binary:
            return coin_moments(counts, coin_totals(rng, counts, self.conditionals().means))
        tally = Tally(counts.shape)
        for groups in batches(counts):
            tally.add(groups, self._draw(rng, groups % self._urns.sizes.size))
        return tally.moments()

    def _draw(self, rng: Generator, urns: Ints) -> Floats:
        own = self._urns
        offsets = rng.random(urns.shape[-1]) * own.sizes.take(urns)
        units = own.starts.take(urns) + offsets.astype(np.int64)
        records = units if own.ends is None else own.ends.searchsorted(units, side="right")
        outcomes = own.outcomes.take(records)
        if own.deviations is None:
            return outcomes
        return rng.normal(outcomes, own.deviations.take(records))


@lru_cache(maxsize=4)
def _load(source: Source, stamp: object) -> _Urns:
    """Cached, so that a sweep reads its file and gives its warnings once."""
    data = read_observations(source)
    _warn(data)
    units, means, squares = data.records
    unit_range, (offset, sign) = data.unit_range, data.orientation
    # Sorted, so that the order of a file's rows changes nothing.
    order = np.lexsort((squares, units, means, data.cells, data.arms))
    units, outcomes = units[order], offset + sign * means[order]
    variances = squares[order] / np.maximum(units - 1, 1)
    counts = data.moments.counts
    starts = counts.T.cumsum().reshape(counts.T.shape).T - counts
    groups = (data.cells * counts.shape[1] + data.arms)[order]
    own = Records(units, outcomes, units * variances).moments(groups, counts.shape)
    urns = Moments._make(
        np.where(counts > 0, *pair) for pair in zip(own, own.over_cells(), strict=True)
    )
    law = Conditionals(cell_frequencies(counts), urns.means, urns.squares / urns.counts)
    content = [counts, outcomes, units, variances] if source.count else [counts, outcomes]
    parameters = {
        "outcome": ("1 - " if unit_range else "-") * source.minimize + source.outcome_name,
        "arms": data.arm_names,
        "cells": data.contexts.names,
        "rows": int(units.sum()),
        "content": hashlib.sha256(b"".join(each.tobytes() for each in content)).hexdigest()[:16],
    }
    return _Urns(
        outcomes,
        units.cumsum() if source.count else None,
        np.sqrt(variances) if source.spread else None,
        np.ascontiguousarray(np.where(counts > 0, starts, starts[0])),
        urns.counts,
        law,
        data.binary,
        unit_range,
        parameters,
    )


def _warn(data: Observations) -> None:
    cautions = data.cautions + data.empty_cells(
        "There, the replay draws from all of that arm's rows"
    )
    found = verdict(Hir(data.moments), data.binary, data.source.minimize)
    if found.contenders:
        rivals = quoted(data.arm_names[arm] for arm in found.contenders)
        text = (
            f"the file itself cannot tell '{data.arm_names[found.best]}', its best arm, from "
            f"{rivals}. The replay treats its means as exact; the real gaps may differ widely"
        )
        cautions.append(Caution(text))
    warn(cautions)
