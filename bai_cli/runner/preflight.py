"""The checks that are made before any trial is simulated or any file is written."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bai_cli.runner.config import parameter_search
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.config.config_groups import narrower_glob
from bai_cli.runner.config.job_configs import JobConfig
from bai_cli.runner.job import Job, make_job
from bai_cli.runner.progress import checking
from bai_cli.runner.stored_runs import StoredRuns
from bai_cli.support.errors import InputError, require
from bai_cli.support.files import check_writable, is_writable


class CheckedJob(NamedTuple):
    """A composed config and the job that was built from it."""

    config: JobConfig
    job: Job


def checked_jobs(composer: Composer) -> list[CheckedJob]:
    """Build and check every job of a command line.

    The list is empty for a parameter search, whose jobs are checked as the sweeper chooses them.
    """
    if composer.searches:
        parameter_search.check_search(composer)
    checked, refused = [], {}
    with checking(len(composer.lines)) as advance:
        for line in composer.lines:
            try:
                config = composer.compose(line)
                job = job_from(config.values, config.choices, composer.config_dir)
                checked.append(CheckedJob(config, job))
            except InputError as error:
                if not composer.globs:
                    raise
                refused[tuple(line)] = error
            advance(1)
    if refused:
        fix = narrower_glob(composer.globs, composer.lines, list(refused))
        raise InputError(f"{next(iter(refused.values()))}{fix}")
    jobs = [job for _, job in checked]
    fingerprints: dict[Path, str] = {}
    for job in jobs:
        require(
            fingerprints.setdefault(job.path, job.header.fingerprint) == job.header.fingerprint,
            f"two jobs are called {job.header.strategy.name} on {job.header.env.name}, and differ "
            "only in their code or in the types of their settings. One's results would replace the "
            "other's: rename one",
        )
    for job in jobs:
        if job.backend.kind == "dask" and not StoredRuns(job).is_complete:
            from bai_cli.runner.cluster import connect  # an optional extra

            connect(job.backend)
    return checked


def check_folders(jobs: Sequence[Job]) -> None:
    """Raise `InputError` for a read-only folder, unless it holds all its jobs' trials already."""
    folders = {folder for job in jobs for folder in (job.out, job.path.parent)}
    read_only = {folder for folder in folders if not is_writable(folder)}
    for job in jobs:
        for folder in (job.out, job.path.parent):
            if folder in read_only and not StoredRuns(job).is_complete:
                check_writable(folder, "out")


def job_from(values: dict[str, Any], choices: Mapping[str, Any], config_dir: Path | None) -> Job:
    """Build a job and, for a user's own code, record which configs found that code."""
    job = make_job(values, config_dir)
    if not job.users_code:
        return job
    origin = {group: str(choices.get(group)) for group in ("env", "strategy")}
    return replace(job, origin=origin | {"config_dir": str(config_dir or "")})
