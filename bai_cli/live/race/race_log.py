"""A race's log, which gains each outcome as it arrives and is the race's only state."""

import csv
import io
import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.support.errors import InputError, note, require
from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.support.options import option
from bai_cli.tables.formulas import escape_formula, unescape_formula

# How many of an arm's first runs a log may lack, because they were interrupted or deleted.
_MOST_GAPS = 10_000


class Run(NamedTuple):
    arm: str
    outcome: float
    wave: int
    seed: int


class RaceLog:
    def __init__(self, runs: list[Run], file: BinaryIO | None = None) -> None:
        self.runs, self._file, self._lock = runs, file, threading.Lock()

    def add(self, run: Run) -> None:
        with self._lock:
            if self._file is not None:
                outcome = repr(run.outcome).removesuffix(".0")
                _append(self._file, [escape_formula(run.arm), outcome, run.wave, run.seed])
            self.runs.append(run)


@contextmanager
def open_race_log(path: Path | None, names: Sequence[str], seeds: RunSeeds) -> Iterator[RaceLog]:
    if path is None:
        yield RaceLog([])
        return
    try:
        import fcntl  # a race with no log also runs where this is missing
    except ImportError:
        raise InputError(
            "a race's log needs the file locks of Linux or macOS, so on Windows run it in WSL"
        ) from None
    require(path.suffix.lower() == ".csv", f"{option('log')}: '{path}' must end in .csv")
    require(
        path.is_file() or not path.exists(),
        f"{option('log')}: '{path}' is not a file. {_another_log()}",
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(
            f"{option('log')}: cannot write '{path}' ({error.strerror}). {_another_log()}"
        ) from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # released when the process ends
        except BlockingIOError:
            raise InputError(f"'{path}' is in use by another race. {_another_log()}") from None
        except OSError:
            note(f"'{path}' cannot be locked here, so take care that no other race uses it")
        yield RaceLog(_resume(file, path, names, seeds), file)


def _another_log() -> str:
    return f"Name another file with {option('log')}"


def _resume(file: BinaryIO, path: Path, names: Sequence[str], seeds: RunSeeds) -> list[Run]:
    """Return the logged runs. The file is not changed until it is known to be this race's log."""
    file.seek(0)
    data = file.read(min(os.fstat(file.fileno()).st_size, MAX_TABLE_BYTES))
    if not data.strip():
        _append(file, Run._fields)
        return []
    header, *lines = data.splitlines()
    require(
        _cells(header) == list(Run._fields),
        f"'{path}' is not a race's log, or was saved in another form: its first line must be "
        f"{','.join(Run._fields)}. {_another_log()}",
    )
    rows = {row: _run(line) for row, line in enumerate(lines, 2) if line.strip(b", \t")}
    faults, ended, last = _faults(rows, names, seeds), data.endswith((b"\n", b"\r")), len(lines) + 1
    torn = not ended and last in faults and _begins_a_run(lines[-1], names)
    for row in sorted(faults.keys() - {last} if torn else faults):
        raise InputError(f"'{path}', row {row}: {faults[row]}")
    if torn:
        note(f"'{path}': its last line was cut short, so that run will be made again")
        file.truncate(len(data) - len(lines[-1]))
        del rows[last]
    elif not ended:
        file.write(b"\n")
    return [run for run in rows.values() if run]


def _faults(rows: dict[int, Run | None], names: Sequence[str], seeds: RunSeeds) -> dict[int, str]:
    faults, by_arm = {}, {name: dict[int, int]() for name in names}
    foreign = (
        f"this log is from a different race. {_another_log()} to start a new one. To resume the "
        f"old race, give the same candidates and names, and the same {option('seed')}, "
        f"{option('time')} and {option('paired')}"
    )
    for row, run in rows.items():
        if run is None:
            faults[row] = "it needs an arm, a number, a wave and a seed. Correct it, or delete it"
        elif run.arm not in by_arm:
            faults[row] = foreign
        elif (earlier := by_arm[run.arm].setdefault(run.seed, row)) != row:
            faults[row] = f"it repeats the run of row {earlier}. Delete one of them"
    for name, own in by_arm.items():
        unknown = own.keys() - set(seeds.first(name, len(own) + _MOST_GAPS).tolist())
        faults |= {own[seed]: foreign for seed in unknown}
    return faults


def _run(line: bytes) -> Run | None:
    try:
        arm, outcome, wave, seed = _cells(line)
        run = Run(unescape_formula(arm), float(outcome), int(wave), int(seed))
    except ValueError:
        return None
    return run if math.isfinite(run.outcome) and run.wave > 0 and 0 <= run.seed < 2**31 else None


def _begins_a_run(line: bytes, names: Sequence[str]) -> bool:
    """Return whether this could be the start of a line that the race wrote."""
    starts = (_line([escape_formula(name), 0])[:-2] for name in names)
    return any(start.startswith(line) or line.startswith(start) for start in starts)


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode("utf-8-sig", "replace")]), [])
    except csv.Error:
        return []


def _line(cells: Sequence[object]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _append(file: BinaryIO, cells: Sequence[object]) -> None:
    line = _line(cells)
    while line:  # a full disk takes part of a line, and refuses the rest
        line = line[file.write(line) :]
    os.fsync(file.fileno())
