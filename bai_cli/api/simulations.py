"""Running, loading, summarising and plotting simulations."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

import pandas as pd
import pyarrow as pa

from bai_cli.results.curves import Curve, needed_columns, pool, read_curves, tally
from bai_cli.results.header import Header
from bai_cli.results.labels import method_details
from bai_cli.results.store import DEFAULT_FOLDER, SCHEMA, StoredRun, find_runs, read_pieces
from bai_cli.runner.composer import Composer
from bai_cli.runner.launch import launch, raise_failures
from bai_cli.support.errors import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Location: TypeAlias = str | PathLike[str]
Results: TypeAlias = pd.DataFrame | Location | Sequence[Location]

# What each loaded run's rows mean. `DataFrame.attrs` would not survive `concat`, and a run's
# id is a hash of its settings, so an entry is right for any frame with that id.
_headers: dict[str, Header] = {}


def run(*overrides: str, config_dir: Location | None = None) -> pd.DataFrame:
    """Do what `bai run` does with these overrides, and return a row per trial and budget.

    An override with several values, such as "strategy=uniform,sr", makes a sweep.
    """
    require(
        all(isinstance(override, str) for override in overrides),
        'give each override as its own string, as in run("strategy=sr", "seeds=100")',
    )
    folder = None if config_dir is None else Path(config_dir)
    finished, failed = launch(Composer(overrides, config_dir=folder))
    raise_failures(finished, failed)
    return _rows([job.run for job in finished])


def load(*paths: Location) -> pd.DataFrame:
    """The rows of every run stored in these files and folders (by default outputs/runs)."""
    return _rows(_find(paths))


def summarise(results: Results = DEFAULT_FOLDER) -> pd.DataFrame:
    """Regret and error probability with 95% intervals, by instance, strategy and budget.

    `results` is stored results, or rows from `run` or `load`, which may have been filtered or
    concatenated. A trial that several runs share counts once.
    """
    curves = _curves(results)
    details = method_details(curve.strategy for curve in curves)
    return pd.DataFrame(
        record | {"settings": details[curve.strategy.key]}
        for curve in curves
        for record in curve.records()
    )


def plot(
    results: Results = DEFAULT_FOLDER,
    *,
    metric: Literal["regret", "error", "shares"] = "regret",
    log: bool = False,
    theory: bool = False,
) -> "Figure":
    """The figure that `bai plot` draws. Keep it with its `savefig` method."""
    from bai_cli.plotting.curves import draw

    return draw(_curves(results, shares=metric == "shares"), metric, log, theory)


def _find(paths: Sequence[Location]) -> list[StoredRun]:
    return find_runs([Path(path).expanduser() for path in paths] or [DEFAULT_FOLDER])


def _rows(runs: Sequence[StoredRun]) -> pd.DataFrame:
    distinct = {run.header.run: run for run in runs}.values()
    _headers.update((run.header.run, run.header) for run in distinct)
    pieces = (piece.replace_schema_metadata() for run in distinct for piece in read_pieces(run))
    return pa.concat_tables(pieces).to_pandas()


def _curves(results: Results, shares: bool = False) -> list[Curve]:
    if not isinstance(results, pd.DataFrame):
        paths = [results] if isinstance(results, str | PathLike) else results
        return read_curves(_find(paths), shares)
    keys = ["run", "budget", "trial"]
    _require_columns(results, keys)
    points = []
    for name, rows in results.drop_duplicates(keys).groupby("run", observed=True):
        require(name in _headers, f"unknown run {name}: read its rows with bai_cli.load")
        header = _headers[str(name)]
        _require_columns(rows, columns := needed_columns(header, shares))
        if header.details or not shares:
            schema = pa.schema(map(SCHEMA.field, columns))
            points += tally(header, [pa.Table.from_pandas(rows, schema)])
    return pool(points)


def _require_columns(rows: pd.DataFrame, columns: Sequence[str]) -> None:
    require(set(columns) <= set(rows), f"the rows need the columns {', '.join(columns)}")
