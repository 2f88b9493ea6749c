"""Carrying out a job and storing its results. Only what no earlier attempt has is simulated."""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing

import numpy as np

from bai_cli.results.shelf import Reader, blank_for, shelve, shelved, time_for
from bai_cli.results.spans import size, spans_of, without
from bai_cli.results.store import COPIES, StoredRun, Trials, open_run, run_path, write_run
from bai_cli.results.unfinished import Pieces, Task
from bai_cli.runner.backends import run_tasks
from bai_cli.runner.blocks import plan_tasks
from bai_cli.runner.job import Job
from bai_cli.support.errors import CONTINUE, RunError, note
from bai_cli.support.locks import locked
from bai_cli.support.sources import digest


def is_stored(job: Job) -> bool:
    """Whether this code has already made every one of its trials."""
    return not without(spans_of(job.header), (run.header for run in _usable(job)))


def _usable(job: Job) -> list[StoredRun]:
    runs = [] if job.afresh else shelved(job.out, job.header)
    current = (run for run in runs if run.header.fingerprint == job.header.fingerprint)
    return [run for run in current if run.header.details >= job.details]


def execute(job: Job, advance: Callable[[int], None]) -> StoredRun:
    """Run what is left of `job`, telling `advance` the number of trials in each finished task."""
    header, pieces = job.header, Pieces(job.out, job.header)
    # The shelf is locked only briefly, so runs with other budgets or trials can go on at once.
    shelf = job.out / "_locks" / digest(header.series)[:16]
    try:
        with locked(job.out / "_locks" / header.run, job.path), ExitStack() as files:
            with locked(shelf):
                usable = _usable(job)
                run = next((each for each in usable if each.path == job.path), None)
                readers = [] if run else [Reader(each, files) for each in usable]
            if run:
                advance(job.seeds.count)
            else:
                run = _write(job, pieces, readers, advance)
            with locked(shelf):
                run = shelve(job.out, run, pieces.folder, job.force)
            pieces.discard()
    except OSError as error:
        reason = error.strerror or error
        raise RunError(f"cannot write to '{job.out}': {reason}. {CONTINUE}") from error
    return run


def _write(
    job: Job, pieces: Pieces, readers: Sequence[Reader], advance: Callable[[int], None]
) -> StoredRun:
    header, missing, earlier = job.header, spans_of(job.header), 0.0
    for reader in readers:
        before, missing = size(missing), without(missing, [reader.run.header])
        earlier += time_for(reader.run, before - size(missing)) or 0
    if missing and size(missing) < header.rows:
        note(f"{header.rows - size(missing):,} of the {header.rows:,} rows are stored already")
    tasks, path = plan_tasks(job, missing), run_path(job.out / COPIES, header)
    done = pieces.open([task for task in tasks if task.budgets])
    with closing(_in_order(job, tasks, done, pieces, readers, advance)) as trials:
        write_run(path, pieces.folder, header, trials, lambda: earlier + pieces.seconds)
    return open_run(path)


def _in_order(
    job: Job,
    tasks: Sequence[Task],
    done: set[Task],
    pieces: Pieces,
    readers: Sequence[Reader],
    advance: Callable[[int], None],
) -> Generator[Trials, None, None]:
    needed = [task for task in tasks if task.budgets]
    if kept := sum(len(task.trials) for task in done):
        note(f"continuing from {kept:,} of {sum(len(task.trials) for task in needed):,} trials")
    with closing(run_tasks(job, [task for task in needed if task not in done])) as fresh:
        for task in tasks:
            new = pieces.load(task) if task in done else None
            if new is None and task.budgets:
                new = next(fresh)
                if len(tasks) > 1:  # a lone piece is the file itself, a moment later
                    pieces.save(task, new)
            advance(len(task.trials))
            yield new if new and task.budgets == job.budgets else _joined(job, task, new, readers)
        next(fresh, None)  # lets the back end finish, where closing it would kill its workers


def _joined(job: Job, task: Task, new: Trials | None, readers: Sequence[Reader]) -> Trials:
    whole = blank_for(job.header, task.trials)
    for reader in readers:
        reader.copy(whole, task.trials, job.budgets)
    for target, values in zip(whole, new or (), strict=False):
        target[:, np.searchsorted(job.budgets, task.budgets)] = values
    return whole
