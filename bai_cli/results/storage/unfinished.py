"""Unfinished work: the checkpoints of a run, and the jobs that a sweep has planned."""

import os
import shutil
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bai_cli.results.storage.overlap import has_repeats
from bai_cli.results.storage.paths import HIDDEN, PARTIAL, current_path, run_path
from bai_cli.results.storage.results_file import StoredRun, Trials
from bai_cli.results.storage.run_header import Header
from bai_cli.results.storage.scanning import family_runs
from bai_cli.results.storage.spans import spans_of, without
from bai_cli.support.errors import collected_notes
from bai_cli.support.files import atomic_write, walk
from bai_cli.support.interrupts import deferred_interrupts
from bai_cli.support.package_files import digest

_HEADER, _SECONDS = "header.json", "seconds"
# Reading fails if the run has just finished, or if another release wrote its files.
_READ_ERRORS = (OSError, ValueError, KeyError, TypeError)


class Task(NamedTuple):
    """A range of trials at some budgets, which is simulated and checkpointed as one piece."""

    trials: range
    budgets: tuple[int, ...]


class Checkpoints:
    """The folder of one run's finished pieces. The caller must hold the run's lock.

    Pieces are zip files. An interrupt inside `zipfile` can be swallowed or turned into another
    error, so interrupts are deferred until the piece is written or read.
    """

    def __init__(self, out: Path, header: Header) -> None:
        self.folder = out / PARTIAL / header.run
        self.draft = self.folder / "draft"  # the whole run, until it is moved into place
        self._header, self._started = header, time.perf_counter()

    @property
    def seconds(self) -> float:
        """Return the time spent on this attempt and earlier ones."""
        return time.perf_counter() - self._started

    def open(self, tasks: Sequence[Task], afresh: bool) -> set[Task]:
        """Prepare the folder, and return the tasks that are already done.

        Matching pieces are copied from other interrupted runs of the series. Pieces from other
        versions of the code, and drafts that a crash left, are removed. With `afresh`, the folder
        is emptied and nothing is reused.
        """
        if afresh:
            self.discard()
        wanted = {} if afresh else {self._path(task): task for task in tasks}
        self._started = time.perf_counter() - _seconds_in(self.folder)
        for path in self.folder.glob("*"):
            if path not in wanted and path.name != _SECONDS:
                path.unlink()
        with atomic_write(self.folder / _HEADER, durable=False) as stream:
            stream.write(self._header.to_json().encode())
        for other in list(self.folder.parent.glob(f"*/{self._prefix}-*.npz")):
            if (path := self.folder / other.name) in wanted and not path.exists():
                with suppress(OSError):
                    shutil.copyfile(other, path)
        return {task for path, task in wanted.items() if _is_intact(path)}

    @deferred_interrupts()
    def save(self, task: Task, trials: Trials) -> None:
        # A piece that a power cut damages fails its checksum, and is simulated again.
        with atomic_write(self._path(task), durable=False) as stream:
            np.savez(stream, *trials)
        (self.folder / _SECONDS).write_text(str(self.seconds))

    @deferred_interrupts()
    def load(self, task: Task) -> Trials:
        with np.load(self._path(task)) as arrays:
            return Trials(*arrays.values())

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def _prefix(self) -> str:
        header = self._header
        return digest([header.fingerprint, header.series, header.details])[:16]

    def _path(self, task: Task) -> Path:
        trials, budgets = task.trials, digest(task.budgets)[:8]
        return self.folder / f"{self._prefix}-{budgets}-{trials.start}-{len(trials)}.npz"


@deferred_interrupts()
def _is_intact(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None and len(archive.namelist()) == len(Trials._fields)
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, NotImplementedError):
        return False


def _seconds_in(folder: Path) -> float:
    try:
        return float((folder / _SECONDS).read_text())
    except _READ_ERRORS:
        return 0


@contextmanager
def recorded_sweep(out: Path, headers: Sequence[Header]) -> Iterator[None]:
    """Record a sweep's jobs in a file, which is removed only if the sweep finishes."""
    path = out / PARTIAL / f"sweep-{digest([each.run for each in headers])[:12]}.jsonl"
    with atomic_write(path, durable=False) as stream:
        stream.writelines(each.to_json().encode() + b"\n" for each in headers)
    yield
    path.unlink(missing_ok=True)


class Unfinished(NamedTuple):
    """A run that was planned or started but has not finished."""

    header: Header
    path: Path  # where its file will be
    trials_done: int | None  # None if it never started
    seconds: float = 0
    stored: bool = False  # its file is in place, but some that it supersedes have not moved yet


def find_unfinished(paths: Sequence[Path], finished: Sequence[StoredRun]) -> list[Unfinished]:
    """Return the unfinished runs that belong in these folders, unless `finished` covers them."""
    stored: dict[object, list[Header]] = {}
    for header in (run.header for run in finished):
        stored.setdefault(header.version, []).append(header)
    found: dict[Path, Unfinished] = {}
    for top, out in _results_folders(paths):
        for run in _unfinished_in(out):
            if not run.path.is_relative_to(top):
                continue
            if without(spans_of(run.header), stored.get(run.header.version, [])):
                found[run.path.resolve()] = run
            elif run.trials_done is not None and has_repeats(family_runs(out, run.header)):
                found[run.path.resolve()] = run._replace(trials_done=run.header.trials, stored=True)
    return list(found.values())


def _results_folders(paths: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    """Yield each named folder paired with each results folder that can put files in it."""
    for path in (path for path in paths if not path.is_file()):
        # The parent of a link is not the parent of its target, and either may be the `out`.
        for top in {Path(os.path.abspath(path)), path.resolve()}:  # noqa: PTH100
            with collected_notes():  # `find_runs` has already reported them
                inner = [folder for folder, _ in walk(top, HIDDEN)]
            yield from ((top, out) for out in (top.parent, *inner))


def _unfinished_in(out: Path) -> Iterator[Unfinished]:
    for path in sorted((out / PARTIAL).glob("sweep-*.jsonl")):
        with suppress(*_READ_ERRORS):
            planned_at = path.stat().st_mtime_ns
            for header in map(Header.from_json, path.read_bytes().splitlines()):
                file = current_path(place := run_path(out, header))
                if not file.exists() or file.stat().st_mtime_ns < planned_at:
                    yield Unfinished(header, place, None)
    for path in sorted((out / PARTIAL).glob(f"*/{_HEADER}")):
        with suppress(*_READ_ERRORS):
            header = Header.from_json(path.read_bytes())
            done = sum(int(piece.stem.split("-")[-1]) for piece in path.parent.glob("*.npz"))
            yield Unfinished(header, run_path(out, header), done, _seconds_in(path.parent))
