"""Results on disk: one parquet file a run, with a row per trial and budget."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bai_cli.results.header import Header
from bai_cli.results.spans import Spans, rectangles, spans_of, without
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.errors import InputError, require
from bai_cli.support.files import whole_file

DEFAULT_FOLDER = Path("outputs/runs")
# Parquet readers pass over names that start with "_" or ".".
PARTIAL = "_partial"
# Runs whose trials other files also hold, kept out of sight so that none is counted twice.
COPIES = "_copies"
_HIDDEN = ("_", ".")
_METADATA_KEY, _SECONDS_KEY = b"bai", b"bai_seconds"

SCHEMA = pa.schema(
    [
        ("run", pa.string()),
        ("env", pa.string()),
        ("strategy", pa.string()),
        ("budget", pa.int64()),
        ("trial", pa.int64()),
        ("recommended", pa.int64()),
        ("regret", pa.float64()),
        ("pulls", pa.list_(pa.int64())),
        ("estimates", pa.list_(pa.float64())),
    ]
)


class Trials(NamedTuple):
    """Consecutive trials. Without details, the arm axis has length 0."""

    recommended: Ints  # (trial, budget)
    pulls: Ints  # (trial, budget, arm)
    estimates: Floats  # (trial, budget, arm)
    regret: Floats  # (trial, budget)


def trials_at_a_time(budgets: int, arms: int) -> int:
    """As many as take a few megabytes."""
    return max(1, 2**19 // (budgets * (2 * arms + 1)))


def empty_trials(trials: int, budgets: int, arms: int) -> Trials:
    shape = (trials, budgets)
    return Trials(
        np.empty(shape, dtype=np.int64),
        np.empty((*shape, arms), dtype=np.int64),
        np.empty((*shape, arms)),
        np.empty(shape),
    )


class StoredRun(NamedTuple):
    path: Path
    header: Header
    seconds: float | None = None  # that its trials took; unknown before format 3
    counted: Spans | None = None  # the trials to read, where another run has the rest too


def run_path(out: Path, header: Header) -> Path:
    return out / _safe(header.env.name) / f"{_safe(header.strategy.name)}-{header.run}.parquet"


def current_path(path: Path) -> Path:
    """A file that a longer run took in is found among the copies."""
    copy = path.parent.parent / COPIES / path.parent.name / path.name
    return copy if not path.exists() and copy.is_file() else path


def _safe(name: str) -> str:
    encoding = sys.getfilesystemencoding()  # an old locale lacks most letters
    name = name.encode(encoding, "replace").decode(encoding)
    return re.sub(r"[^\w.-]+", "-", name)[:50].lstrip("_.-") or "unnamed"


def write_run(
    path: Path,
    drafts: Path,
    header: Header,
    pieces: Iterable[Trials],
    seconds: Callable[[], float | None],
) -> None:
    """Stream `pieces` into a file that takes its name only when it is whole."""
    schema = SCHEMA.with_metadata({_METADATA_KEY: header.to_json()})
    repetitive = ["run", "env", "strategy", "budget", "recommended", "regret"]
    with (
        whole_file(path, drafts) as stream,
        pq.ParquetWriter(
            stream,
            schema,
            use_dictionary=repetitive,
            write_statistics=["budget", "trial"],
            write_page_checksum=True,
        ) as writer,
    ):
        first = header.start
        for piece in pieces:
            writer.write_table(pa.Table.from_arrays(_columns(header, first, piece), schema=schema))
            first += len(piece.recommended)
        if (taken := seconds()) is not None:
            writer.add_key_value_metadata({_SECONDS_KEY: f"{taken:.6g}"})


def _columns(header: Header, first: int, piece: Trials) -> list[pa.Array]:
    trials, budgets = piece.recommended.shape
    rows = trials * budgets
    offsets = _arrow(np.arange(rows + 1, dtype=np.int32) * np.int32(piece.pulls.shape[-1]))
    return [
        *(pa.repeat(name, rows) for name in (header.run, header.env.name, header.strategy.name)),
        _arrow(np.tile(header.budgets, trials)),
        _arrow(np.arange(first, first + trials).repeat(budgets)),
        _arrow(piece.recommended),
        _arrow(piece.regret),
        pa.ListArray.from_arrays(offsets, _arrow(piece.pulls)),
        pa.ListArray.from_arrays(offsets, _arrow(piece.estimates)),
    ]


def _arrow(values: NDArray[np.number]) -> pa.Array:
    return pa.array(values.ravel())


def find_runs(paths: Sequence[Path]) -> list[StoredRun]:
    """Every run in the given files and folders, each file once."""
    files: dict[Path, Path] = {}
    for path in filter(Path.exists, map(current_path, paths)):
        files |= {file.resolve(): file for file in (_walk(path) if path.is_dir() else [path])}
    return [open_run(file) for file in files.values()]


def each_trial_once(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """Where runs share a trial, the longest keeps it. Runs left with none are dropped."""
    kept: dict[int, StoredRun] = {}
    earlier: dict[object, list[Header]] = {}
    ranked = sorted(enumerate(runs), key=lambda each: _precedence(each[1].header), reverse=True)
    for place, run in ranked:
        whole, rivals = spans_of(run.header), earlier.setdefault(run.header.series, [])
        if own := without(whole, rivals):
            kept[place] = run._replace(counted=None if own == whole else own)
            rivals.append(run.header)
    return [kept[place] for place in sorted(kept)]


def _precedence(header: Header) -> tuple[int, bool, int]:
    return header.trials, header.details, len(header.budgets)


def visible_folders(top: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each folder that a parquet reader would look in, with its files' names."""
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith(_HIDDEN))
        yield Path(folder), sorted(name for name in names if not name.startswith(_HIDDEN))


