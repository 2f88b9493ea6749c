"""Everything that can be checked before any work is done or any file is made."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bai_cli.runner.execute import is_stored
from bai_cli.runner.job import Job, make_job
from bai_cli.support.errors import require
from bai_cli.support.files import check_writable


def checked_jobs(configs: Iterable[dict[str, Any]], config_dir: Path | None) -> list[Job]:
    jobs = [make_job(config, config_dir) for config in configs]
    made: dict[Path, str] = {}
    for job in jobs:
        require(
            made.setdefault(job.path, job.header.fingerprint) == job.header.fingerprint,
            f"two different classes are called {job.header.strategy.name} or "
            f"{job.header.env.name}, and one's results would replace the other's: rename one",
        )
    for out in {job.out for job in jobs}:
        check_writable(out, "out")
    for job in jobs:
        if job.backend.kind == "dask" and not is_stored(job):
            from bai_cli.runner.cluster import connect  # an optional extra

            connect(job.backend)
    return jobs
