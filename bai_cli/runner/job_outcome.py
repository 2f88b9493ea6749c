"""Running one job and reporting its outcome, whichever launcher started it."""

import traceback
from pathlib import Path

from bai_cli.results.curves import Curve, read_curves
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.runner.execute import execute
from bai_cli.runner.job import Job
from bai_cli.runner.progress import Progress
from bai_cli.runner.stored_runs import StoredRuns
from bai_cli.support.errors import InputError, RunError


class FinishedJob(float):
    """A finished job. Its value is the regret at the largest budget, which a sweeper optimises."""

    run: StoredRun
    out: Path
    curve: Curve
    overrides: list[str]
    reused: bool


class FailedJob(float):
    """A failed job. Its value is infinitely bad, so that a sweeper continues and avoids it."""

    report: str
    error: Exception


def run_job(
    job: Job, overrides: list[str], logs: Path, progress: Progress, worst: float
) -> FinishedJob | FailedJob:
    """Run a job. On an error, save its traceback in `logs` and return a `FailedJob` of `worst`."""
    try:
        reused = StoredRuns(job).is_complete
        with progress.track(job, job.seeds.count, complete=reused) as advance:
            run = execute(job, advance)
        (curve,) = read_curves([run])
    except Exception as error:
        failed, log = FailedJob(worst), _save_traceback(error, logs)
        if isinstance(error, InputError):
            error.args = (f"{error}{log}",)
        reason = error if isinstance(error, InputError | RunError) else f"{error!r}{log}"
        failed.report, failed.error = f"{' '.join(overrides)}: {reason}", error
        return failed
    finished = FinishedJob(curve.losses[job.budgets[-1]].estimate("regret", curve.env).value)
    finished.run, finished.out, finished.curve = run, job.out, curve
    finished.overrides, finished.reused = overrides, reused
    return finished


def _save_traceback(error: Exception, folder: Path) -> str:
    """Save an error's traceback, and return the text that says where, or "" if saving fails."""
    path = folder / "traceback.txt"
    try:
        path.write_text("".join(traceback.format_exception(error)), "utf-8", "backslashreplace")
    except OSError:
        return ""
    return (
        f". Traceback: {path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}"
    )
