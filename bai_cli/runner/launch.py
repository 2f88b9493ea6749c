"""Checking a command line's jobs, then running them."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from bai_cli.results.store import StoredRun, reopened
from bai_cli.results.unfinished import planned
from bai_cli.runner import search, sweeps
from bai_cli.runner.composer import Composer
from bai_cli.runner.hydra_errors import translated_errors
from bai_cli.runner.job import Job
from bai_cli.runner.job_configs import plain
from bai_cli.runner.loader import unresolved
from bai_cli.runner.outcomes import Failed, Finished, attempt
from bai_cli.runner.preflight import check_folders, checked_jobs, job_from
from bai_cli.runner.progress import Progress
from bai_cli.support.errors import InputError, RunError, note
from bai_cli.support.files import is_writable, working_in


def launch(composer: Composer) -> tuple[list[Finished], list[Failed]]:
    """Only in a sweep does a failure not raise."""
    sweeping, config_dir, home = composer.sweeps, composer.config_dir, Path.cwd()
    checked = checked_jobs(composer)
    check_folders([job for _, job in checked])
    writable = set(filter(is_writable, {job.out for _, job in checked}))
    worst = -math.inf if search.maximises(composer) else math.inf
    progress = Progress(len(checked))

    def run(job: Job, overrides: list[str], logs: Path) -> Finished | Failed:
        value = attempt(job, overrides, logs, progress, worst)
        if isinstance(value, Failed) and sweeping:
            note(f"failed: {value.report}")
            del value.error  # which may not survive the way back from another process
        return value

    def task(config: DictConfig) -> Finished | Failed:
        """It may be in another process, or with hydra.job.chdir in another folder."""
        hydra, moved = HydraConfig.get(), Path.cwd() != home
        with working_in(home):
            job = job_from(plain(config), hydra.runtime.choices, config_dir)
        job = replace(job, out=home / job.out) if moved else job
        return run(job, unresolved(hydra.overrides.task), Path(hydra.runtime.output_dir))

    with translated_errors(), ExitStack() as plans:
        for out in writable if sweeping else ():
            plans.enter_context(planned(out, [job.header for _, job in checked if job.out == out]))
        if checked and not writable:  # all is stored, and Hydra would have nowhere for its logs
            values = [run(job, config.overrides, job.out) for config, job in checked]
        elif not sweeping:
            values = [
                composer.hydra.run(composer.config_name, task, composer.overrides).return_value
            ]
        elif sweeps.needs_hydra(composer, checked):
            with search.guarded(composer):
                values = sweeps.through_hydra(composer, checked, task)
        else:
            values = sweeps.in_turn(composer, checked, run)
    failures = [value for value in values if isinstance(value, Failed)]
    if failures and not sweeping:
        raise failures[0].error  # here, since Hydra would add a line of its own
    finished = [value for value in values if isinstance(value, Finished)]
    for each in finished:  # a later job may have taken in its trials
        each.run = _where_it_is_now(each.run)
    return finished, failures


def _where_it_is_now(run: StoredRun) -> StoredRun:
    with suppress(InputError), reopened(run) as (path, _):
        return run._replace(path=path)
    return run


def raise_failures(finished: Sequence[Finished], failed: Sequence[Failed]) -> None:
    if failed:
        listed = "".join(f"\n  {job.report}" for job in failed)
        raise RunError(f"{len(failed)} of {len(failed) + len(finished)} jobs failed:{listed}")
