"""Results on disk: one parquet file a run, with a row per trial and budget."""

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
    created: float = 0  # when its trials were stored, in seconds since 1970; 0 if unknown
    extra_columns: bool = False
    counted: Spans | None = None  # the trials to read, where another run has the rest too

    def seconds_for(self, rows: int) -> float | None:
        """So many rows' share of the run's time."""
        return self.seconds and self.seconds * rows / self.header.rows


class VanishedError(InputError):
    """A file was there a moment ago."""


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
    first = header.start
    for piece in pieces:
        yield pa.Table.from_arrays(_columns(header, first, piece), schema=SCHEMA)
        first += len(piece.recommended)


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


def open_run(path: Path) -> StoredRun:
    with read_errors_explained(path), path.open("rb") as stream:
        return _described(path, open_parquet(stream))


def _described(path: Path, file: pq.ParquetFile) -> StoredRun:
    schema, footer = file.schema_arrow, file.metadata.metadata or {}
    require(
        _METADATA_KEY in (schema.metadata or {}),
        "it was not written by `bai run`. Move it away, or name other results",
    )
    header = Header.from_json(schema.metadata[_METADATA_KEY])
    for name in SCHEMA.names:
        require(name in schema.names, f"it lacks the column '{name}'. Move it away")
    require(
        file.metadata.num_rows == header.rows,
        f"it has {file.metadata.num_rows:,} of its {header.rows:,} rows. "
        "Move it away and repeat its run",
    )
    seconds = float(footer[_SECONDS_KEY]) if _SECONDS_KEY in footer else None
    created = float(schema.metadata.get(_CREATED_KEY, 0))
    return StoredRun(path, header, seconds, created, len(schema) > len(SCHEMA))


@contextmanager
def reopened(run: StoredRun) -> Iterator[tuple[Path, pq.ParquetFile]]:
    """The run's file and its path, even if another process has moved it since it was found."""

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
                found = _described(path, file).header
            if found and (found.run, found.fingerprint) == wanted:
                yield path, file
                return
    raise VanishedError(
        f"'{run.path}' was replaced or removed while it was being read. Repeat the command"
    )


def read_pieces(run: StoredRun, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """The rows of a run, a bounded number at a time. By default, with any extra columns too."""
    with reopened(run) as (path, file), read_errors_explained(path):
        extra = [name for name in file.schema_arrow.names if name not in SCHEMA.names]
        for group in range(file.num_row_groups):
            piece = read_group(file, group, columns or SCHEMA.names + extra)
            if run.counted is not None:
                keys = read_group(file, group, ["budget", "trial"])
                piece = piece.filter(_among(keys, run.counted))
            yield piece


def read_group(file: pq.ParquetFile, group: int, columns: Sequence[str]) -> pa.Table:
    """With our own types, since another program may have saved the file with its own."""
    table = file.read_row_group(group, columns, use_threads=False)
    schema = pa.schema(
        (SCHEMA if name in SCHEMA.names else table.schema).field(name) for name in columns
    )
    table = table.select(columns).replace_schema_metadata()
    return table if table.schema == schema else table.cast(schema)


def with_run_id(piece: pa.Table, run: str) -> pa.Table:
    return piece.set_column(piece.column_names.index("run"), "run", pa.repeat(run, len(piece)))


def _among(keys: pa.Table, spans: Spans) -> Flags:
    budgets, trials = keys["budget"].to_numpy(), keys["trial"].to_numpy()
    kept = np.zeros(len(trials), dtype=bool)
    for own, span in rectangles(spans):
        kept |= np.isin(budgets, own) & (span.start <= trials) & (trials < span.stop)
    return kept


def open_parquet(stream: BinaryIO) -> pq.ParquetFile:
    # Reading ahead leaves Python objects with Arrow's threads, which can abort the process at exit.
    return pq.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)


@contextmanager
def read_errors_explained(path: Path) -> Iterator[None]:
    """Any failure to read, as one message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot read '{path}': {error}") from error
    except (FileNotFoundError, NotADirectoryError) as error:
        raise VanishedError(f"cannot read '{path}': it was moved or removed just now") from error
    except PermissionError as error:
        raise InputError(f"cannot read '{path}': permission denied") from error
    except (OSError, pa.ArrowException, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot read '{path}': it is cut short, damaged or not parquet. "
            "Move it away and repeat its run"
        ) from error