def _walk(top: Path) -> Iterator[Path]:
    for folder, names in visible_folders(top):
        yield from (folder / name for name in names if name.endswith(".parquet"))


def open_run(path: Path) -> StoredRun:
    with _reading(path) as file:
        metadata = file.schema_arrow.metadata or {}
        require(
            _METADATA_KEY in metadata and file.schema_arrow.equals(SCHEMA),
            "it was not written by `bai run`. Move it away, or name other results",
        )
        header = Header.from_json(metadata[_METADATA_KEY])
        require(
            file.metadata.num_rows == header.rows,
            f"it has {file.metadata.num_rows:,} of its {header.rows:,} rows. "
            "Delete it and repeat its run",
        )
        seconds = file.metadata.metadata.get(_SECONDS_KEY)
        return StoredRun(path, header, seconds and float(seconds))


def read_pieces(run: StoredRun, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """The rows of a run, a bounded number at a time."""
    with _reading(run.path) as file:
        for group in range(file.num_row_groups):
            piece = file.read_row_group(group, columns, use_threads=False)
            if run.counted is not None:
                keys = file.read_row_group(group, ["budget", "trial"], use_threads=False)
                piece = piece.filter(_among(keys, run.counted))
            yield piece


def _among(keys: pa.Table, spans: Spans) -> Flags:
    budgets, trials = keys["budget"].to_numpy(), keys["trial"].to_numpy()
    kept = np.zeros(len(trials), dtype=bool)
    for own, span in rectangles(spans):
        kept |= np.isin(budgets, own) & (span.start <= trials) & (trials < span.stop)
    return kept


@contextmanager
def _reading(path: Path) -> Iterator[pq.ParquetFile]:
    with explained(path), path.open("rb") as stream:
        yield parquet_in(stream)


def parquet_in(stream: BinaryIO) -> pq.ParquetFile:
    # Reading ahead leaves Python objects with Arrow's threads, which can abort the process at exit.
    return pq.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Any failure to read, as one message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot read '{path}': {error}") from error
    except PermissionError as error:
        raise InputError(f"cannot read '{path}': permission denied") from error
    except (OSError, pa.ArrowException, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot read '{path}': it is cut short, damaged or not parquet. "
            "Move it away and repeat its run"
        ) from error
