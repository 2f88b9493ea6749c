"""The candidates in a race: anything that turns a seed or a case into a number."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator, Mapping, Sequence
from itertools import compress
from typing import Any, ClassVar

import pyarrow as pa

from bai_cli.live.race.cases.case_list import Case
from bai_cli.support.errors import InputError, RunError
from bai_cli.support.limits import MAX_MAGNITUDE
from bai_cli.tables.column import TEXT
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.names import clean_name, name_key
from bai_cli.tables.values.missing_values import is_missing


class RunFailure(RunError):
    """A run gave no outcome. It may be retried and, if the candidate is to blame, scored."""

    def __init__(self, message: str, scorable: bool = True) -> None:
        super().__init__(message)
        self.scorable = scorable


class Candidates(ABC):
    names: list[str]
    identity: object  # a log can be resumed only by candidates with the same identity
    # Whether runs that are not parallel are made on the caller's thread, where Ctrl-C reaches them.
    in_process: ClassVar[bool] = False

    @abstractmethod
    def run(self, arm: str, seed: int, case: Case | None) -> float:
        """Run a candidate once and return its outcome, or raise `RunFailure`. Thread-safe."""

    @abstractmethod
    def stop(self) -> None:
        """End the runs that are under way, if that can be done."""

    def warnings(self) -> list[DataWarning]:
        """Return warnings about the runs so far, which their outcomes do not show."""
        return []


class Functions(Candidates):
    in_process = True

    def __init__(self, functions: Mapping[str, Callable[[Any], Any]], timed: bool) -> None:
        self.names, self._timed = distinct_names(list(map(str, functions))), timed
        self._functions = dict(zip(self.names, functions.values(), strict=True))
        self.identity = ["functions", sorted(self.names), timed]

    def run(self, arm: str, seed: int, case: Case | None) -> float:
        argument = seed if case is None else case.fresh_value()
        given = f"with seed {seed}" if case is None else f"on the case '{case.label:.200}'"
        start = time.perf_counter()
        try:
            value = self._functions[arm](argument)
        except (Exception, SystemExit) as error:
            raise RunFailure(f"'{arm}' failed {given}: {error!r}") from error
        if isinstance(value, Coroutine | Generator | AsyncGenerator):
            if isinstance(value, Coroutine):
                value.close()
            raise RunFailure(
                f"'{arm}' returned a {type(value).__name__}, whose body has not run. Wrap it in a "
                "function that runs it, as with asyncio.run() or list()",
                scorable=False,
            )
        if self._timed:
            return time.perf_counter() - start
        try:
            outcome = math.nan if isinstance(value, str | bytes) else float(value)
        except (TypeError, ValueError, OverflowError):
            outcome = math.nan
        if not abs(outcome) <= MAX_MAGNITUDE:
            raise RunFailure(
                f"'{arm}' returned {value!r:.80} {given}, not a finite number within "
                f"±{MAX_MAGNITUDE:g}"
            )
        return outcome

    def stop(self) -> None:
        """Do nothing: a thread cannot be stopped, so its run is waited for and kept."""


def check_names(names: Sequence[str]) -> None:
    """Refuse a name such as NA, which the log's reader would take for a missing arm."""
    for name in compress(names, is_missing(pa.array(names, TEXT), (), in_words=True)):
        raise InputError(f"a log would read the name '{name}' as a missing value. Choose another")


def distinct_names(texts: Sequence[str]) -> list[str]:
    """Number the names that the log's reader would confuse, such as `ls -r` and `ls -R`."""
    names: dict[str, str] = {}
    for text in texts:
        name = own = clean_name(text.encode(errors="replace").decode())
        copies = 1
        while name_key(name) in names:
            copies += 1
            name = f"{own} ({copies})"
        names[name_key(name)] = name
    return list(names.values())
