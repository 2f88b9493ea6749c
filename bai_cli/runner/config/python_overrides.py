"""Python's values in Hydra's grammar: keywords as overrides."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from hydra.core.config_store import ConfigStore

from bai_cli.plugins.user_objects import GENERATED_CONFIG_PREFIX, register_object
from bai_cli.runner.config.overrides import as_text
from bai_cli.support.errors import require
from bai_cli.support.package_files import digest
from bai_cli.support.plain_data import to_plain

GROUPS = ("env", "strategy")


def as_overrides(keywords: Mapping[str, Any]) -> list[str]:
    """A list is a sweep, but for `budget`, where it is the grid."""
    overrides = []
    for key, value in keywords.items():
        many = isinstance(value, list | tuple | range | np.ndarray) and not hasattr(
            value, "_fields"
        )
        values = list(value) if many and key != "budget" else [value]
        require(values, f"{key} is an empty list")
        spell = (
            _choice(key, each) if key in GROUPS else as_override_value(each) for each in values
        )
        overrides.append(f"{key}={','.join(spell)}")
    return overrides


def _choice(group: str, value: Any) -> str:
    """The name of a config, which is made up for a dict or an object."""
    if isinstance(value, str):
        return value
    section = (
        {"name": None} | dict(value)
        if isinstance(value, Mapping)
        else register_object(group, value)
    )
    node = _literal(section, group)
    name = GENERATED_CONFIG_PREFIX + digest(repr(node))[:12]
    ConfigStore.instance().store(name, node, group)
    return name


def _literal(value: Any, key: str) -> Any:
    """Convert a value to one that a config can hold, and in which ${x} is text."""
    value = to_plain(value)
    if isinstance(value, dict):
        # A key that is a number stays one, as it does in a YAML file.
        return {
            name if type(name) in (bool, int, float) else str(name): _literal(each, f"{key}.{name}")
            for name, each in value.items()
        }
    if isinstance(value, list):
        return [_literal(each, key) for each in value]
    if isinstance(value, str):
        return value.replace("${", r"\${")
    require(
        value is None or isinstance(value, int | float),
        f"{key} must be a number, text or a list of them, not {type(value).__name__}",
    )
    return value


def as_override_value(value: Any) -> str:
    return _spelt(_literal(value, "a setting"))


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{_spelt(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_spelt, value)) + "]"
    if not isinstance(value, str):
        return "null" if value is None else repr(value).lower()
    return as_text(value)
