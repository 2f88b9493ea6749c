"""Expanding a command line into the configs of its jobs.

`@hydra.main` exits with status 1 and makes its folders before a job can be checked, so this module
calls Hydra's machinery directly.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra.core.override_parser.types import Glob, Override
from hydra.types import RunMode
from omegaconf import DictConfig

from bai_cli.runner.config.config_groups import checked_choice
from bai_cli.runner.config.hydra_errors import translated_errors
from bai_cli.runner.config.job_configs import JobConfig, JobConfigs
from bai_cli.runner.config.loader import Loader, forced, rewriting, unresolved
from bai_cli.runner.config.overrides import normalise, parse
from bai_cli.support.errors import InputError, require
from bai_cli.support.limits import MAX_SWEEP_JOBS


class Composer:
    """The jobs that a list of overrides describes.

    With `multirun=None`, any override that lists several values makes a sweep. `master` is the
    config of the sweep as a whole. `searches` says whether a sweeper plug-in chooses the jobs, and
    `remote` whether a launcher plug-in runs them.
    """

    def __init__(
        self,
        words: Sequence[str],
        multirun: bool | None = None,
        config_dir: Path | None = None,
        config_name: str = "config",
    ) -> None:
        self.config_name, self.config_dir = config_name, config_dir
        loader, typed = Loader(config_dir), normalise(words, sweeping=multirun is not False)
        self.hydra, self._configs = Hydra("bai", loader), JobConfigs(loader, config_name, typed)
        self.globs = [
            override for override in map(parse, typed) if isinstance(override.value(), Glob)
        ]
        self._read(typed)
        plugins = self.master.hydra
        self.searches = not plugins.sweeper._target_.endswith(".BasicSweeper")
        self.remote = not plugins.launcher._target_.endswith(".BasicLauncher")
        implied = self.searches or self.remote or plugins.mode == RunMode.MULTIRUN
        if implied and (as_sweep := normalise(words, sweeping=True)) != typed:
            self._read(as_sweep)
        swept = [
            override for override in map(parse, self.overrides) if override.is_sweep_override()
        ]
        self.sweeps = bool(multirun or swept or implied)
        if swept and multirun is False and not implied:
            others = ""
            if not self._configs.options(swept[0].key_or_group):
                others = (
                    ", put a list in [brackets], write 10,000 as 10000, or quote text as in "
                    "\"env.path='a,b.csv'\""
                )
            line = typed[self.overrides.index(str(swept[0].input_line))]
            raise InputError(f"'{line}' has several values: add -m to sweep over them{others}")

    def _read(self, typed: list[str]) -> None:
        self.overrides = [checked_choice(word, self._configs.options) for word in typed]
        # The sweep's own config holds the default environment and strategy. They may lack keys
        # that the swept ones have, so those keys are checked job by job.
        self.master = rewriting(partial(forced, r"(env|strategy)\."), self.overrides, self._load)
        self.master._metadata.resolver_cache = self._configs.resolved

    def _load(self, overrides: list[str]) -> DictConfig:
        with translated_errors():
            loader = self.hydra.config_loader
            return loader.load_configuration(self.config_name, overrides, RunMode.MULTIRUN)

    @cached_property
    def axes(self) -> list[Override]:
        """Return the last override of each key, from the sweep's config or the command line."""
        stored = self.master.hydra.sweeper.get("params") or {}
        words = [f"{key}={value}" for key, value in stored.items()]
        words = [checked_choice(word, self._configs.options) for word in normalise(words, True)]
        overrides = map(parse, [*words, *unresolved(self.master.hydra.overrides.task)])
        return list({override.get_key_element(): override for override in overrides}.values())

    @cached_property
    def lines(self) -> list[list[str]]:
        """Return each job's overrides. The list is empty if a sweeper chooses jobs as it goes."""
        if self.searches:
            return []
        if not self.sweeps:
            return [self.overrides]
        with translated_errors():
            _check_grid(self.axes)
            (jobs,) = BasicSweeper.split_arguments(self.axes, None)
        shared = unresolved(self.master.hydra.overrides.hydra)
        return [[*shared, *job] for job in jobs]

    def compose(self, line: Sequence[str]) -> JobConfig:
        """Compose the config of the job with these overrides."""
        config = self._configs.compose(line)
        require(
            not any(
                "sweeper" in part
                for part in config.hydra_settings
                if part not in self._hydra_settings
            ),
            f"the job '{' '.join(config.overrides)}' is itself a sweep, and sweeps do not nest: "
            "run each experiment with a command of its own",
        )
        return config

    def has_own_hydra_settings(self, config: JobConfig) -> bool:
        """Return whether a job's config files give it other Hydra settings than the sweep has."""
        return config.hydra_settings != self._hydra_settings

    @cached_property
    def _hydra_settings(self) -> list[Any]:
        fixed = [word for word in self.overrides if not parse(word).is_sweep_override()]
        return self._configs.hydra_settings(fixed)

    def require_listed(self) -> None:
        """Refuse a parameter search, for a command that runs the jobs itself."""
        require(self.lines, "hydra/sweeper works only with `bai run`: list the values with -m")


def _check_grid(axes: Sequence[Override]) -> None:
    """Raise `InputError` unless the overrides make a finite, non-empty grid within the limit."""
    for axis in axes:
        require(
            not axis.is_interval_sweep(),
            f"'{axis.input_line}' needs a search: add hydra/sweeper=optuna, or list the values",
        )
        require(getattr(axis.value(), "step", 1), f"'{axis.input_line}' has a step of 0")
    # Counting stops at the limit, since a range can be far too long to list.
    swept = (axis.sweep_iterator() for axis in axes if axis.is_sweep_override())
    sizes = [
        sum(1 for _ in zip(range(MAX_SWEEP_JOBS + 1), values, strict=False)) for values in swept
    ]
    require(all(sizes), "the sweep has no jobs: one of its ranges is empty")
    require(
        math.prod(sizes) <= MAX_SWEEP_JOBS,
        f"the sweep has more than {MAX_SWEEP_JOBS:,} jobs, which is the limit: split it",
    )
