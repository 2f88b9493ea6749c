"""Writing Python keyword arguments as overrides in Hydra's grammar."""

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
    """Return an override for each keyword. A list makes a sweep, except as the `budget` grid."""
    overrides = []
    for key, value in keywords.items():
        is_named_tuple = hasattr(value, "_fields")
        is_list = isinstance(value, list | tuple | range | np.ndarray) and not is_named_tuple
        values = list(value) if is_list and key != "budget" else [value]
        require(values, f"{key} is an empty list")
        texts = (
            _choice(key, item) if key in GROUPS else as_override_value(item) for item in values
        )
        overrides.append(f"{key}={','.join(texts)}")
    return overrides


def _choice(group: str, value: Any) -> str:
    """Return the name of a config. For a dict or an object, one is generated and registered."""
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
            name if type(name) in (bool, int, float) else str(name): _literal(item, f"{key}.{name}")
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_literal(item, key) for item in value]
    if isinstance(value, str):
        return value.replace("${", r"\${")
    require(
        value is None or isinstance(value, int | float),
        f"{key} must be a number, text or a list of them, not {type(value).__name__}",
    )
    return value


def as_override_value(value: Any) -> str:
    """Write a Python value in Hydra's override grammar."""
    return _in_grammar(_literal(value, "a setting"))


def _in_grammar(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{_in_grammar(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_in_grammar, value)) + "]"
    if not isinstance(value, str):
        return "null" if value is None else repr(value).lower()
    return as_text(value)
