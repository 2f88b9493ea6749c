"""Each job's config without Hydra's own section, on which composing spends most of its time."""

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
    overrides: list[str]
    written: dict[str, Any]  # with each ${...} as it was
    values: dict[str, Any]
    choices: dict[str, Any]  # by config group
    steering: list[Any]  # Hydra's own files, and the `hydra` sections of the others

    @property
    def has_users_code(self) -> bool:
        sections = (self.values[group] for group in ("env", "strategy"))
        return any({"_target_", OBJECT_KEY} & section.keys() for section in sections)


class _Base(NamedTuple):
    """What one choice of groups composes to."""

    config: DictConfig
    choices: dict[str, Any]
    steering: list[Any]


class JobConfigs:
    """Reads each file once, and merges each choice of groups once, by Hydra's own steps."""

    def __init__(self, loader: Loader, name: str, overrides: Sequence[str]) -> None:
        """`overrides` may hold a hydra.searchpath."""
        self._loader, self._name = loader, name
        paths = [word for word in overrides if word.startswith("hydra.searchpath=")]
        with translated_errors():
            _, self._files = loader._parse_overrides_and_create_caching_repo(name, paths)
        for method in ("group_exists", "config_exists", "get_group_options"):
            setattr(self._files, method, cache(getattr(self._files, method)))
        self._parts: dict[tuple[Any, Any], Any] = {}
        self._bases: dict[tuple[str, ...], _Base] = {}
        # Shared, so that ${now:...} is one moment.
        self.resolved: dict[str, Any] = defaultdict(dict)

    def options(self, group: str) -> list[str]:
        return self._files.get_group_options(group) if self._files.group_exists(group) else []

    def steering(self, overrides: Sequence[str]) -> list[Any]:
        with translated_errors():
            return self._base(overrides, skip_missing=True).steering

    def written(self, overrides: Sequence[str]) -> dict[str, Any]:
        """What the groups that they choose hold."""
        with translated_errors():
            return unresolved(self._base(overrides).config)

    def compose(self, overrides: Sequence[str]) -> JobConfig:
        own = [word for word in overrides if not parse(word).is_hydra_override()]
        with translated_errors():
            base = self._base(overrides)
            config = copy.deepcopy(base.config)
            settings = [parse(for_hydra(word)) for word in own if not self._chooses(word)]
            self._loader._apply_overrides_to_config(settings, config)
            written, hydra = unresolved(config), None
            if re.search(r"\$\{\s*hydra\s*:", str(written)):
                hydra = self._loader.load_configuration(self._name, list(overrides), RunMode.RUN)
        return JobConfig(own, written, self._resolve(config, hydra), base.choices, base.steering)

    def _chooses(self, word: str) -> bool:
        override = parse(word)
        is_group = self._files.group_exists(override.key_or_group)
        return is_group and not isinstance(override.value(), dict)

    def _base(self, overrides: Sequence[str], skip_missing: bool = False) -> _Base:
        words = tuple(for_hydra(word) for word in overrides if self._chooses(word))
        if words not in self._bases:
            found = create_defaults_list(
                self._files, self._name, list(map(parse, words)), True, skip_missing
            )
            config = OmegaConf.create()
            steering: list[Any] = [each.config_path for each in found.defaults if _is_hydras(each)]
            for default in (each for each in found.defaults if not _is_hydras(each)):
                if (key := (default.config_path, default.package)) not in self._parts:
                    self._parts[key] = self._loader._load_single_config(default, self._files).config
                part = self._parts[key]
                config.merge_with(part)
                steering += [unresolved(part.hydra)] if "hydra" in part else []
            config.pop("hydra", None)
            OmegaConf.set_struct(config, True)
            choices, written = found.overrides.known_choices, unresolved(config)
            # The usual names are filled in here, so that few jobs need Hydra's section.
            for group, section in written.items():
                usual = f"${{hydra:runtime.choices.{group}}}"
                if isinstance(section, dict) and section.get("name") == usual:
                    config[group].name = choices.get(group)
            self._bases[words] = _Base(config, choices, steering)
        return self._bases[words]

    def _resolve(self, config: DictConfig, hydra: DictConfig | None) -> dict[str, Any]:
        holder: Any = HydraConfig.instance()
        outer, holder.cfg = holder.cfg, hydra
        config._metadata.resolver_cache = self.resolved
        try:
            return resolved_values(config)
        finally:
            holder.cfg = outer


def _is_hydras(default: ResultDefault) -> bool:
    return str(default.package).partition(".")[0] == "hydra"


def resolved_values(config: DictConfig) -> dict[str, Any]:
    with translated_errors():
        values = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], values)
