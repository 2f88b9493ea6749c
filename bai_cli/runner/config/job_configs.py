"""Composing each job's config without Hydra's own section, which would take most of the time."""

import copy
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, cast

from hydra._internal.defaults_list import create_defaults_list
from hydra.core.default_element import ResultDefault
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from bai_cli.plugins.user_objects import OBJECT_KEY
from bai_cli.runner.config.hydra_errors import translated_errors
from bai_cli.runner.config.loader import Loader, for_hydra, unresolved
from bai_cli.runner.config.overrides import parse


class JobConfig(NamedTuple):
    """The composed config of one job."""

    overrides: list[str]
    written: dict[str, Any]  # with each ${...} unresolved
    values: dict[str, Any]
    choices: dict[str, Any]  # the name chosen from each config group
    hydra_settings: list[Any]  # Hydra's own files, and the `hydra` sections of the others

    @property
    def has_users_code(self) -> bool:
        """Return whether the environment or the strategy is the user's own class."""
        sections = (self.values[group] for group in ("env", "strategy"))
        return any({"_target_", OBJECT_KEY} & section.keys() for section in sections)


class _Base(NamedTuple):
    """The config that one choice of groups composes to, before other overrides are applied."""

    config: DictConfig
    choices: dict[str, Any]
    hydra_settings: list[Any]


class JobConfigs:
    """A composer that follows Hydra's steps, but reads each file and merges each choice once."""

    def __init__(self, loader: Loader, name: str, overrides: Sequence[str]) -> None:
        """Open the config files. Of `overrides`, only a `hydra.searchpath` is used."""
        self._loader, self._name = loader, name
        paths = [word for word in overrides if word.startswith("hydra.searchpath=")]
        with translated_errors():
            _, self._files = loader._parse_overrides_and_create_caching_repo(name, paths)
        for method in ("group_exists", "config_exists", "get_group_options"):
            setattr(self._files, method, cache(getattr(self._files, method)))
        self._parts: dict[tuple[Any, Any], Any] = {}
        self._bases: dict[tuple[str, ...], _Base] = {}
        # All jobs share the resolvers' cache, so that ${now:...} is the same in each.
        self.resolved: dict[str, Any] = defaultdict(dict)

    def options(self, group: str) -> list[str]:
        """Return the names in a config group, or an empty list if `group` is not one."""
        return self._files.get_group_options(group) if self._files.group_exists(group) else []

    def hydra_settings(self, overrides: Sequence[str]) -> list[Any]:
        """Return the Hydra settings in the config files that these overrides choose."""
        with translated_errors():
            return self._base(overrides, skip_missing=True).hydra_settings

    def written(self, overrides: Sequence[str]) -> dict[str, Any]:
        """Return the unresolved contents of the config files that these overrides choose."""
        with translated_errors():
            return unresolved(self._base(overrides).config)

    def compose(self, overrides: Sequence[str]) -> JobConfig:
        """Compose and resolve one job's config."""
        job_overrides = [word for word in overrides if not parse(word).is_hydra_override()]
        with translated_errors():
            base = self._base(overrides)
            config = copy.deepcopy(base.config)
            settings = [
                parse(for_hydra(word))
                for word in job_overrides
                if not self._chooses_from_group(word)
            ]
            self._loader._apply_overrides_to_config(settings, config)
            written, hydra = unresolved(config), None
            if re.search(r"\$\{\s*hydra\s*:", str(written)):
                hydra = self._loader.load_configuration(self._name, list(overrides), RunMode.RUN)
        return JobConfig(
            job_overrides, written, self._resolve(config, hydra), base.choices, base.hydra_settings
        )

    def _chooses_from_group(self, word: str) -> bool:
        override = parse(word)
        is_group = self._files.group_exists(override.key_or_group)
        return is_group and not isinstance(override.value(), dict)

    def _base(self, overrides: Sequence[str], skip_missing: bool = False) -> _Base:
        words = tuple(for_hydra(word) for word in overrides if self._chooses_from_group(word))
        if words not in self._bases:
            defaults_list = create_defaults_list(
                self._files, self._name, list(map(parse, words)), True, skip_missing
            )
            config = OmegaConf.create()
            hydra_settings: list[Any] = [
                entry.config_path for entry in defaults_list.defaults if _is_hydra_config(entry)
            ]
            for default in (
                entry for entry in defaults_list.defaults if not _is_hydra_config(entry)
            ):
                if (key := (default.config_path, default.package)) not in self._parts:
                    self._parts[key] = self._loader._load_single_config(default, self._files).config
                part = self._parts[key]
                config.merge_with(part)
                hydra_settings += [unresolved(part.hydra)] if "hydra" in part else []
            config.pop("hydra", None)
            OmegaConf.set_struct(config, True)
            choices, written = defaults_list.overrides.known_choices, unresolved(config)
            # The default `name` keys are resolved here, so that few jobs need Hydra's section.
            for group, section in written.items():
                usual = f"${{hydra:runtime.choices.{group}}}"
                if isinstance(section, dict) and section.get("name") == usual:
                    config[group].name = choices.get(group)
            self._bases[words] = _Base(config, choices, hydra_settings)
        return self._bases[words]

    def _resolve(self, config: DictConfig, hydra: DictConfig | None) -> dict[str, Any]:
        holder: Any = HydraConfig.instance()
        previous, holder.cfg = holder.cfg, hydra
        config._metadata.resolver_cache = self.resolved
        try:
            return resolved_values(config)
        finally:
            holder.cfg = previous


def _is_hydra_config(default: ResultDefault) -> bool:
    return str(default.package).partition(".")[0] == "hydra"


def resolved_values(config: DictConfig) -> dict[str, Any]:
    """Return a config as plain data, with every ${...} resolved."""
    with translated_errors():
        values = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], values)
