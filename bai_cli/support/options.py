"""Declaring an option, and naming it in a message as its reader would type it.

The same option is the flag `--arms-in sheets`, the Python keyword `arms_in="sheets"`, and the
config key `env.arms_in=sheets`. The entry point chooses the spelling, and flags are the default.
"""

import json
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import MISSING, field, fields
from typing import Any, NamedTuple, TypeAlias

# None names the option alone, and True gives one that takes no value on the command line.
Value: TypeAlias = str | float | bool | None
Spelling: TypeAlias = Callable[[str, Value], str]


def as_flag(name: str, value: Value = None) -> str:
    flag = {"output": "-o", "path": "FILE"}.get(name, f"--{name.replace('_', '-')}")
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"


def as_keyword(name: str, value: Value = None) -> str:
    keyword = "data" if name == "path" else name
    if value is None:
        return f"{keyword}="
    return f"{keyword}={json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value}"


def as_env_key(name: str, value: Value = None) -> str:
    key = "env.context" if name == "block" else f"env.{name}"  # the nearest that a replay has
    if value is None:
        return key
    text = "true" if value is True else str(value)
    return shlex.quote(f"{key}={text if re.fullmatch(r'-?[A-Za-z0-9_]+', text) else repr(text)}")


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_flag)


def option(name: str, value: Value = None) -> str:
    """Spell the option with this keyword name, and with a value if one is given."""
    return _spelling.get()(name, value)


def options(name: str, values: Sequence[str]) -> str:
    """Spell an option that is given several values."""
    if _spelling.get() is as_keyword:
        return f"{name}={json.dumps(list(values), ensure_ascii=False)}"
    if _spelling.get() is as_env_key:
        return shlex.quote(f"{option(name)}=[{','.join(map(repr, values))}]")
    return " ".join(option(name, value) for value in values)


def several(name: str) -> str:
    """Say how to give an option several values, as in "repeat --outcome"."""
    if _spelling.get() in (as_keyword, as_env_key):
        return f"give {option(name)} a list"
    return f"repeat {option(name)}"


@contextmanager
def options_spelled(spelling: Spelling) -> Iterator[None]:
    """Use this spelling in every message that is made meanwhile."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


class Declaration(NamedTuple):
    """How a command's help presents an option."""

    help: str
    metavar: str | None
    group: str | None


def declare(
    text: str, metavar: str | None = None, group: str | None = None, default: Any = MISSING
) -> Any:
    """Return a field of a settings dataclass, which commands offer as the flag of the same name."""
    return field(default=default, metadata={"option": Declaration(text, metavar, group)})


def declared_options(settings: Any) -> dict[str, Declaration]:
    """Return the options that a settings dataclass declares, by name."""
    return {each.name: each.metadata["option"] for each in fields(settings) if each.metadata}
