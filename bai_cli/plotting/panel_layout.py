"""Which curves make a panel and which points a line, for any setting on the x axis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bai_cli.results.curves import Curve, by_instance
from bai_cli.results.run_labels import (
    format_setting,
    instance_names,
    settings_by_key,
    typed_settings,
    varying_keys,
)
from bai_cli.results.storage.run_header import InstanceInfo, StrategyInfo
from bai_cli.support.errors import note, require, unknown_name_error
from bai_cli.support.phrases import listed

BUDGET = "budget"


class Spot(NamedTuple):
    x: Any  # None for a strategy that lacks the setting, and so is level
    curve: Curve
    budget: int


class Line(NamedTuple):
    method: StrategyInfo  # less the setting on the axis, and with the budget if there are several
    spots: list[Spot]


class Panel(NamedTuple):
    title: str
    env: InstanceInfo | None  # if it has only one
    lines: list[Line]


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def swept_key(curves: Sequence[Curve]) -> str:
    """The one number that was swept at one budget, or else the budget."""
    if any(len(curve.points) > 1 for curve in curves):
        return BUDGET
    namesakes = defaultdict(list)
    for curve in curves:
        namesakes[curve.env.name, curve.strategy.name].append(
            settings_by_key(curve.env, curve.strategy)
        )
    keys = {key for settings in namesakes.values() for key in varying_keys(settings)}
    if len(keys) != 1 or keys == {"env.instance"}:  # a seed is no amount
        return BUDGET
    (key,) = keys
    numeric = all(is_number(own.get(key, 0)) for each in namesakes.values() for own in each)
    return key if numeric and not _collides(_by_setting(curves, key)) else BUDGET


def lay_out(curves: Sequence[Curve], key: str) -> list[Panel]:
    if key == BUDGET:
        names = instance_names(curve.env for curve in curves)
        return [
            _panel(names, own, [Line(c.strategy, [Spot(n, c, n) for n in c.points]) for c in own])
            for own in by_instance(curves)
        ]
    settings = [settings_by_key(curve.env, curve.strategy) for curve in curves]
    if not any(key in own for own in settings):
        raise unknown_name_error("--x", key, [BUDGET, *(varying_keys(settings) or settings[0])])
    if key.startswith("env."):
        if lacking := {
            c.env.name for c, own in zip(curves, settings, strict=True) if key not in own
        }:
            note(f"left out, for having no {key}: {listed(sorted(lacking))}")
        curves = [curve for curve in curves if curve.env.name not in lacking]
    panels = _by_setting(curves, key)
    require(
        not _collides(panels),
        f"some runs differ in more than {key}, in a way that has no line of its own. Pick "
        "among them with --env or --strategy",
    )
    return panels


def _panel(names: dict[str, str], curves: Sequence[Curve], lines: list[Line]) -> Panel:
    return Panel(title_of(curves[0].env, names), curves[0].env, lines)


def title_of(env: InstanceInfo, names: dict[str, str]) -> str:
    return f"{names[env.key]}, K = {len(env.means)}"


def _by_setting(curves: Sequence[Curve], key: str) -> list[Panel]:
    group, _, name = key.partition(".")
    several = len({budget for curve in curves for budget in curve.points}) > 1
    if group != "env":
        names = instance_names(curve.env for curve in curves)
        return [_panel(names, own, _lines(own, key, several)) for own in by_instance(curves)]
    families, stand_ins = defaultdict(list), []
    for curve in curves:
        # Lists with a value an arm cannot stay the same while the arms change.
        rest = {
            other: value
            for other, value in typed_settings(curve.env).items()
            if other != name
            and not (
                name == "arms" and isinstance(value, list) and len(value) == len(curve.env.means)
            )
        }
        stand_ins.append(replace(curve.env, settings=rest, parameters=rest))
        families[stand_ins[-1].key].append(curve)
    if all(len({curve.env.key for curve in own}) == 1 for own in families.values()):
        title = listed(dict.fromkeys(curve.env.name for curve in curves), 3)
        return [Panel(title, None, _lines(curves, key, several))]
    names = instance_names(stand_ins)
    return [Panel(names[each], None, _lines(own, key, several)) for each, own in families.items()]


def _lines(curves: Sequence[Curve], key: str, several: bool) -> list[Line]:
    lines: dict[str, Line] = {}
    for curve in curves:
        own = settings_by_key(curve.env, curve.strategy)
        x = (
            own.get(key)
            if is_number(own.get(key)) or key not in own
            else format_setting(own[key], 4)
        )
        rest = {name: v for name, v in curve.strategy.settings.items() if f"strategy.{name}" != key}
        for budget in curve.points:
            method = replace(curve.strategy, settings=rest | ({"T": budget} if several else {}))
            lines.setdefault(method.key, Line(method, [])).spots.append(Spot(x, curve, budget))
    for line in lines.values():
        line.spots.sort(key=lambda spot: (0, spot.x) if is_number(spot.x) else (1, 0))
    return list(lines.values())


def _collides(panels: Sequence[Panel]) -> bool:
    lines = (line for panel in panels for line in panel.lines)
    return any(len({spot.x for spot in line.spots}) < len(line.spots) for line in lines)
