"""The command line that repeats a stored run."""

import shlex
from functools import cache
from typing import Any

import yaml

from bai_cli.plugins.user_objects import OBJECT_KEY
from bai_cli.results.storage.run_header import Header
from bai_cli.runner.config.python_overrides import GROUPS, as_override_value
from bai_cli.support.package_files import conf_folder


def command_for(header: Header) -> str | None:
    """None for an object that was handed over in Python."""
    words = ["bai", "run"]
    if folder := header.origin.get("config_dir"):
        words += ["--config-dir", folder]
    for group in GROUPS:
        section = header.config[group]
        if OBJECT_KEY in section:
            return None
        words += _words(group, section, getattr(header, group), header.origin.get(group))
    words += [f"budget={as_override_value(header.budgets)}", f"seeds={header.trials}"]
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
    changed = [
        f"{sign[key]}{group}.{key}={as_override_value(own[key])}" for key in _changes(own, base)
    ]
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
