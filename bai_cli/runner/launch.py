"""Checking a command line's jobs, then running them."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from bai_cli.results.storage.results_file import StoredRun, reopened
from bai_cli.results.storage.unfinished import recorded_sweep
from bai_cli.runner.config import parameter_search
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.config.launchers import Launched, launch_jobs
from bai_cli.runner.job import Job
from bai_cli.runner.job_outcome import FailedJob, FinishedJob, run_job
from bai_cli.runner.preflight import check_folders, checked_jobs, job_from
from bai_cli.runner.progress import Progress
from bai_cli.support.errors import InputError, RunError, note
from bai_cli.support.files import is_writable, working_directory


def launch(composer: Composer) -> tuple[list[FinishedJob], list[FailedJob]]:
    """Check and run every job, and return the finished and the failed ones.

    A failure is raised, unless the command is a sweep.
    """
    sweeping, config_dir, home = composer.sweeps, composer.config_dir, Path.cwd()
    checked = checked_jobs(composer)
    check_folders([job for _, job in checked])
    writable = set(filter(is_writable, {job.out for _, job in checked}))
    worst = -math.inf if parameter_search.maximises(composer) else math.inf
    progress = Progress(len(checked))

    def run(job: Job, overrides: list[str], logs: Path) -> FinishedJob | FailedJob:
        value = run_job(job, overrides, logs, progress, worst)
        if isinstance(value, FailedJob) and sweeping:
            note(f"failed: {value.report}")
            del value.error  # it may not survive pickling from another process
        return value

    def run_listed(position: int, logs: Path) -> FinishedJob | FailedJob:
        config, job = checked[position]
        return run(job, config.overrides, logs)

    def run_launched(launched: Launched) -> FinishedJob | FailedJob:
        moved = Path.cwd() != home  # by hydra.job.chdir
        with working_directory(home):
            job = job_from(launched.values, launched.choices, config_dir)
        job = replace(job, out=home / job.out) if moved else job
        return run(job, launched.overrides, launched.logs)

    with ExitStack() as plans:
        for out in writable if sweeping else ():
            plans.enter_context(
                recorded_sweep(out, [job.header for _, job in checked if job.out == out])
            )
        logs_in = next((str(job.config["out"]) for _, job in checked if job.out in writable), None)
        if checked and logs_in is None:  # all is stored, and Hydra has nowhere to log
            values = [run(job, config.overrides, job.out) for config, job in checked]
        else:
            configs = [config for config, _ in checked]
            values = launch_jobs(composer, configs, logs_in, run_listed, run_launched)
    failures = [value for value in values if isinstance(value, FailedJob)]
    if failures and not sweeping:
        raise failures[0].error  # outside Hydra, which would add a line to the message
    finished = [value for value in values if isinstance(value, FinishedJob)]
    for finished_job in finished:  # a later job may have superseded its file
        finished_job.run = _with_current_path(finished_job.run)
    return finished, failures


def _with_current_path(run: StoredRun) -> StoredRun:
    with suppress(InputError), reopened(run) as (path, _):
        return run._replace(path=path)
    return run


def raise_failures(finished: Sequence[FinishedJob], failed: Sequence[FailedJob]) -> None:
    """Raise a `RunError` that lists the failed jobs, if there are any."""
    if failed:
        listed = "".join(f"\n  {job.report}" for job in failed)
        raise RunError(f"{len(failed)} of {len(failed) + len(finished)} jobs failed:{listed}")
