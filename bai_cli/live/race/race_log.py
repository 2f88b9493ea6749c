"""A race's log, which gains each outcome as it arrives and is the race's only state."""

import csv
import io
import math
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from bai_cli.live.race.log_file import LogFile, another_log
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.support.errors import InputError, note, require
from bai_cli.support.options import option
from bai_cli.tables.formulas import escape_formula, unescape_formula

# How many of an arm's first runs a log may lack, because they were interrupted or deleted.
_MOST_GAPS = 10_000
_COLUMNS = ["arm", "outcome", "wave", "seed"]
# A log has these columns too, once one of its runs needs them.
_OPTIONAL_COLUMNS = ["case", "failed"]


class Run(NamedTuple):
    arm: str
    outcome: float
    wave: int
    seed: int
    failed: bool = False  # the outcome is the score that the user gives to a failure
    case: str = ""  # for people to read, since the race knows a case by its seed


class RaceLog:
    def __init__(
        self, runs: list[Run], file: LogFile | None = None, columns: Sequence[str] = _COLUMNS
    ) -> None:
        self.runs, self.file = runs, file
        self._columns, self._lock = list(columns), threading.Lock()

    def add(self, run: Run) -> None:
        with self._lock:
            if run.failed and "failed" not in self._columns:
                columns = [*self._columns, "failed"]
                if self.file is not None:
                    self.file.replace(self._contents(columns))
                self._columns = columns
            if self.file is not None:
                self.file.append(_row(run, self._columns))
            self.runs.append(run)

    def save_temporary(self) -> Path:
        """Write the runs to a new temporary file, from which the race can resume."""
        with tempfile.NamedTemporaryFile(prefix="bai-race-", suffix=".csv", delete=False) as file:
            file.write(self._contents(self._columns))
        return Path(file.name)

    def _contents(self, columns: Sequence[str]) -> bytes:
        return _line(columns) + b"".join(_row(run, columns) for run in self.runs)


@contextmanager
def open_race_log(
    path: Path | None, names: Sequence[str], seeds: RunSeeds, cases: Mapping[int, str], fresh: bool
) -> Iterator[RaceLog]:
    """Open a race's log. `cases` has the label of each seed's case, if the race has cases."""
    with ExitStack() as cleanup:
        if path is None:
            yield RaceLog([], None, _first_columns(cases))
        else:
            yield _resume(LogFile(path, cleanup), names, seeds, cases, fresh)


def _first_columns(cases: Mapping[int, str]) -> list[str]:
    return [*_COLUMNS, "case"] if cases else _COLUMNS


def _resume(
    file: LogFile, names: Sequence[str], seeds: RunSeeds, cases: Mapping[int, str], fresh: bool
) -> RaceLog:
    """Read the logged runs. The file is not changed until it is known to be this race's log."""
    data, path = file.read(), file.path
    if not data.strip():
        file.append(_line(_first_columns(cases)))
        return RaceLog([], file, _first_columns(cases))
    header, *lines = data.splitlines()
    columns = _cells(header)
    require(
        columns[: len(_COLUMNS)] == _COLUMNS
        and {*columns[len(_COLUMNS) :]} <= {*_OPTIONAL_COLUMNS},
        f"'{path}' is not a race's log, or was saved in another form: its first line must be "
        f"{','.join(_COLUMNS)}. {another_log()}",
    )
    rows = {row: _run(line, columns) for row, line in enumerate(lines, 2) if line.strip(b", \t")}
    if fresh and rows:
        note(f"the earlier '{path}' was renamed to '{file.set_aside()}'")
        return _resume(file, names, seeds, cases, fresh=False)
    if not rows and ("case" in columns) != bool(cases):  # another race, which logged no run
        file.truncate(0)
        return _resume(file, names, seeds, cases, fresh=False)
    faults = _faults(rows, names, seeds, cases)
    ended, last = data.endswith((b"\n", b"\r")), len(lines) + 1
    torn = not ended and last in faults and _begins_a_run(lines[-1], names)
    for row in sorted(faults.keys() - {last} if torn else faults):
        raise InputError(f"'{path}', row {row}: {faults[row]}")
    if torn:
        note(f"'{path}': its last line was cut short, so that run will be made again")
        file.truncate(len(data) - len(lines[-1]))
        del rows[last]
    elif not ended and columns[-1] == "case" and (run := rows.get(last)):
        # The line may end within its case, but it has the outcome, so it need not be run again.
        rows[last] = run = run._replace(case=cases[run.seed])
        file.replace(data[: -len(lines[-1])] + _row(run, columns))
    elif not ended:
        file.append(b"\n")
    return RaceLog([run for run in rows.values() if run], file, columns)


def _faults(
    rows: dict[int, Run | None], names: Sequence[str], seeds: RunSeeds, cases: Mapping[int, str]
) -> dict[int, str]:
    faults, by_arm = {}, {name: dict[int, int]() for name in names}
    foreign = (
        f"this log is from a different race. To start a new one, give {option('fresh', True)}, "
        f"which keeps this log under another name, or name another file with {option('log')}. To "
        "resume the old race, run the same things under the same names, with the same "
        f"{option('seed')}, {option('time')}, {option('paired')} and {option('cases')}"
    )
    for row, run in rows.items():
        if run is None:
            faults[row] = "it needs an arm, a number, a wave and a seed. Correct it, or delete it"
        elif run.arm not in by_arm:
            faults[row] = foreign
        elif (earlier := by_arm[run.arm].setdefault(run.seed, row)) != row:
            faults[row] = f"it repeats the run of row {earlier}. Delete one of them"
    for name, own in by_arm.items():
        unknown = own.keys() - (cases or seeds.first(name, len(own) + _MOST_GAPS).tolist())
        faults |= {own[seed]: foreign for seed in unknown}
    return faults


def _run(line: bytes, columns: Sequence[str]) -> Run | None:
    try:
        cells = dict(zip(columns, _cells(line), strict=True))
        run = Run(
            unescape_formula(cells["arm"]),
            float(cells["outcome"]),
            int(cells["wave"]),
            int(cells["seed"]),
            {"0": False, "1": True}[cells.get("failed", "0")],
            unescape_formula(cells.get("case", "")),
        )
    except (ValueError, KeyError):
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


def _row(run: Run, columns: Sequence[str]) -> bytes:
    cells = run._asdict() | {
        "arm": escape_formula(run.arm),
        "outcome": repr(run.outcome).removesuffix(".0"),
        "failed": int(run.failed),
        "case": escape_formula(run.case),
    }
    return _line([cells[column] for column in columns])


def _line(cells: Sequence[object]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(cells)
    return text.getvalue().encode()
