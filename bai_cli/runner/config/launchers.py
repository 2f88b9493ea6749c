"""Launching jobs: one after another in this process, or through Hydra's sweeper and launcher."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import yaml
from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf, flag_override

from bai_cli.runner.config import parameter_search
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.config.hydra_errors import translated_errors
from bai_cli.runner.config.job_configs import JobConfig, resolved_values
from bai_cli.runner.config.loader import unresolved
from bai_cli.support.errors import HOW_TO_CONTINUE, InputError, RunError
from bai_cli.support.files import working_directory

Result = TypeVar("Result")

# With these settings, all that Hydra's launcher does for a job is to save its config.
_DEFAULT_HYDRA_SETTINGS: dict[str, Any] = {
    "callbacks": {},
    "hydra_logging.root": None,
    "job.chdir": None,
    "job.env_set": {},
    "job_logging.root": None,
    "output_subdir": ".hydra",
    "sweep.subdir": "${hydra.job.num}",
    "verbose": False,
}
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class Launched(NamedTuple):
    """A job that Hydra has composed. It may be in another process, or in another folder."""

    values: dict[str, Any]
    choices: Mapping[str, Any]  # by config group
    overrides: list[str]
    logs: Path


def launch_jobs(
    composer: Composer,
    configs: Sequence[JobConfig],
    logs_in: str | None,
    run_listed: Callable[[int, Path], Result],
    run_launched: Callable[[Launched], Result],
) -> list[Result]:
    """Run every job, and return what each returned.

    `run_listed` takes a position in `configs` and a folder for logs. `run_launched` is called
    instead when Hydra composes the job itself. A sweep keeps its logs under the results folder
    `logs_in`.
    """
    home = Path.cwd()

    def task(config: DictConfig) -> Result:
        hydra = HydraConfig.get()
        with working_directory(home):
            values = resolved_values(config)
        overrides, logs = unresolved(hydra.overrides.task), Path(hydra.runtime.output_dir)
        return run_launched(Launched(values, hydra.runtime.choices, overrides, logs))

    with translated_errors():
        if not composer.sweeps:
            return [composer.hydra.run(composer.config_name, task, composer.overrides).return_value]
        if not _needs_hydra(composer, configs):
            return _run_in_this_process(_sweep_config(composer, logs_in), configs, run_listed)
        with parameter_search.seeded_search(composer):
            return _run_through_hydra(composer, _sweep_config(composer, logs_in), task)


def _needs_hydra(composer: Composer, configs: Sequence[JobConfig]) -> bool:
    """Return whether the sweep uses a feature of Hydra's launcher, which costs 0.1 s per job."""
    if composer.searches or composer.remote:
        return True
    hydra = unresolved(composer.master.hydra)
    for key, shipped in _DEFAULT_HYDRA_SETTINGS.items():
        section, _, name = key.rpartition(".")
        if ((hydra.get(section) or {}) if section else hydra).get(name, ...) != shipped:
            return True
    return any(map(composer.has_own_hydra_settings, configs))


def _run_in_this_process(
    master: DictConfig, configs: Sequence[JobConfig], run: Callable[[int, Path], Result]
) -> list[Result]:
    """Run the jobs one after another, and write the logs that Hydra's launcher would."""
    values = []
    logs, hydra = Path(master.hydra.sweep.dir).absolute(), HydraConfig.get()
    logs.mkdir(parents=True, exist_ok=True)
    OmegaConf.save(master, logs / "multirun.yaml")
    for number, config in enumerate(configs):
        folder = logs / str(number)
        _save(config.written, folder / ".hydra/config.yaml")
        _save(config.overrides, folder / ".hydra/overrides.yaml")
        if config.has_users_code:  # that code may ask Hydra which job it is in
            with flag_override(hydra, "readonly", False):  # type: ignore[arg-type]
                hydra.job.id, hydra.job.num = str(number), number
                hydra.runtime.output_dir, hydra.overrides.task = str(folder), config.overrides
                hydra.runtime.choices.update(config.choices)
        values.append(run(number, folder))
    return values


def _run_through_hydra(composer: Composer, config: DictConfig, task: Any) -> list[Any]:
    """Do what `Hydra.multirun` does, but keep the jobs' return values, which some sweepers drop."""
    name = composer.config_name
    callbacks = Callbacks(config)
    callbacks.on_multirun_start(config=config, config_name=name)
    context = HydraContext(composer.hydra.config_loader, callbacks)
    sweeper = Plugins.instance().instantiate_sweeper(
        hydra_context=context, task_function=task, config=config
    )
    logging.getLogger("optuna").setLevel(logging.WARNING)
    inner: Any = getattr(sweeper, "sweeper", sweeper)  # Hydra's plugins wrap their real sweeper
    inner.launcher = recorder = _Recorder(inner.launcher)
    if getattr(inner, "params", None):
        inner.params = {}  # `composer.axes` has them already, in Hydra's grammar
    sweeper.sweep([str(axis.input_line) for axis in composer.axes])
    callbacks.on_multirun_end(config=config, config_name=name)
    return [job.return_value for job in recorder.returns]


def _sweep_config(composer: Composer, logs_in: str | None) -> DictConfig:
    config = composer.master
    config.hydra.mode = RunMode.MULTIRUN
    if logs_in is not None:  # logs go with the results, even if `out` is swept or interpolated
        config.out = logs_in.replace("${", r"\${")
    HydraConfig.instance().set_config(config)  # the sweep's own folder may interpolate from it
    return config


def _save(data: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(yaml.dump(data, Dumper=_DUMPER, sort_keys=False, encoding="utf-8"))


class _Recorder:
    """A wrapper round a Hydra launcher that keeps what its jobs return and explains errors."""

    def __init__(self, launcher: Any) -> None:
        self._launcher = launcher
        self.returns: list[JobReturn] = []

    def launch(self, overrides: Sequence[Sequence[str]], initial_job_idx: int) -> list[JobReturn]:
        try:
            batch = list(self._launcher.launch(overrides, initial_job_idx=initial_job_idx))
        except RuntimeError as error:  # such as a SLURM job that was cancelled
            reason = str(error).strip().partition("\n")[0]
            raise RunError(f"the launcher failed: {reason}\n{HOW_TO_CONTINUE}") from error
        except (AssertionError, NameError, TypeError) as error:  # how submitit refuses a setting
            reason = str(error).strip().partition("\n")[0]
            raise InputError(
                f"hydra/launcher failed: {reason}. Check its settings with "
                "`bai run --cfg hydra --package hydra.launcher`"
            ) from error
        for job in batch:
            if job.status == JobStatus.FAILED:  # a sweeper chose a setting that is not allowed
                raise job._return_value
        self.returns += batch
        return batch
