"""Running, loading, summarising and plotting simulations."""

from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd
import pyarrow as pa

from bai_cli.api.conventions import Location, notes_as_warnings
from bai_cli.plugins.user_objects import forget_objects
from bai_cli.results.curves import Curve, pool_points, read_curves, summarise_rows
from bai_cli.results.run_labels import settings_by_key, strategy_details, varying_keys
from bai_cli.results.selection import Selection, finished_runs_in, note_mixed_versions
from bai_cli.results.storage.overlap import each_trial_once
from bai_cli.results.storage.paths import DEFAULT_FOLDER
from bai_cli.results.storage.results_file import SCHEMA, StoredRun, read_pieces, with_run_id
from bai_cli.results.storage.run_header import Header
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.config.python_overrides import as_overrides
from bai_cli.runner.launch import launch, raise_failures
from bai_cli.support.errors import require
from bai_cli.support.plain_data import to_plain
from bai_cli.support.settings import build_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Results: TypeAlias = pd.DataFrame | Location | Sequence[Location]

# What each loaded run's rows mean. `DataFrame.attrs` would not survive `concat`, and an id
# here stands for one series, so an entry is right for any frame with that id.
_headers: dict[str, Header] = {}


def run(*overrides: str, config_dir: Location | None = None, **settings: Any) -> pd.DataFrame:
    """Do what `bai run` does, and return a row per trial and budget.

    Keywords are top-level keys. `strategy` and `env` each take a name, a dict of settings, or a
    class or object of your own. A list makes a sweep, but for `budget`, where it is the grid.

    >>> run("env.noise=student", strategy=[MyRule(), "uniform"], budget=[500, 1000], seeds=1000)
    """
    require(
        all(isinstance(override, str) for override in overrides),
        'give each override as its own string, as in run("strategy=sr", "seeds=100"), and objects '
        "by keyword, as in run(strategy=MyRule())",
    )
    folder = None if config_dir is None else Path(config_dir)
    try:
        finished, failed = launch(
            Composer([*as_overrides(settings), *overrides], config_dir=folder)
        )
    finally:
        forget_objects()
    raise_failures(finished, failed)
    return _rows(list({job.run.header.run: job.run for job in finished}.values()))


def load(*paths: Location) -> pd.DataFrame:
    """Each trial stored in these files and folders (by default outputs/runs), once."""
    with notes_as_warnings():
        return _rows(each_trial_once(_find(paths)))


def summarise(results: Results = DEFAULT_FOLDER) -> pd.DataFrame:
    """Regret and error probability with 95% intervals, by instance, strategy and budget, with a
    column for each setting that varies.

    `results` is stored results, or rows from `run` or `load`, which may have been filtered or
    concatenated. A trial that several runs share counts once.
    """
    with notes_as_warnings():
        curves = _curves(results)
    details = strategy_details(curve.strategy for curve in curves)
    summary = pd.DataFrame(
        record | {"settings": details[curve.strategy.key]}
        for curve in curves
        for record in curve.records()
    )
    settings = [
        settings_by_key(curve.env, curve.strategy) for curve in curves for _ in curve.points
    ]
    for key in varying_keys(settings):
        summary[key] = _typed([own.get(key) for own in settings])
    return summary


def plot(
    results: Results = DEFAULT_FOLDER,
    *,
    metric: Literal["regret", "error", "shares"] = "regret",
    log: bool = False,
    theory: bool = False,
    x: str | None = None,
    baseline: str | None = None,
    strategy: str | Sequence[str] = (),
    env: str | Sequence[str] = (),
    budget: int | Sequence[int] = (),
) -> "Figure":
    """The figure that `bai plot` draws. Keep it with its `savefig` method."""
    from bai_cli.plotting.curve_figure import draw_curves

    with notes_as_warnings():
        choice = build_settings(
            Selection, to_plain({"strategy": strategy, "env": env, "budget": budget}), ""
        )
        curves = choice.of(_curves(results, shares=metric == "shares"), baseline)
        return draw_curves(curves, metric, log, theory, x, baseline)


def _typed(values: list[Any]) -> "pd.Series[Any]":
    """Whole numbers stay whole beside a gap, and lists become tuples, which can be grouped by."""

    def frozen(value: Any) -> Any:
        value = list(map(list, value.items())) if isinstance(value, dict) else value
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    kinds = set(map(type, values))
    return pd.Series(
        list(map(frozen, values)), dtype="Int64" if kinds == {int, type(None)} else None
    )


def _find(paths: Sequence[Location]) -> list[StoredRun]:
    return finished_runs_in([Path(path).expanduser() for path in paths])


def _rows(runs: Sequence[StoredRun]) -> pd.DataFrame:
    pieces = []
    for run in runs:
        name = _register(run.header)
        pieces += [with_run_id(piece, name) for piece in read_pieces(run)]
    return pa.concat_tables(pieces, promote_options="permissive").to_pandas()


def _register(header: Header) -> str:
    """The id for a run's rows. An edit to the user's code keeps a run's id, so a suffix tells the
    rows of the later version from those that this process has handed out already."""
    name = header.run
    if header.origin and _headers.get(name, header).version != header.version:
        name = f"{name}-{header.fingerprint[:8]}"
    _headers[name] = header
    return name


def _curves(results: Results, shares: bool = False) -> list[Curve]:
    if not isinstance(results, pd.DataFrame):
        paths = [results] if isinstance(results, str | PathLike) else results
        return read_curves(_find(paths), shares)
    _require_columns(results, ["run", "budget", "trial"])
    series: dict[object, int] = {}
    numbers = {}
    for name in results["run"].unique():
        require(
            name in _headers,
            f"these rows do not say what run {name} was, as those from pandas.read_parquet cannot. "
            "Give the folder itself, as in bai_cli.summarise(folder), or bai_cli.load(folder)",
        )
        if _headers[name].details or not shares:
            numbers[name] = series.setdefault(_headers[name].series, len(series))
    note_mixed_versions([_headers[name] for name in numbers])
    rows = results.assign(series=results["run"].astype(str).map(numbers)).dropna(subset="series")
    rows = rows.drop_duplicates(["series", "budget", "trial"]).sort_values("trial", kind="stable")
    points = []
    for name, own in rows.groupby("run", observed=True):
        points += summarise_rows(_headers[str(name)], partial(_pieces, own), shares)
    return pool_points(points)


def _pieces(rows: pd.DataFrame, columns: list[str]) -> Iterable[pa.Table]:
    _require_columns(rows, columns)
    return [pa.Table.from_pandas(rows, pa.schema(map(SCHEMA.field, columns)))]


def _require_columns(rows: pd.DataFrame, columns: Sequence[str]) -> None:
    require(set(columns) <= set(rows), f"the rows need the columns {', '.join(columns)}")
