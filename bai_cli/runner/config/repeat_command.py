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
    """Return the command that repeats a run, or None if the run used an object from Python."""
    words = ["bai", "run"]
    if folder := header.origin.get("config_dir"):
        words += ["--config-dir", folder]
    for group in GROUPS:
        section = header.config[group]
        if OBJECT_KEY in section:
            return None
        words += _group_overrides(group, section, getattr(header, group), header.origin.get(group))
    words += [f"budget={as_override_value(header.budgets)}", f"seeds={header.trials}"]
    if header.root > 0:
        words.append(f"seeds.root={header.root}")
    if header.start > 0:
        words.append(f"seeds.start={header.start}")
    if not header.details:
        words.append("details=false")
    return shlex.join(words)


def _group_overrides(
    group: str, section: dict[str, Any], info: Any, choice: str | None
) -> list[str]:
    """Return overrides for the nearest shipped config and the differences from it.

    The command then needs no YAML file of the user's, unless the class is the user's own.
    """
    settings = {key: value for key, value in section.items() if key != "budgets"} | {
        "name": info.name
    }
    if "_target_" in section:
        choice = choice or info.name
        base = {"name": choice, "_target_": section["_target_"]}
    else:
        settings.setdefault("kind", info.kind)
        options = {name: value | {"name": name} for name, value in _shipped_configs(group).items()}
        fitting = [name for name in options if options[name]["kind"] == settings["kind"]]
        choice = min(
            fitting,
            key=lambda name: (name != info.name, len(_changed_keys(settings, options[name]))),
        )
        base = options[choice]
    prefix = {key: "" if key in base else "++" for key in settings}
    changed = [
        f"{prefix[key]}{group}.{key}={as_override_value(settings[key])}"
        for key in _changed_keys(settings, base)
    ]
    return [f"{group}={choice}", *changed]


def _changed_keys(settings: dict[str, Any], base: dict[str, Any]) -> list[str]:
    return [key for key, value in settings.items() if key not in base or base[key] != value]


@cache
def _shipped_configs(group: str) -> dict[str, dict[str, Any]]:
    """Return each shipped config of a group by name, merged with its `defaults`."""
    files = sorted((conf_folder() / group).glob("*.yaml"))
    texts = {file.stem: yaml.safe_load(file.read_bytes()) for file in files}

    def with_defaults(name: str) -> dict[str, Any]:
        parents = [
            with_defaults(each) for each in texts[name].get("defaults", []) if each != "_self_"
        ]
        return {key: value for each in (*parents, texts[name]) for key, value in each.items()}

    return {name: with_defaults(name) for name in texts}
