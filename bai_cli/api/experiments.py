"""Planning, judging and racing real experiments."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bai_cli.api.conventions import Location, notes_as_warnings
from bai_cli.live import planning, recommendation
from bai_cli.live.assignment import AssignedTable
from bai_cli.live.reports.rendering import Report
from bai_cli.support.errors import require, unknown_name_error
from bai_cli.support.plain_data import to_plain
from bai_cli.support.settings import build_settings, convert
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.serialising import as_frame

Data: TypeAlias = pd.DataFrame | Location | Sequence[Location]

_READING = [
    each.name for each in fields(DataSource) if each.name not in ("path", "frame", "running")
]


def recommend(
    data: Data,
    *,
    budget: int | None = None,
    propensity: str | None = None,
    output: Location | None = None,
    **reading: Any,
) -> Report:
    """Do what `bai recommend` does. Its flags are keywords, with a list for a repeated one.

    >>> recommend(frame, arm="variant", outcome="revenue", block="wave").settled
    """
    with notes_as_warnings():
        source = _located(_source(None, reading), data, "data")
        planned = convert(to_plain(budget), int | None, "budget")
        report = recommendation.recommend(
            source, convert(propensity, str | None, "propensity"), planned
        )
        if output is not None:
            from bai_cli.plotting.verdict_figure import save_verdict

            save_verdict(report.to_dict(), source.outcome_name, [Path(output).expanduser()])
        return report


def allocate(
    data: Data | None = None,
    *,
    budget: int,
    wave: int | None = None,
    strategy: str | None = None,
    config_dir: Location | None = None,
    fix: Mapping[str, float] | Sequence[str] | str = (),
    floor: float | None = None,
    assign: pd.DataFrame | Location | None = None,
    output: Location | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Report:
    """Do what `bai allocate` does. With `assign`, the report's `units` have their arms.

    >>> allocate(log, arm="variant", outcome="revenue", budget=5000, wave=500).arms
    """
    with notes_as_warnings():
        source = _source(data, reading)
        pins = [f"{arm}={share}" for arm, share in fix.items()] if isinstance(fix, Mapping) else fix
        settings: dict[str, Any] = {
            "budget": budget,
            "wave": wave,
            "strategy": strategy,
            "config_dir": config_dir,
        }
        settings |= {"fix": pins, "floor": floor, "output": output, "seed": seed}
        units = None if assign is None else _located(source, assign, "assign")
        report, done = planning.allocate(
            source, build_settings(planning.PlanSettings, to_plain(settings), ""), units
        )
        report.units = done and _with_arms(assign, done)
        return report


def race(
    functions: Mapping[str, Callable[[int], Any]],
    *,
    budget: int,
    log: Location | None = None,
    minimize: bool = False,
    time: bool = False,
    paired: bool = False,
    spend_all: bool = False,
    strategy: str | None = None,
    config_dir: Location | None = None,
    wave: int | None = None,
    jobs: int = 1,
    seed: int = 0,
) -> Report:
    """Do what `bai race` does, for functions that take a seed and return a number.

    >>> race({"small": train_small, "large": train_large}, budget=200).recommended
    """
    given = dict(locals())
    from bai_cli.live.race import candidates, race_loop

    require(
        isinstance(functions, Mapping)
        and all(str(name).strip() and callable(each) for name, each in functions.items()),
        'race takes functions by name, as in race({"a": f, "b": g}, budget=200)',
    )
    rules = build_settings(
        race_loop.RaceSettings,
        {each.name: to_plain(given[each.name]) for each in fields(race_loop.RaceSettings)},
        "",
    )
    with notes_as_warnings():
        return race_loop.race(candidates.Functions(functions, rules.time), rules, quiet=True)


def _source(data: Data | None, reading: dict[str, Any]) -> DataSource:
    for name in reading.keys() - set(_READING):
        raise unknown_name_error("keyword", name, _READING)
    settings = {name: to_plain(value) for name, value in reading.items() if value is not None}
    if isinstance(settings.get("arms"), list):
        settings["arms"] = [str(name).replace(",", r"\,") for name in settings["arms"]]
    source = build_settings(DataSource, settings | {"path": []}, "")
    return source if data is None else _located(source, data, "data")


def _located(source: DataSource, data: Data, name: str) -> DataSource:
    if isinstance(data, pd.DataFrame):
        return replace(source, path=(name,), frame=data)
    paths = list(data) if isinstance(data, list | tuple) else [data]
    require(
        all(isinstance(path, str | os.PathLike) for path in paths),
        f"{name} must be a pandas DataFrame or a path, not {type(data).__name__}",
    )
    return replace(source, path=tuple(map(to_plain, paths)), frame=None)


def _with_arms(units: object, done: AssignedTable) -> pd.DataFrame:
    if not isinstance(units, pd.DataFrame):
        return as_frame(done.table)
    return units.assign(**{each.name: each.values.to_numpy(False) for each in done.added})
