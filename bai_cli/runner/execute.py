"""Running a job and storing its results. Only trials that are not yet stored are simulated."""

import tempfile
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from bai_cli.results.storage.paths import LOCKS
from bai_cli.results.storage.publishing import publish, publish_copy
from bai_cli.results.storage.results_file import (
    StoredRun,
    Trials,
    as_tables,
    empty_trials,
    reopened,
    write_run,
)
from bai_cli.results.storage.reuse import TrialReader
from bai_cli.results.storage.spans import shared, size, spans_of, without
from bai_cli.results.storage.unfinished import Checkpoints, Task
from bai_cli.runner.backends import run_tasks
from bai_cli.runner.job import Job, Seeds
from bai_cli.runner.stored_runs import StoredRuns
from bai_cli.runner.trial_blocks import plan_tasks
from bai_cli.support.errors import HOW_TO_CONTINUE, RunError, note
from bai_cli.support.files import check_writable, is_writable
from bai_cli.support.locks import locked
from bai_cli.support.package_files import digest

Advance = Callable[[int], None]


def execute(job: Job, advance: Advance) -> StoredRun:
    """Simulate the trials of `job` that are not stored yet, and return the stored run.

    `advance` is called with the number of trials in each finished task.
    """
    try:
        if not is_writable(job.out):
            return _from_read_only_folder(job, advance)
        if not job.details:
            _repeat_detailed_trials(job)
        with locked(job.out / LOCKS / job.header.run, job.path):
            checkpoints = Checkpoints(job.out, job.header)
            run = _complete(job, checkpoints, advance)
            checkpoints.discard()
    except OSError as error:
        reason = error.strerror or error
        raise RunError(f"cannot write to '{job.out}': {reason}. {HOW_TO_CONTINUE}") from error
    return run


def _complete(job: Job, checkpoints: Checkpoints, advance: Advance) -> StoredRun:
    """Return the job's stored run, or else write it and move it into the results folder."""
    # The family is locked only briefly, so runs with other budgets or trials can go on at once.
    family_lock = job.out / LOCKS / digest(job.header.family)[:16]
    with ExitStack() as files:  # they are closed before any is moved, as Windows requires
        with locked(family_lock):
            stored = StoredRuns(job)
            if stored.exact and stored.is_consistent:
                advance(job.seeds.count)
                return stored.exact
            readers = _readers(stored, files)
        draft = _write(job, stored, checkpoints, readers, advance)
    with locked(family_lock):
        stored = StoredRuns(job)
        if stored.has_every_trial and stored.is_consistent and not job.force:
            return publish_copy(job.out, draft)
        return publish(job.out, draft, job.requested, lambda: StoredRuns(job).series)


def _from_read_only_folder(job: Job, advance: Advance) -> StoredRun:
    """Return a job's stored trials, through a temporary folder if they need a new file."""
    stored = StoredRuns(job)
    if not stored.is_complete:
        check_writable(job.out, "out")
    if stored.exact:
        advance(job.seeds.count)
        return stored.exact
    temporary = Path(tempfile.mkdtemp(prefix="bai-"))
    note(f"'{job.out}' is read-only, so this selection of its trials is written to '{temporary}'")
    with ExitStack() as files:
        checkpoints = Checkpoints(temporary, job.header)
        draft = _write(job, stored, checkpoints, _readers(stored, files), advance)
    run = publish(temporary, draft, job.requested, list)
    checkpoints.discard()
    return run


def _repeat_detailed_trials(job: Job) -> None:
    """Simulate again, with details, the detailed trials that this job is about to replace.

    A run with details=false then neither removes stored pulls and estimates from the folder nor
    leaves them out of date.
    """
    stored = StoredRuns(job)
    for run in stored.series:
        budgets, span = shared(run.header, job.header)
        if run.header.details and budgets and span and (job.force or run not in stored.same_code):
            config = job.header.narrowed(budgets, span).config | {"details": True}
            seeds = Seeds(len(span), job.seeds.root, span.start)
            part = replace(job, budgets=tuple(budgets), seeds=seeds, details=True, config=config)
            execute(replace(part, requested=False), lambda trials: None)


def _readers(stored: StoredRuns, files: ExitStack) -> list[TrialReader]:
    return [TrialReader(run, files.enter_context(reopened(run))[1]) for run in stored.reusable]


def _write(
    job: Job,
    stored: StoredRuns,
    checkpoints: Checkpoints,
    readers: Sequence[TrialReader],
    advance: Advance,
) -> StoredRun:
    """Write all of the job's trials to a draft file, reusing those that `readers` have."""
    header, missing, reused_seconds = job.header, spans_of(job.header), 0.0
    for reader in readers:
        before, missing = size(missing), without(missing, [reader.run.header])
        reused_seconds += reader.run.seconds_for(before - size(missing)) or 0
    if missing and size(missing) < header.rows:
        note(
            f"reusing {header.rows - size(missing):,} stored trials, of the {header.rows:,} that "
            "this run has over all its budgets"
        )
    tasks = plan_tasks(job, missing)
    done = checkpoints.open([task for task in tasks if task.budgets], job.afresh)
    # The new run must be dated after every stored one, even if another machine's clock is ahead.
    created = max([time.time(), *(run.created + 0.001 for run in stored.runs)])
    with closing(_trials_in_order(job, tasks, done, checkpoints, readers, advance)) as trials:
        tables = as_tables(header, trials)
        return write_run(
            checkpoints.draft, header, tables, lambda: reused_seconds + checkpoints.seconds, created
        )


def _trials_in_order(
    job: Job,
    tasks: Sequence[Task],
    done: set[Task],
    checkpoints: Checkpoints,
    readers: Sequence[TrialReader],
    advance: Advance,
) -> Generator[Trials, None, None]:
    """Yield each task's trials, from checkpoints, stored runs or new simulation."""
    needed = [task for task in tasks if task.budgets]
    if kept := sum(len(task.trials) for task in done):
        note(f"continuing from {kept:,} of {sum(len(task.trials) for task in needed):,} trials")
    with closing(run_tasks(job, [task for task in needed if task not in done])) as fresh:
        for task in tasks:
            new = checkpoints.load(task) if task in done else None
            if new is None and task.budgets:
                new = next(fresh)
                if len(tasks) > 1:  # a single task goes straight into the results file
                    checkpoints.save(task, new)
            advance(len(task.trials))
            yield (
                new
                if new and task.budgets == job.budgets
                else _with_stored_trials(job, task, new, readers)
            )
        next(fresh, None)  # lets the back end finish, where closing it would kill its workers


def _with_stored_trials(
    job: Job, task: Task, new: Trials | None, readers: Sequence[TrialReader]
) -> Trials:
    """Combine a task's new trials with the stored ones at the job's other budgets."""
    whole = empty_trials(len(task.trials), len(job.budgets), job.env.arms if job.details else 0)
    for reader in readers:
        reader.copy(whole, task.trials, job.budgets)
    for target, values in zip(whole, new or (), strict=False):
        target[:, np.searchsorted(job.budgets, task.budgets)] = values
    return whole
