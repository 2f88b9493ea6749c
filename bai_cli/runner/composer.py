"""Composing configs with Hydra, and turning its errors into ours.

`@hydra.main` exits with status 1 and makes its folders before a job can be checked, so this
drives the same machinery directly.
"""

import copy
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import InterpolationResolutionError, OmegaConfBaseException

from bai_cli.runner.overrides import normalise, parse
from bai_cli.runner.yaml_source import YamlSource
from bai_cli.support.errors import InputError, require, unknown
from bai_cli.support.limits import MAX_SWEEP_JOBS
from bai_cli.support.sources import conf_folder

_EXTRAS = {"submitit": "slurm", "optuna": "tune"}
# These can be given for a user's config that does not list them.
_UNLISTED = r"(strategy\.(waves|delay|fixed_shares|bins)|env\.noise(_shape)?|seeds\.start|force)="


class Composer:
    """One command line: the config it composes, and the jobs it stands for.

    `multirun=None` sweeps whenever an override lists several values.
    """

    def __init__(
        self,
        words: Sequence[str],
        multirun: bool | None = None,
        config_dir: Path | None = None,
        config_name: str = "config",
    ) -> None:
        self.overrides = normalise(words)
        self.config_name = config_name
        self.config_dir = config_dir
        self.hydra = _make_hydra(config_dir)
        swept = [each.input_line for each in parse(self.overrides) if each.is_sweep_override()]
        self.master = self._compose_master()
        plugins = self.master.hydra
        self.searches = not plugins.sweeper._target_.endswith(".BasicSweeper")
        remote = not plugins.launcher._target_.endswith(".BasicLauncher")
        implied = self.searches or remote or plugins.mode == RunMode.MULTIRUN
        self.sweeps = bool(multirun or swept or implied)
        if swept and multirun is False and not implied:
            raise InputError(
                f"'{swept[0]}' has several values: add -m to sweep over them, put a list in "
                "[brackets], write 10,000 as 10000, or quote text as in \"env.path='a,b.csv'\""
            )

    def configs(self) -> list[dict[str, Any]]:
        """Each job's resolved config. Empty when a sweeper chooses its jobs as it goes."""
        if not self.sweeps:
            return [resolve(self._compose(self.overrides, RunMode.RUN))]
        sweeper = self.master.hydra.sweeper
        if self.searches:
            return []
        stored = [f"{key}={value}" for key, value in (sweeper.params or {}).items()]
        with translated_errors():
            overrides = parse([*stored, *as_typed(self.master.hydra.overrides.task)])
            axes = {each.get_key_element(): each for each in overrides}.values()
            _check_size([each.sweep_iterator() for each in axes if each.is_discrete_sweep()])
            (jobs,) = BasicSweeper.split_arguments(overrides, None)
        shared = as_typed(self.master.hydra.overrides.hydra)
        return [resolve(self._compose(shared + job, RunMode.RUN)) for job in jobs]

    def listed_configs(self) -> list[dict[str, Any]]:
        """`configs`, for a command that runs them itself and so cannot follow a sweeper."""
        configs = self.configs()
        require(configs, "hydra/sweeper works with `bai run` alone: list the values with -m")
        return configs

    def _compose_master(self) -> DictConfig:
        """The config that steers a sweep. It holds the default environment and strategy, which
        may lack keys that the swept ones have, so those keys are checked job by job."""
        return _forcing(
            r"(env|strategy)\.", self.overrides, partial(self._compose, mode=RunMode.MULTIRUN)
        )

    def _compose(self, overrides: list[str], mode: RunMode) -> DictConfig:
        with translated_errors():
            return self.hydra.config_loader.load_configuration(self.config_name, overrides, mode)


def as_typed(overrides: Any) -> list[str]:
    """Hydra's list of overrides, without filling in any ${...} that they hold."""
    return cast(list[str], OmegaConf.to_container(overrides, resolve=False))


