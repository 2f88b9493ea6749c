"""Building the environment or strategy that a config section describes."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from bai_cli.engine.adapters.user_env import UserEnvironment
from bai_cli.engine.adapters.user_strategy import user_strategy
from bai_cli.engine.strategy import Strategy
from bai_cli.envs.environment import Environment
from bai_cli.plugins.user_code import UserCode, find_code
from bai_cli.plugins.user_objects import OBJECT_KEY, registered_object
from bai_cli.support.errors import require, unknown_name_error
from bai_cli.support.settings import build_settings

_PACKAGES = {"env": "bai_cli.envs", "strategy": "bai_cli.strategies"}


def make_env(section: dict[str, Any], config_dir: Path | None = None) -> Environment:
    """Build a built-in or user-defined environment from its config section."""
    if code := _user_code("env", section, config_dir):
        return UserEnvironment(code)
    implied = {"kind": "gaussian"} if "variances" in section else {}
    return _make("env", implied | section)


def make_strategy(section: dict[str, Any], config_dir: Path | None = None) -> Strategy:
    """Build a built-in or user-defined strategy from its config section."""
    if code := _user_code("strategy", section, config_dir):
        return user_strategy(code)
    return _make("strategy", section)


def _user_code(group: str, section: dict[str, Any], config_dir: Path | None) -> UserCode | None:
    if OBJECT_KEY in section:
        return registered_object(section)
    return find_code(group, section, config_dir) if "_target_" in section else None


def _make(group: str, section: dict[str, Any]) -> Any:
    settings = dict(section)
    kind = settings.pop("kind", None)
    require(
        kind,
        f"{group}.kind is missing: name the kind in its YAML file or dict, as in `kind: "
        f"{_example_kind(group)}`",
    )
    cls = _built_in_class(group, str(kind))
    # A class whose keys are not its own fields builds itself.
    configured = getattr(cls, "configured", None)
    return configured(settings) if configured else build_settings(cls, settings, group)


def _example_kind(group: str) -> str:
    return "gaussian" if group == "env" else "ts_hir"


def _built_in_class(group: str, kind: str) -> type:
    """Return the class of a built-in kind.

    Each kind is defined in the module of the same name, so a new one needs no entry in a list, and
    looking one up imports one file.
    """
    package = importlib.import_module(_PACKAGES[group])
    modules = [module.name for module in pkgutil.iter_modules(package.__path__)]
    cls = _class_in(group, kind) if kind in modules else None
    if cls is None:
        raise unknown_name_error(
            f"{group}.kind", kind, (name for name in modules if _class_in(group, name))
        )
    return cls


def _class_in(group: str, name: str) -> type | None:
    module = importlib.import_module(f"{_PACKAGES[group]}.{name}")
    members = (member for member in vars(module).values() if isinstance(member, type))
    classes = (cls for cls in members if cls.__module__ == module.__name__)
    return next((cls for cls in classes if vars(cls).get("kind") == name), None)
