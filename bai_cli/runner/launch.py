"""Running a command line's jobs through Hydra's sweeper and launcher."""

import logging
import math
import traceback
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from bai_cli.results.curves import Curve, read_curves
from bai_cli.results.store import StoredRun, current_path
from bai_cli.results.unfinished import planned
from bai_cli.runner.composer import Composer, as_typed, plain, translated_errors
from bai_cli.runner.execute import execute, is_stored
from bai_cli.runner.job import make_job
from bai_cli.runner.preflight import checked_jobs
from bai_cli.runner.progress import Progress
from bai_cli.support.errors import CONTINUE, InputError, RunError, note


class Finished(float):
    """A job's return value: its regret at the largest budget, which is what a sweeper tunes."""

    run: StoredRun
    curve: Curve
    overrides: list[str]
    reused: bool


class Failed(float):
    """Infinite, so that a sweeper goes on and steers clear of it."""

    report: str
    error: Exception


def launch(composer: Composer) -> tuple[list[Finished], list[Failed]]:
    """Check every job, then run them all. Only in a sweep does a failure not raise."""
    sweeps, config_dir = composer.sweeps, composer.config_dir
    jobs = checked_jobs(composer.configs(), config_dir)
    progress = Progress(len(jobs))

    def task(config: DictConfig) -> Finished | Failed:
        job = make_job(plain(config), config_dir)
        hydra = HydraConfig.get()
        overrides = as_typed(hydra.overrides.task)
        if job.env.source or job.strategy.source:
            origin = {group: str(hydra.runtime.choices.get(group)) for group in ("env", "strategy")}
            job = replace(job, origin=origin | {"config_dir": str(config_dir or "")})
        try:
            stored = is_stored(job)
            with progress.track(job, job.seeds.count, complete=stored) as advance:
                run = execute(job, advance)
            (curve,) = read_curves([run])
        except Exception as error:
            failed, log = Failed(math.inf), _logged(error, Path(hydra.runtime.output_dir))
            if isinstance(error, InputError):
                error.args = (f"{error}{log}",)
            reason = error if isinstance(error, InputError | RunError) else f"{error!r}{log}"
            failed.report = f"{' '.join(overrides)}: {reason}"
            if sweeps:
                note(f"failed: {failed.report}")
            else:
                failed.error = error  # raised below, since Hydra would add a line of its own
            return failed
        finished = Finished(curve.estimate("regret").value[-1])
        finished.run, finished.curve = run, curve
        finished.overrides, finished.reused = overrides, stored
        return finished

    with translated_errors(), ExitStack() as plans:
        if sweeps:
            for out in {job.out for job in jobs}:
                plans.enter_context(planned(out, [job.header for job in jobs if job.out == out]))
            returns = _sweep(composer, task)
        else:
            returns = [composer.hydra.run(composer.config_name, task, composer.overrides)]
        values = [job.return_value for job in returns]
    failures = [value for value in values if isinstance(value, Failed)]
    if failures and not sweeps:
        raise failures[0].error
    finished = [value for value in values if isinstance(value, Finished)]
    for each in finished:  # a later job may have taken in its trials
        each.run = each.run._replace(path=current_path(each.run.path))
    return finished, failures


def _logged(error: Exception, folder: Path) -> str:
    """Words that say where its traceback is."""
    path = folder / "traceback.txt"
    try:
        path.write_text("".join(traceback.format_exception(error)), "utf-8", "backslashreplace")
    except OSError:
        return ""
    return (
        f". Traceback: {path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}"
    )


def raise_failures(finished: Sequence[Finished], failed: Sequence[Failed]) -> None:
    if failed:
        listed = "".join(f"\n  {job.report}" for job in failed)
        raise RunError(f"{len(failed)} of {len(failed) + len(finished)} jobs failed:{listed}")


def _sweep(composer: Composer, task: Any) -> list[JobReturn]:
    """`Hydra.multirun`, but keeping what the jobs return, which some sweepers drop."""
    config, name = composer.master, composer.config_name
    config.hydra.mode = RunMode.MULTIRUN
    HydraConfig.instance().set_config(config)  # the sweep's own folder may interpolate from it
    callbacks = Callbacks(config)
    callbacks.on_multirun_start(config=config, config_name=name)
    context = HydraContext(composer.hydra.config_loader, callbacks)
    sweeper = Plugins.instance().instantiate_sweeper(
        hydra_context=context, task_function=task, config=config
    )
    logging.getLogger("optuna").setLevel(logging.WARNING)
    inner: Any = getattr(sweeper, "sweeper", sweeper)  # Hydra's plugins wrap their real sweeper
    inner.launcher = recorder = _Recorder(inner.launcher)
    sweeper.sweep(as_typed(config.hydra.overrides.task))
    callbacks.on_multirun_end(config=config, config_name=name)
    return recorder.returns


class _Recorder:
    def __init__(self, launcher: Any) -> None:
        self._launcher = launcher
        self.returns: list[JobReturn] = []

    def launch(self, overrides: Sequence[Sequence[str]], initial_job_idx: int) -> list[JobReturn]:
        try:
            batch = list(self._launcher.launch(overrides, initial_job_idx=initial_job_idx))
        except RuntimeError as error:  # such as a SLURM job that was cancelled
            reason = str(error).strip().partition("\n")[0]
            raise RunError(f"the launcher failed: {reason}\n{CONTINUE}") from error
        for job in batch:
            if job.status == JobStatus.FAILED:  # a sweeper chose a setting that is not allowed
                raise job._return_value
        self.returns += batch
        return batch
