"""Python's values in Hydra's grammar: keywords as overrides, and the command that repeats a run."""

import shlex
from collections.abc import Mapping
from functools import cache
from os import PathLike, fspath
from typing import Any

import numpy as np
import yaml
from hydra.core.config_store import ConfigStore

from bai_cli.results.header import Header
from bai_cli.runner.overrides import as_text
from bai_cli.support.errors import require
from bai_cli.support.live_code import MADE_UP, OBJECT_KEY, hand_over
from bai_cli.support.sources import conf_folder, digest

_GROUPS = ("env", "strategy")


def as_overrides(keywords: Mapping[str, Any]) -> list[str]:
    """A list is a sweep, but for `budget`, where it is the grid."""
    overrides = []
    for key, value in keywords.items():
        many = isinstance(value, list | tuple | range | np.ndarray)
        values = list(value) if many and key != "budget" else [value]
        require(values, f"{key} is an empty list")
        spell = (_choice(key, each) if key in _GROUPS else spelt(each) for each in values)
        overrides.append(f"{key}={','.join(spell)}")
    return overrides


def _choice(group: str, value: Any) -> str:
    """The name of a config, which is made up for a dict or an object."""
    if isinstance(value, str):
        return value
    section = (
        {"name": None} | dict(value) if isinstance(value, Mapping) else hand_over(group, value)
    )
    node = _literal(section, group)
    name = MADE_UP + digest(repr(node))[:12]
    ConfigStore.instance().store(name, node, group)
    return name


def _literal(value: Any, key: str) -> Any:
    """Plain data, in which ${x} is text."""
    if isinstance(value, Mapping):
        return {_literal_key(name): _literal(each, f"{key}.{name}") for name, each in value.items()}
    if isinstance(value, str | PathLike):
        return fspath(value).replace("${", r"\${")
    if hasattr(value, "tolist"):
        return _literal(value.tolist(), key)
    if isinstance(value, list | tuple | range):
        return [_literal(each, key) for each in value]
    require(
        value is None or isinstance(value, int | float),
        f"{key} must be a number, text or a list of them, not {type(value).__name__}",
    )
    return value


def _literal_key(name: Any) -> Any:
    """A number stays a number, as it does in a YAML file."""
    name = name.item() if isinstance(name, np.generic) else name
    return name if type(name) in (bool, int, float) else str(name)


def spelt(value: Any) -> str:
    return _spelt(_literal(value, "a setting"))


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{_spelt(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_spelt, value)) + "]"
    if not isinstance(value, str):
        return "null" if value is None else repr(value).lower()
    return as_text(value)


def command_for(header: Header) -> str | None:
    """None for an object that was handed over in Python."""
    words = ["bai", "run"]
    if folder := header.origin.get("config_dir"):
        words += ["--config-dir", folder]
    for group in _GROUPS:
        section = header.config[group]
        if OBJECT_KEY in section:
            return None
        words += _words(group, section, getattr(header, group), header.origin.get(group))
    words += [f"budget={spelt(header.budgets)}", f"seeds={header.trials}"]
    words += [f"seeds.root={header.root}"] * (header.root > 0)
    words += [f"seeds.start={header.start}"] * (header.start > 0)
    return shlex.join(words + ["details=false"] * (not header.details))


def _words(group: str, section: dict[str, Any], made: Any, choice: str | None) -> list[str]:
    """The nearest shipped config and the differences from it, so that no YAML file is needed."""
    own = {key: each for key, each in section.items() if key != "budgets"} | {"name": made.name}
    if "_target_" in section:
        choice = choice or made.name
        base = {"name": choice, "_target_": section["_target_"]}
    else:
        own.setdefault("kind", made.kind)
        options = {name: each | {"name": name} for name, each in _shipped(group).items()}
        fitting = [name for name in options if options[name]["kind"] == own["kind"]]
        choice = min(
            fitting, key=lambda name: (name != made.name, len(_changes(own, options[name])))
        )
        base = options[choice]
    sign = {key: "" if key in base else "++" for key in own}
    changed = [f"{sign[key]}{group}.{key}={spelt(own[key])}" for key in _changes(own, base)]
    return [f"{group}={choice}", *changed]


def _changes(own: dict[str, Any], base: dict[str, Any]) -> list[str]:
    return [key for key, value in own.items() if key not in base or base[key] != value]


@cache
def _shipped(group: str) -> dict[str, dict[str, Any]]:
    files = sorted((conf_folder() / group).glob("*.yaml"))
    texts = {file.stem: yaml.safe_load(file.read_bytes()) for file in files}

    def whole(name: str) -> dict[str, Any]:
        parents = [whole(each) for each in texts[name].get("defaults", []) if each != "_self_"]
        return {key: value for each in (*parents, texts[name]) for key, value in each.items()}

    return {name: whole(name) for name in texts}
