"""Making an arm of each command for every combination of the values that -L lists."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bai_cli.support.errors import require
from bai_cli.support.limits import BEYOND_A_RACE, MAX_ROUND_BY_ROUND_ARMS


class Command(NamedTuple):
    """One arm of a race, as the user typed it."""

    line: str
    name: str | None = None
    prepare: str | None = None


def expand_commands(
    lines: Sequence[str],
    names: Sequence[str],
    prepares: Sequence[str],
    parameter_lists: Sequence[Sequence[str]],
) -> list[Command]:
    """Pair the commands with their --name and --prepare, and fill in the parameters.

    A command is repeated only for the parameters that it or its --prepare uses, so that a baseline
    without any is a single arm.
    """
    require(
        len(names) in (0, len(lines)),
        f"give --name once for each of the {len(lines)} commands, in their order. Put each command "
        "in quotes"
        if len(lines) > 1 or not parameter_lists
        else "give --name once, and put {NAME} in it for each -L, as in the command",
    )
    require(
        len(prepares) in (0, 1, len(lines)),
        "give --prepare once for all commands, or once for each command, in their order",
    )
    templates = [
        Command(line, _own(names, place), _own(prepares, place)) for place, line in enumerate(lines)
    ]
    values = _values_by_name(parameter_lists)
    for name in values:
        require(
            any(_uses(template, name) for template in templates),
            f"-L {name} lists values for {{{name}}}, but no command contains {{{name}}}",
        )
    grids = [{name: values[name] for name in values if _uses(each, name)} for each in templates]
    arms = sum(math.prod(map(len, grid.values())) for grid in grids)
    require(
        not values or arms <= MAX_ROUND_BY_ROUND_ARMS,
        f"-L makes {arms:,} arms; the limit is {MAX_ROUND_BY_ROUND_ARMS:,}. {BEYOND_A_RACE}",
    )
    return [arm for each, grid in zip(templates, grids, strict=True) for arm in _arms(each, grid)]


def _own(texts: Sequence[str], place: int) -> str | None:
    return texts[place % len(texts)] if texts else None


def _uses(template: Command, name: str) -> bool:
    return any(f"{{{name}}}" in text for text in (template.line, template.prepare or ""))


def _values_by_name(parameter_lists: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for name, text in parameter_lists:
        require(
            re.fullmatch(r"[\w.-]+", name),
            f"-L takes a name and then its values, as in -L size 1,2,4, but '{name}' is not a name",
        )
        require(name != "seed", "-L cannot set {seed}, which the race fills in. Use another name")
        require(name not in values, f"-L {name} is given twice. List all its values in one")
        values[name] = _split(text)
        require(len(set(values[name])) == len(values[name]), f"-L {name} lists a value twice")
    return values


def _split(text: str) -> list[str]:
    r"""Split at commas. As in hyperfine, \, is a comma and \\ is a backslash."""
    values = [""]
    for piece in re.findall(r"\\[,\\]|.", text, re.DOTALL):
        if piece == ",":
            values.append("")
        else:
            values[-1] += piece[-1]
    return values


def _arms(template: Command, grid: Mapping[str, Sequence[str]]) -> Iterator[Command]:
    """Yield the template's arms. A name gains the values that it would not otherwise show."""
    title = template.line if template.name is None else template.name
    for combination in itertools.product(*grid.values()):
        chosen = dict(zip(grid, combination, strict=True))
        unseen = ", ".join(f"{key}={chosen[key]}" for key in chosen if f"{{{key}}}" not in title)
        name = template.name and _filled(template.name, chosen)
        if unseen:
            name = f"{_filled(title, chosen)} ({unseen})"
        prepare = template.prepare and _filled(template.prepare, chosen)
        yield Command(_filled(template.line, chosen), name, prepare)


def _filled(text: str, values: Mapping[str, str]) -> str:
    """Replace each {NAME} in one pass, so that a value is never taken for a placeholder."""
    return re.sub(r"\{([^{}]+)\}", lambda match: values.get(match[1], match[0]), text)