def resolve(config: DictConfig) -> dict[str, Any]:
    """A composed config as plain data, without Hydra's own section."""
    holder = HydraConfig.instance()
    outer = holder.cfg
    holder.set_config(config)
    try:
        keys = [str(key) for key in config if key != "hydra"]
        return plain(OmegaConf.masked_copy(config, keys))
    finally:
        holder.cfg = outer


def plain(config: DictConfig) -> dict[str, Any]:
    with translated_errors():
        values = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], values)


def _forcing(
    keys: str, overrides: list[str], load: Callable[[list[str]], DictConfig]
) -> DictConfig:
    """Compose as if overrides that match `keys` began with ++, and record them as typed."""
    forced = [re.sub(f"^(?={keys})", "++", word) for word in overrides]
    config, typed = load(forced), dict(zip(forced, overrides, strict=True))
    config.hydra.overrides.task = [typed[word] for word in as_typed(config.hydra.overrides.task)]
    return config


def _check_size(axes: Sequence[Iterator[Any]]) -> None:
    # Counting stops at the limit, since a range can be far too long to list.
    sizes = [sum(1 for _ in zip(range(MAX_SWEEP_JOBS + 1), axis, strict=False)) for axis in axes]
    require(all(sizes), "the sweep has no jobs: one of its ranges is empty")
    require(
        math.prod(sizes) <= MAX_SWEEP_JOBS,
        f"the sweep has more than {MAX_SWEEP_JOBS:,} jobs, which is the limit: split it",
    )


class _Loader(ConfigLoaderImpl):
    """Composes each config once: Hydra asks for a job's up to three times, at 0.1 s each."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._composed: dict[tuple[Any, ...], DictConfig] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_composed": {}}  # launchers send the loader to every job

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        key, load = (config_name, *overrides), super().load_configuration
        if key not in self._composed:
            self._composed[key] = _forcing(
                _UNLISTED,
                overrides,
                lambda forced: load(
                    config_name, forced, run_mode, from_shell, validate_sweep_overrides
                ),
            )
        return copy.deepcopy(self._composed[key])


def _make_hydra(config_dir: Path | None) -> Hydra:
    version.setbase("1.3")
    Plugins.instance().register(YamlSource)
    search_path = create_config_search_path(f"{YamlSource.scheme()}://{conf_folder()}")
    if config_dir is not None:
        require(config_dir.is_dir(), f"--config-dir: '{config_dir}' is not a folder")
        # Ahead of ours, so that no shipped config can ever hide a user's own.
        search_path.prepend("command-line", f"{YamlSource.scheme()}://{config_dir.resolve()}")
    return Hydra("bai", _Loader(search_path))


@contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        for plugin, extra in _EXTRAS.items():
            if (
                group.startswith("hydra/")
                and name.startswith(plugin)
                and plugin not in str(error.options)
            ):
                raise InputError(
                    f'{group}={name} needs the extra: pip install "bai-cli[{extra}]"'
                ) from error
        if error.options:
            raise unknown(group, name, error.options) from error
        raise InputError(
            f"no config '{error.missing_cfg_file}.yaml': check the name and --config-dir"
        ) from error
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error) from error


def _explain(error: Exception) -> InputError:
    cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else error
    parent, key = getattr(cause, "parent_node", None), getattr(cause, "full_key", None)
    if str(error).startswith("Could not override") and isinstance(parent, DictConfig):
        prefix = re.sub(r"[^.]*$", "", str(key))
        return unknown("key", str(key), (f"{prefix}{name!s}" for name in parent if name != "hydra"))
    if key and "Missing mandatory value" in str(cause):
        return InputError(f"{key} is missing: give it a value, as in {key}=...")
    if key and isinstance(cause, InterpolationResolutionError):
        return InputError(
            f"{key}: {str(cause).splitlines()[0]}. If ${{...}} is meant as text, put a backslash "
            f"before it, as in '{key}=\"\\${{x}}\"'"
        )
    lines = [str(each).strip().splitlines()[0] for each in (error, cause) if str(each).strip()]
    return InputError((f"{key}: " if key else "") + ": ".join(dict.fromkeys(lines)))
