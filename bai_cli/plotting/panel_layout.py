"""Grouping curves into panels and points into lines, for any setting on the x axis."""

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
from bai_cli.support.options import option
from bai_cli.support.phrases import listed

BUDGET = "budget"


class PlotPoint(NamedTuple):
    """One point of a line: a curve at one budget."""

    x: Any  # None for a strategy without the setting, which is drawn as a horizontal line
    curve: Curve
    budget: int


class Line(NamedTuple):
    # Its settings omit the one on the x axis, and include the budget if there are several.
    strategy: StrategyInfo
    points: list[PlotPoint]


class Panel(NamedTuple):
    title: str
    env: InstanceInfo | None  # None unless the panel shows a single instance
    lines: list[Line]


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def swept_key(curves: Sequence[Curve]) -> str:
    """Return the default key for the x axis.

    This is the budget, unless each curve has one budget and exactly one numeric setting varies.
    """
    if any(len(curve.points) > 1 for curve in curves):
        return BUDGET
    same_names = defaultdict(list)
    for curve in curves:
        same_names[curve.env.name, curve.strategy.name].append(
            settings_by_key(curve.env, curve.strategy)
        )
    keys = {key for settings in same_names.values() for key in varying_keys(settings)}
    if len(keys) != 1 or keys == {"env.instance"}:  # a seed is not a quantity
        return BUDGET
    (key,) = keys
    numeric = all(is_number(values.get(key, 0)) for each in same_names.values() for values in each)
    return key if numeric and not _has_repeated_x(_panels_by_setting(curves, key)) else BUDGET


def lay_out(curves: Sequence[Curve], key: str) -> list[Panel]:
    """Arrange curves into panels, with the budget or the setting `key` on the x axis."""
    if key == BUDGET:
        names = instance_names(curve.env for curve in curves)
        return [
            _panel(
                names,
                group,
                [Line(c.strategy, [PlotPoint(n, c, n) for n in c.points]) for c in group],
            )
            for group in by_instance(curves)
        ]
    settings = [settings_by_key(curve.env, curve.strategy) for curve in curves]
    if not any(key in values for values in settings):
        raise unknown_name_error(
            f"{option('x')} value", key, [BUDGET, *(varying_keys(settings) or settings[0])]
        )
    require(
        len({repr(values[key]) for values in settings if key in values}) > 1,
        f"{key} has only one value in these results, so it cannot go on the x axis. Sweep it "
        f"first, as in `bai run -m {key}=A,B,C`",
    )
    if key.startswith("env."):
        if lacking := {
            c.env.name for c, values in zip(curves, settings, strict=True) if key not in values
        }:
            note(f"environments that have no {key} are left out: {listed(sorted(lacking))}")
        curves = [curve for curve in curves if curve.env.name not in lacking]
    panels = _panels_by_setting(curves, key)
    require(
        not _has_repeated_x(panels),
        f"some runs would be drawn at the same point of one line, because they differ in "
        f"something other than {key}. Select among them with {option('env')} or "
        f"{option('strategy')}",
    )
    return panels


def _panel(names: dict[str, str], curves: Sequence[Curve], lines: list[Line]) -> Panel:
    return Panel(title_of(curves[0].env, names), curves[0].env, lines)


def title_of(env: InstanceInfo, names: dict[str, str]) -> str:
    """Return a panel's title: the instance's name and its number of arms."""
    return f"{names[env.key]}, K = {len(env.means):,}"


def _panels_by_setting(curves: Sequence[Curve], key: str) -> list[Panel]:
    """Arrange curves into panels, with a setting other than the budget on the x axis."""
    group, _, name = key.partition(".")
    several_budgets = len({budget for curve in curves for budget in curve.points}) > 1
    if group != "env":
        names = instance_names(curve.env for curve in curves)
        return [
            _panel(names, members, _lines(members, key, several_budgets))
            for members in by_instance(curves)
        ]
    families, generic_envs = defaultdict(list), []
    for curve in curves:
        # Lists with one value per arm must change with the number of arms, so they are ignored.
        other_settings = {
            other: value
            for other, value in typed_settings(curve.env).items()
            if other != name
            and not (
                name == "arms" and isinstance(value, list) and len(value) == len(curve.env.means)
            )
        }
        generic_envs.append(replace(curve.env, settings=other_settings, parameters=other_settings))
        families[generic_envs[-1].key].append(curve)
    if all(len({curve.env.key for curve in members}) == 1 for members in families.values()):
        title = listed(dict.fromkeys(curve.env.name for curve in curves), 3)
        return [Panel(title, None, _lines(curves, key, several_budgets))]
    names = instance_names(generic_envs)
    return [
        Panel(names[each], None, _lines(members, key, several_budgets))
        for each, members in families.items()
    ]


def _lines(curves: Sequence[Curve], key: str, several_budgets: bool) -> list[Line]:
    lines: dict[str, Line] = {}
    for curve in curves:
        settings = settings_by_key(curve.env, curve.strategy)
        x = (
            settings.get(key)
            if is_number(settings.get(key)) or key not in settings
            else format_setting(settings[key], 4)
        )
        other_settings = {
            name: v for name, v in curve.strategy.settings.items() if f"strategy.{name}" != key
        }
        for budget in curve.points:
            strategy = replace(
                curve.strategy, settings=other_settings | ({"T": budget} if several_budgets else {})
            )
            lines.setdefault(strategy.key, Line(strategy, [])).points.append(
                PlotPoint(x, curve, budget)
            )
    for line in lines.values():
        line.points.sort(key=lambda point: (0, point.x) if is_number(point.x) else (1, 0))
    return list(lines.values())


def _has_repeated_x(panels: Sequence[Panel]) -> bool:
    """Return whether any line has two points with the same x value."""
    lines = (line for panel in panels for line in panel.lines)
    return any(len({point.x for point in line.points}) < len(line.points) for line in lines)
