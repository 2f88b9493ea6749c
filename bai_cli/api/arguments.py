"""Turning the keywords of the public functions into the settings that the commands also use."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd

from bai_cli.api.conventions import Location
from bai_cli.support.errors import require
from bai_cli.support.options import declared_options
from bai_cli.support.plain_data import to_plain
from bai_cli.support.settings import Settings, build_settings
from bai_cli.tables.data_source import DataSource

Data: TypeAlias = pd.DataFrame | Location | Sequence[Location]
Names: TypeAlias = str | Sequence[str] | None
Cells: TypeAlias = str | float | Sequence[str | float] | None


def settings_from(cls: type[Settings], arguments: Mapping[str, Any], **others: Any) -> Settings:
    """Build `cls` from the arguments that are named as its options. None means the default."""
    given = {name: arguments[name] for name in declared_options(cls)}
    values = {name: to_plain(value) for name, value in given.items() if value is not None}
    return build_settings(cls, values | others, "")


def data_source(arguments: Mapping[str, Any]) -> DataSource:
    """Return the reading options among `arguments`, with no data yet."""
    arms = to_plain(arguments["arms"])
    if isinstance(arms, list):  # a comma in an item of a list is part of the name
        arms = [str(name).replace(",", r"\,") for name in arms]
    return settings_from(DataSource, {**arguments, "arms": arms}, path=[])


def with_data(source: DataSource, data: Data, keyword: str) -> DataSource:
    if isinstance(data, pd.DataFrame):
        return replace(source, path=(keyword,), frame=data)
    paths = list(data) if isinstance(data, list | tuple) else [data]
    kind = type(data)
    package = "" if kind.__module__ == "builtins" else f"{kind.__module__.partition('.')[0]}."
    require(
        all(isinstance(path, str | os.PathLike) for path in paths),
        f"{keyword} must be a pandas DataFrame or a path, not {package}{kind.__name__}",
    )
    return replace(source, path=tuple(map(to_plain, paths)), frame=None)
