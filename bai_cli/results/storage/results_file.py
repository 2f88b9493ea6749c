"""Reading and writing results: one parquet file per run, with a row per trial and budget."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bai_cli.results.storage.paths import possible_paths
from bai_cli.results.storage.run_header import Header
from bai_cli.results.storage.spans import Spans, rectangles
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.errors import InputError, require
from bai_cli.support.files import atomic_write

_METADATA_KEY, _SECONDS_KEY, _CREATED_KEY = b"bai", b"bai_seconds", b"bai_created"

# Every results file has these columns, so this list must never grow. A file may have others too.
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
    """The results of consecutive trials. With details=false, the arm axis has length 0."""

    recommended: Ints  # (trial, budget)
    pulls: Ints  # (trial, budget, arm)
    estimates: Floats  # (trial, budget, arm)
    regret: Floats  # (trial, budget)


def trials_at_a_time(budgets: int, arms: int) -> int:
    """Return the number of trials whose results fit in a few megabytes."""
    return max(1, 2**19 // (budgets * (2 * arms + 1)))


def empty_trials(trials: int, budgets: int, arms: int) -> Trials:
    """Return uninitialised arrays for this many trials, budgets and arms."""
    shape = (trials, budgets)
    return Trials(
        np.empty(shape, dtype=np.int64),
        np.empty((*shape, arms), dtype=np.int64),
        np.empty((*shape, arms)),
        np.empty(shape),
    )


class StoredRun(NamedTuple):
    """A results file and its metadata."""

    path: Path
    header: Header
    seconds: float | None = None  # the time that its trials took; unknown before format 3
    created: float = 0  # when its trials were stored, in seconds since 1970; 0 if unknown
    extra_columns: bool = False
    counted: Spans | None = None  # the trials to read, if other runs supersede the rest

    def seconds_for(self, rows: int) -> float | None:
        """Return the share of the run's time that this many rows account for."""
        return self.seconds and self.seconds * rows / self.header.rows


class VanishedError(InputError):
    """A file was moved or removed between being found and being read."""


def write_run(
    path: Path,
    header: Header,
    tables: Iterator[pa.Table],
    seconds: Callable[[], float | None],
    created: float,
) -> StoredRun:
    """Stream `tables` into a draft at `path`, from which `publishing` moves it into place."""
    first = next(tables)
    schema = first.schema.with_metadata(
        {_METADATA_KEY: header.to_json(), _CREATED_KEY: repr(created)}
    )
    repetitive = ["run", "env", "strategy", "budget", "recommended", "regret"]
    with (
        atomic_write(path) as stream,
        pq.ParquetWriter(
            stream,
            schema,
            use_dictionary=repetitive,
            write_statistics=["budget", "trial"],
            write_page_checksum=True,
        ) as writer,
    ):
        for table in itertools.chain([first], tables):
            writer.write_table(table)
        if (taken := seconds()) is not None:
            writer.add_key_value_metadata({_SECONDS_KEY: f"{taken:.6g}"})
    return open_run(path)


def as_tables(header: Header, pieces: Iterable[Trials]) -> Iterator[pa.Table]:
    """Convert consecutive pieces of a run to tables with the stored schema."""
    first = header.start
    for piece in pieces:
        yield pa.Table.from_arrays(_columns(header, first, piece), schema=SCHEMA)
        first += len(piece.recommended)


def _columns(header: Header, first: int, piece: Trials) -> list[pa.Array]:
    trials, budgets = piece.recommended.shape
    rows = trials * budgets
    offsets = _flat_array(np.arange(rows + 1, dtype=np.int32) * np.int32(piece.pulls.shape[-1]))
    return [
        *(pa.repeat(name, rows) for name in (header.run, header.env.name, header.strategy.name)),
        _flat_array(np.tile(header.budgets, trials)),
        _flat_array(np.arange(first, first + trials).repeat(budgets)),
        _flat_array(piece.recommended),
        _flat_array(piece.regret),
        pa.ListArray.from_arrays(offsets, _flat_array(piece.pulls)),
        pa.ListArray.from_arrays(offsets, _flat_array(piece.estimates)),
    ]


def _flat_array(values: NDArray[np.number]) -> pa.Array:
    return pa.array(values.ravel())


