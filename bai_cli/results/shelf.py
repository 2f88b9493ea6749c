"""The files of one series in a results folder, which never hold a trial twice.

A run takes over the trials that it shares with earlier files. What else those held is written to
files of its own, and they move to the copies, where their paths still find them.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from bai_cli.results.header import Header
from bai_cli.results.spans import Spans, rectangles, spans_of, without
from bai_cli.results.store import (
    COPIES,
    StoredRun,
    Trials,
    each_trial_once,
    empty_trials,
    explained,
    open_run,
    parquet_in,
    run_path,
    trials_at_a_time,
    write_run,
)
from bai_cli.support.errors import InputError

# By file name, which holds a hash of it. So a sweep's jobs need not look at each other's files.
_families: dict[str, object] = {}


def shelved(out: Path, header: Header) -> list[StoredRun]:
    """The runs of this one's series. Files that cannot be read are left alone."""
    path, runs = run_path(out, header), []
    stem, names = path.name.rpartition("-")[0] + "-", []
    with suppress(OSError):
        names = os.listdir(path.parent)  # noqa: PTH208
    for name in names:
        if name.startswith(stem) and _families.get(name, header.family) == header.family:
            with suppress(InputError, OSError):
                status = (file := path.parent / name).stat()
                run = _opened(file, (status.st_ino, status.st_size, status.st_mtime_ns))
                runs += [run] * (run.header.series == header.series and name.endswith(".parquet"))
                if name.endswith(f"-{run.header.run}.parquet"):
                    _families[name] = run.header.family
    return sorted(runs, key=lambda run: run.path)


@lru_cache(maxsize=4096)
def _opened(path: Path, stamp: object) -> StoredRun:
    """Cached, since a job looks at its files several times."""
    return open_run(path)


class Reader:
    """Any trials of a run. It keeps the file open, so another process may move it meanwhile."""

    def __init__(self, run: StoredRun, stack: ExitStack) -> None:
        with explained(run.path):
            self.run, self._file = run, parquet_in(stack.enter_context(run.path.open("rb")))
        self._group: tuple[int, Trials] | None = None
        rows = [self._file.metadata.row_group(n).num_rows for n in range(self._file.num_row_groups)]
        self._edges = run.header.start + np.cumsum([0, *rows]) // len(run.header.budgets)

    def copy(self, into: Trials, trials: range, budgets: Sequence[int]) -> None:
        """Fill in those of `trials` and `budgets` that this run has."""
        _, theirs, ours = np.intersect1d(budgets, self.run.header.budgets, return_indices=True)
        edges = self._edges
        for group in np.flatnonzero((edges[1:] > trials.start) & (edges[:-1] < trials.stop)):
            first, stop = max(edges[group], trials.start), min(edges[group + 1], trials.stop)
            for target, values in zip(into, self._read(int(group)), strict=True):
                if target.size:
                    own = values[first - edges[group] : stop - edges[group], ours]
                    target[first - trials.start : stop - trials.start, theirs] = own

    def _read(self, group: int) -> Trials:
        if self._group is None or self._group[0] != group:
            with explained(self.run.path):
                table = self._file.read_row_group(group, Trials._fields, use_threads=False)
            shape = (-1, len(self.run.header.budgets))
            one, other = (
                table[name].to_numpy().reshape(shape) for name in ("recommended", "regret")
            )
            lists = (table[name].combine_chunks().flatten() for name in ("pulls", "estimates"))
            pulls, estimates = (each.to_numpy().reshape(*one.shape, -1) for each in lists)
            self._group = group, Trials(one, pulls, estimates, other)
        return self._group[1]


def blank_for(header: Header, trials: range) -> Trials:
    return empty_trials(len(trials), len(header.budgets), len(header.env.means) * header.details)


def shelve(out: Path, new: StoredRun, drafts: Path, replacing: bool) -> StoredRun:
    """Put a run from the copies on the shelf, as far as it adds to what is there.

    Files arrive before any leaves, so a crash can only leave a trial twice, until the next run.
    """
    header, place = new.header, run_path(out, new.header)
    others = [run for run in shelved(out, header) if run.path != place]
    current = [run.header for run in others if run.header.fingerprint == header.fingerprint]
    as_good = [] if replacing else [each for each in current if each.details >= header.details]
    if not place.exists() and not without(spans_of(header), as_good):
        return new
    # Pulls and estimates are not given up for a run that lacks them.
    own = without(spans_of(header), [each for each in as_good if each.details > header.details])
    if own == spans_of(header) or new.path == place:
        place.parent.mkdir(parents=True, exist_ok=True)
        new, taken = new._replace(path=new.path.replace(place)), [header]
    else:
        taken = _write_parts(out, new, own, drafts)
        place.unlink(missing_ok=True)
    _give_way(out, others, taken, drafts)
    return new


def _give_way(out: Path, runs: Sequence[StoredRun], taken: list[Header], drafts: Path) -> None:
    counted = {run.path: run.counted or spans_of(run.header) for run in each_trial_once(runs)}
    written, leaving = {run_path(out, header) for header in taken}, []
    for run in runs:
        left = without(counted.get(run.path, {}), taken)
        if left != spans_of(run.header) and run.path not in written:
            written |= {run_path(out, part) for part in _write_parts(out, run, left, drafts)}
            leaving.append(run.path)
    for path in set(leaving) - written:
        copy = out / COPIES / path.relative_to(out)
        copy.parent.mkdir(parents=True, exist_ok=True)
        path.replace(copy)


def _write_parts(out: Path, run: StoredRun, spans: Spans, drafts: Path) -> list[Header]:
    parts = [run.header.narrowed(*each) for each in rectangles(spans)]
    if not parts:
        return []
    with ExitStack() as stack:
        reader = Reader(run, stack)
        for part in parts:
            seconds = partial(time_for, run, part.rows)
            write_run(run_path(out, part), drafts, part, _pieces(reader, part), seconds)
    return parts


def _pieces(reader: Reader, part: Header) -> Iterator[Trials]:
    step = trials_at_a_time(len(part.budgets), len(part.env.means))
    for first in part.span[::step]:
        trials = range(first, min(first + step, part.span.stop))
        reader.copy(piece := blank_for(part, trials), trials, part.budgets)
        yield piece


def time_for(run: StoredRun, rows: int) -> float | None:
    """Their share of the run's time."""
    return run.seconds and run.seconds * rows / run.header.rows
