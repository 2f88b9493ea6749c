"""Overrides that choose from a config group, which Hydra accepts in only one spelling."""

import re
from collections.abc import Callable, Sequence
from typing import Any, cast

from hydra.core.override_parser.types import Glob, Override

from bai_cli.plugins.user_objects import GENERATED_CONFIG_PREFIX
from bai_cli.runner.config.overrides import as_text, parse
from bai_cli.support.errors import InputError, note, require, unknown_name_error

# Returns the names in a config group, or an empty list for any other key.
Options = Callable[[str], list[str]]


def checked_choice(line: str, options: Options) -> str:
    """Check an override that chooses from a group, and return it as Hydra accepts it.

    A glob(...) is expanded to the names that it matches. Other overrides are returned unchanged.
    """
    override = parse(line)
    key, group = override.get_key_element(), override.key_or_group
    names = [name for name in options(group) if not name.startswith(GENERATED_CONFIG_PREFIX)]
    if isinstance(pattern := override.value(), Glob):
        require(names, f"'{line}': glob picks from a config group, and {group} is not one")
        require(
            matches := pattern.filter(names),
            f"'{line}' matches none of: {', '.join(sorted(names))}",
        )
        return f"{key}=choice({','.join(map(as_text, matches))})"
    if not names or isinstance(pattern, dict) or (override.is_delete() and pattern is None):
        return line
    if override.is_interval_sweep():
        raise InputError(f"'{line}': {group} takes names, as in {group}={names[0]}")
    if override.is_sweep_override():
        values = [parse(f"key={text}").value() for text in override.sweep_string_iterator()]
        if all(isinstance(value, str) for value in values):
            return line
        return f"{key}=choice({','.join(_choice_text(group, value, names) for value in values)})"
    return line if isinstance(pattern, str) else f"{key}={_choice_text(group, pattern, names)}"


def narrower_glob(
    globs: Sequence[Override], jobs: Sequence[Sequence[str]], refused: Sequence[Sequence[str]]
) -> str:
    """Return a sentence that suggests a glob without the refused jobs, or "" if there is none."""
    for override in globs:
        key, pattern = f"{override.get_key_element()}=", cast(Glob, override.value())
        names, faulty = (
            {word.removeprefix(key) for job in lines for word in job if word.startswith(key)}
            for lines in (jobs, refused)
        )
        if faulty < names:
            include = ",".join(pattern.include)
            exclude = ",".join([*pattern.exclude, ",".join(sorted(faulty))])
            return f". To leave such jobs out, give '{key}glob([{include}],exclude=[{exclude}])'"
    return ""


def without_null(line: str) -> str:
    """Rewrite `experiment=null`, which Hydra accepts in a file but not on the command line."""
    return "~experiment" if re.fullmatch(r"experiment=null", line, re.I) else line


def _choice_text(group: str, value: Any, names: list[str]) -> str:
    """Return a value that Hydra parsed as a number, a list or null as a choice from `group`."""
    if isinstance(value, list) and len(value) == 1:
        return _choice_text(group, value[0], names)
    if isinstance(value, list):
        listed = ",".join(map(as_text, map(str, value or names[:2])))
        require(
            value and group not in ("env", "strategy", "backend", "budget", "seeds"),
            f"{group} takes one name. To run several, leave out the brackets, as in "
            f"`bai run -m {group}={listed}`",
        )
        note(f"{group}=[{listed}] merges those into one {group}, in which the last one wins")
        return f"[{listed}]"
    if value is None and group == "experiment":
        return "null"
    text = "null" if value is None else str(value)
    if text not in names and not isinstance(value, str):
        hint = ""
        if group == "backend" and type(value) is int:
            hint = f". For the number of cores, give backend.n_jobs={text}"
        raise InputError(f"{unknown_name_error(group, text, names)}{hint}")
    return as_text(text)