def open_run(path: Path) -> StoredRun:
    """Read and check a results file's metadata, without reading its rows."""
    with read_errors_explained(path), path.open("rb") as stream:
        return _read_metadata(path, open_parquet(stream))


def _read_metadata(path: Path, file: pq.ParquetFile) -> StoredRun:
    schema, footer = file.schema_arrow, file.metadata.metadata or {}
    require(
        _METADATA_KEY in (schema.metadata or {}),
        "it was not written by `bai run`. Move it out of the results folder, or give another path",
    )
    header = Header.from_json(schema.metadata[_METADATA_KEY])
    for name in SCHEMA.names:
        require(
            name in schema.names, f"it lacks the column '{name}'. Move it out of the results folder"
        )
    require(
        file.metadata.num_rows == header.rows,
        f"it has {file.metadata.num_rows:,} of its {header.rows:,} rows. "
        "Move it out of the results folder and repeat its run",
    )
    seconds = float(footer[_SECONDS_KEY]) if _SECONDS_KEY in footer else None
    created = float(schema.metadata.get(_CREATED_KEY, 0))
    return StoredRun(path, header, seconds, created, len(schema) > len(SCHEMA))


@contextmanager
def reopened(run: StoredRun) -> Iterator[tuple[Path, pq.ParquetFile]]:
    """Yield the run's path and open file, even if another process has moved it meanwhile."""

    def paths() -> Iterator[Path]:
        yield run.path
        for _ in range(3):  # it may move again while it is looked for
            yield from possible_paths(run.path)

    wanted = run.header.run, run.header.fingerprint
    for path in paths():
        with ExitStack() as stack:
            found = None
            with suppress(VanishedError), read_errors_explained(path):
                file = open_parquet(stack.enter_context(path.open("rb")))
                found = _read_metadata(path, file).header
            if found and (found.run, found.fingerprint) == wanted:
                yield path, file
                return
    raise VanishedError(
        f"'{run.path}' was replaced or removed while it was being read. Repeat the command"
    )


def read_pieces(run: StoredRun, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """Yield a run's rows in tables of bounded size, by default with all of the file's columns."""
    with reopened(run) as (path, file), read_errors_explained(path):
        extra = [name for name in file.schema_arrow.names if name not in SCHEMA.names]
        for group in range(file.num_row_groups):
            piece = read_group(file, group, columns or SCHEMA.names + extra)
            if run.counted is not None:
                keys = read_group(file, group, ["budget", "trial"])
                piece = piece.filter(_rows_within(keys, run.counted))
            yield piece


def read_group(file: pq.ParquetFile, group: int, columns: Sequence[str]) -> pa.Table:
    """Read a row group and cast it to `SCHEMA`, since another program may have changed types."""
    table = file.read_row_group(group, columns, use_threads=False)
    schema = pa.schema(
        (SCHEMA if name in SCHEMA.names else table.schema).field(name) for name in columns
    )
    table = table.select(columns).replace_schema_metadata()
    return table if table.schema == schema else table.cast(schema)


def with_run_id(piece: pa.Table, run: str) -> pa.Table:
    """Return the table with `run` in every row of its run column."""
    return piece.set_column(piece.column_names.index("run"), "run", pa.repeat(run, len(piece)))


def _rows_within(keys: pa.Table, spans: Spans) -> Flags:
    budgets, trials = keys["budget"].to_numpy(), keys["trial"].to_numpy()
    kept = np.zeros(len(trials), dtype=bool)
    for span_budgets, span in rectangles(spans):
        kept |= np.isin(budgets, span_budgets) & (span.start <= trials) & (trials < span.stop)
    return kept


def open_parquet(stream: BinaryIO) -> pq.ParquetFile:
    # Reading ahead leaves Python objects with Arrow's threads, which can abort the process at exit.
    return pq.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)


@contextmanager
def read_errors_explained(path: Path) -> Iterator[None]:
    """Turn any failure to read `path` into an `InputError` that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot read '{path}': {error}") from error
    except (FileNotFoundError, NotADirectoryError) as error:
        raise VanishedError(f"cannot read '{path}': it has just been moved or removed") from error
    except PermissionError as error:
        raise InputError(f"cannot read '{path}': permission denied") from error
    except (OSError, pa.ArrowException, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot read '{path}': it is truncated, damaged or not a parquet file. "
            "Move it out of the results folder and repeat its run"
        ) from error
