"""Hydra's config loader, set up to read the shipped configs and a user's own."""

import copy
import re
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.utils import create_config_search_path
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from bai_cli.engine.strategy import LOOP_SETTINGS
from bai_cli.runner.config.config_groups import without_null
from bai_cli.runner.config.yaml_source import YamlSource
from bai_cli.support.errors import require
from bai_cli.support.options import option
from bai_cli.support.package_files import conf_folder

# These keys can be overridden even if a user's config does not list them.
_UNLISTED = rf"(strategy\.({'|'.join(LOOP_SETTINGS)})|env\.noise(_shape)?|seeds\.start|force)="


def _seed(*names: object) -> int:
    """Resolve ${bai.seed:A,B,...} to a seed that is determined by its arguments."""
    return zlib.crc32(",".join(map(str, names)).encode())


def _pick(name: object, table: Mapping[object, Any], otherwise: Any) -> Any:
    """Resolve ${bai.pick:NAME,TABLE,DEFAULT} to the table's entry for the name, or the default."""
    return table.get(name, otherwise)


# These are registered on import, since a launcher's jobs resolve their configs in other processes.
OmegaConf.register_new_resolver("bai.seed", _seed, replace=True)
OmegaConf.register_new_resolver("bai.pick", _pick, replace=True)


class _Repository(ConfigRepository):
    """A config repository whose deep copy is shallow.

    Hydra copies the repository for each config, only to replace its list of sources. A real deep
    copy would include every registered schema, and take a quarter of the time spent composing.
    """

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Repository":
        return copy.copy(self)


class Loader(ConfigLoaderImpl):
    """A loader that caches configs, since Hydra asks for each up to three times, at 0.1 s each."""

    def __init__(self, config_dir: Path | None) -> None:
        version.setbase("1.3")
        setup_globals()
        Plugins.instance().register(YamlSource)
        search_path = create_config_search_path(f"{YamlSource.scheme()}://{conf_folder()}")
        if config_dir is not None:
            require(config_dir.is_dir(), f"{option('config_dir')}: '{config_dir}' is not a folder")
            # It is searched first, so that no shipped config can hide a user's own.
            search_path.prepend("command-line", f"{YamlSource.scheme()}://{config_dir.resolve()}")
        super().__init__(search_path)
        self.repository = _Repository(search_path)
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
            self._composed[key] = rewriting(
                for_hydra,
                overrides,
                lambda words: load(
                    config_name, words, run_mode, from_shell, validate_sweep_overrides
                ),
            )
        return copy.deepcopy(self._composed[key])


def for_hydra(override: str) -> str:
    """Rewrite an override that bai accepts into the form that Hydra needs."""
    return without_null(forced(_UNLISTED, override))


def forced(keys: str, override: str) -> str:
    """Prefix an override with ++ (add or replace) if it matches the regular expression `keys`."""
    return re.sub(f"^(?={keys})", "++", override)


def rewriting(
    rewrite: Callable[[str], str], overrides: list[str], load: Callable[[list[str]], DictConfig]
) -> DictConfig:
    """Compose with the overrides rewritten, but record them in the config as they were typed."""
    typed = {rewrite(word): word for word in overrides}
    config = load(list(map(rewrite, overrides)))
    config.hydra.overrides.task = [typed[word] for word in unresolved(config.hydra.overrides.task)]
    return config


def unresolved(node: Any) -> Any:
    """Return a config node as plain data, without resolving any ${...}."""
    return OmegaConf.to_container(node, resolve=False)
