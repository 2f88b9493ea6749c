"""Time and memory of `bai recommend` on large CSV files, with all data diagnostics enabled."""

import tempfile
from collections.abc import Iterator

import numpy as np
import pandas as pd

import bai_cli
from benchmarks.commands import command, peak_megabytes
from benchmarks.measure import Row, Work, ratio, seconds

_COLUMNS = ("--arm=arm", "--outcome=y")


def numeric_table(rows: int) -> pd.DataFrame:
    """Return four numeric columns: a row number, the arm, a covariate and the outcome."""
    rng = np.random.default_rng(0)
    arms = rng.integers(5, size=rows)
    values = {"arm": arms, "x": rng.random(rows), "y": rng.normal(arms).round(4)}
    return pd.DataFrame(values).rename_axis("").reset_index()


def shop_log(rows: int) -> pd.DataFrame:
    """Return a shop's log, whose extra columns are of the kinds that the diagnostics examine."""
    rng = np.random.default_rng(0)
    offsets = pd.to_timedelta(np.sort(rng.integers(30 * 86_400, size=rows)), "s")
    return pd.DataFrame(
        {
            "user_id": [f"u{number:07}" for number in rng.permutation(rows)],
            "time": pd.Timestamp("2024-01-01") + offsets,
            "country": rng.choice(["DE", "FR", "JP", "US"], rows),
            "sessions": rng.poisson(3, rows) + 1,
            "arm": rng.choice(["control", "banner"], rows),
            "y": ((rng.random(rows) < 0.1) * rng.lognormal(3, 1, rows)).round(2),
        }
    )


def two_rows_per_id(levels: int, paired: bool) -> pd.DataFrame:
    """Return two rows per ID, shuffled. They are in different arms only if `paired` is true."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(2 * levels)
    arms = rows % 2 if paired else rows // 2 % 2
    outcomes = rng.normal(size=levels)[rows // 2] + rng.normal(size=len(rows))
    return pd.DataFrame({"id": rows // 2, "arm": arms, "y": outcomes.round(4)})


def _recommend(path: str, *flags: str) -> Work:
    return command("-m", "bai_cli", "recommend", path, *_COLUMNS, *flags)


def _small_frames() -> float:
    frame = numeric_table(200)[["arm", "y"]]
    for shift in range(10_000):
        bai_cli.recommend(frame.assign(y=frame.y + shift), arm="arm", outcome="y")
    return 1


def reading_times() -> Iterator[Row]:
    """Measure large files, many small frames, and `--unit` and `--block` with many levels."""
    with tempfile.TemporaryDirectory() as folder:

        def saved(name: str, frame: pd.DataFrame) -> str:
            frame.to_csv(f"{folder}/{name}.csv", index=False)
            return f"{folder}/{name}.csv"

        for name, make in {"four numeric columns": numeric_table, "a shop log": shop_log}.items():
            path = saved("large", make(10**6))
            work, read = (
                _recommend(path),
                command("-c", f"import pandas; pandas.read_csv({path!r})"),
            )
            cost = ratio(work, read, 5)
            yield Row(f"A million rows, {name}", seconds(work), "s")
            yield Row("The same, relative to `pandas.read_csv`", cost, "x", 3)
        yield Row(
            "10,000 calls of `bai_cli.recommend` on 200 rows", seconds(_small_frames), "s", 60
        )
        for flag in ("--unit", "--block"):
            sizes = (50_000, 500_000, 1_000_000)
            paths = [
                saved(str(levels), two_rows_per_id(levels, flag == "--block")) for levels in sizes
            ]
            small, large, larger = (_recommend(path, flag, "id") for path in paths)
            peaks = [peak_megabytes(folder, "recommend", p, *_COLUMNS, flag, "id") for p in paths]
            yield Row(f"`{flag}`, time with 500,000 levels", seconds(large), "s")
            yield Row(
                "Growth in time from 50,000 to 500,000 levels", ratio(large, small, 3), "x", 11
            )
            yield Row("Growth in time from 500,000 to a million", ratio(larger, large, 3), "x", 2.2)
            yield Row(f"`{flag}`, peak memory with 500,000 levels", peaks[1], "MB")
            yield Row(
                "Growth in memory from 50,000 to 500,000 levels", peaks[1] / peaks[0], "x", 11
            )
            yield Row("Growth in memory from 500,000 to a million", peaks[2] / peaks[1], "x", 2.2)
