"""Running, loading, summarising and plotting simulations."""

from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd
import pyarrow as pa

from bai_cli.api.conventions import Location, public_function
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
from bai_cli.support.options import as_keyword, options_spelled
from bai_cli.support.plain_data import to_plain
from bai_cli.support.settings import build_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Results: TypeAlias = pd.DataFrame | Location | Sequence[Location]

# What each loaded run's rows mean. `DataFrame.attrs` would not survive `concat`, and an id
# here stands for one series, so an entry is right for any frame with that id.
_headers: dict[str, Header] = {}


def run(*overrides: str, config_dir: Location | None = None, **settings: Any) -> pd.DataFrame:
    """Simulate strategies and store the results, as `bai run` does.

    Trials that are already stored are not simulated again.

    Args:
        *overrides: Hydra overrides, such as "strategy=ts_hir" or "env.noise=student".
        config_dir: A folder of your own YAML configs.
        **settings: Top-level config keys, such as `budget`, `seeds` and `out`. `strategy` and
            `env` each take a name, a dict such as {"kind": "ts_hir", "r": 0.3}, or a class or
            object of your own. A list makes a sweep, except for `budget`, where it is the grid.

    Returns:
        One row for each trial and budget.

    Raises:
        ValueError: If an override or setting cannot be used.
        RuntimeError: If a job fails.

    Example:
        >>> import bai_cli
        >>> rows = bai_cli.run("env=gauss5", strategy=["ts_hir", "uniform"], budget=500, seeds=100)
        >>> len(rows)
        200
    """
    require(
        all(isinstance(override, str) for override in overrides),
        'give each override as its own string, as in run("strategy=sr", "seeds=100"), and objects '
        "by keyword, as in run(strategy=MyRule())",
    )
    folder = None if config_dir is None else Path(config_dir)
    try:
        with options_spelled(as_keyword):
            composer = Composer([*as_overrides(settings), *overrides], config_dir=folder)
            finished, failed = launch(composer)
    finally:
        forget_objects()
    raise_failures(finished, failed)
    return _rows(list({job.run.header.run: job.run for job in finished}.values()))


@public_function
def load(*paths: Location) -> pd.DataFrame:
    """Read stored simulation results.

    Args:
        *paths: Results files and folders. By default, outputs/runs.

    Returns:
        One row for each trial and budget. A trial that several files share appears once.

    Example:
        >>> import bai_cli
        >>> _ = bai_cli.run("strategy=uniform", budget=500, seeds=100, out="results")
        >>> len(bai_cli.load("results"))
        100
    """
    return _rows(each_trial_once(_find(paths)))


@public_function
def summarise(results: Results = DEFAULT_FOLDER) -> pd.DataFrame:
    """Estimate the simple regret and the probability of error, with 95% confidence intervals.

    Args:
        results: Results files and folders, or rows from `run` or `load`, which may have been
            filtered or concatenated. A trial that several runs share counts once.

    Returns:
        One row for each environment, strategy and budget, with a column for each setting that
        varies among them.

    Example:
        >>> import bai_cli
        >>> rows = bai_cli.run("strategy=uniform", budget=[500, 1000], seeds=100)
        >>> bai_cli.summarise(rows)[["strategy", "budget", "trials"]]
          strategy  budget  trials
        0  uniform     500     100
        1  uniform    1000     100
    """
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


@public_function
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
    """Draw simulation results as `bai plot` does, with a panel for each environment.

    Args:
        results: Results files and folders, or rows from `run` or `load`.
        metric: What to draw: the simple regret, the probability of error, or the arms' shares
            of the samples.
        log: Whether the vertical axis is logarithmic.
        theory: Whether to add the bounds and exact values of `bai bounds`.
        x: A setting that was swept, such as "strategy.r", to draw in place of the budget.
        baseline: A strategy. Each curve is drawn as a ratio to it.
        strategy: The strategies to draw. By default, all.
        env: The environments to draw. By default, all.
        budget: The budgets to draw. By default, all.

    Returns:
        A Matplotlib figure, which its `savefig` method writes to a file.

    Example:
        >>> import bai_cli
        >>> rows = bai_cli.run("strategy=ts_hir,uniform", budget=[500, 1000], seeds=100)
        >>> bai_cli.plot(rows, metric="error").savefig("error.png")
    """
    from bai_cli.plotting.curve_figure import draw_curves  # Matplotlib is slow to import

    choice = build_settings(
        Selection, to_plain({"strategy": strategy, "env": env, "budget": budget}), ""
    )
    curves = choice.of(_curves(results, shares=metric == "shares"), baseline)
    return draw_curves(curves, metric, log, theory, x, baseline)


def _typed(values: list[Any]) -> "pd.Series[Any]":
    """Return a column in which integers stay integers beside a gap, and lists become tuples."""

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
    """Remember a run's header, and return the id for its rows.

    An edit to the user's code keeps a run's id, so a suffix distinguishes the rows of the later
    version from those that this process has already returned.
    """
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
            f"the settings of run {name} are unknown, because rows from pandas.read_parquet do not "
            "carry them. Give the folder itself, as in bai_cli.summarise(folder), or read it with "
            "bai_cli.load(folder)",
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
    require(
        set(columns) <= set(rows),
        "this takes simulation results from run() or load(), with the columns "
        f"{', '.join(columns)}. To analyse your own data, use recommend()",
    )
