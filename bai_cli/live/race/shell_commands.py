"""Commands as candidates: the outcome is the number on the last line, or the wall time."""

import re
import signal
from collections.abc import Sequence

from bai_cli.live.race.candidates import Candidates, distinct_names
from bai_cli.live.race.processes import CommandResult, Shell
from bai_cli.support.errors import RunError, require
from bai_cli.support.limits import MAX_MAGNITUDE
from bai_cli.tables.names import clean_name, name_key

_ESCAPE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
# Not part of a name, as the 1 of top1 or top-1 is.
_NUMBER = re.compile(r"(?<![\w.@])(?<!\w-)[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NO_NUMBER = re.compile(r"\b(nan|inf|infinity)\b", re.I)
_LINES_SHOWN = 10


class Commands(Candidates):
    def __init__(
        self, commands: Sequence[str], names: Sequence[str], timed: bool, timeout: float | None
    ) -> None:
        require(all(map(clean_name, [*commands, *names])), "a command or a --name is empty")
        require(
            len(names) in (0, len(commands)),
            f"give --name once for each of the {len(commands)} commands, in their order. Put each "
            "command in quotes",
        )
        require(len(set(map(name_key, names))) == len(names), "each --name must be different")
        require(timeout is None or 0 < timeout <= 1e9, "--timeout must be above 0 seconds")
        self.names = distinct_names(names or commands)
        self._commands = dict(zip(self.names, commands, strict=True))
        self._timed, self._timeout, self._shell = timed, timeout, Shell()
        self._suffix: str | None = None
        self.identity = [sorted(self._commands.items()), timed]

    def run(self, arm: str, seed: int) -> float:
        command = self._commands[arm].replace("{seed}", str(seed))
        done = self._shell.run(command, self._timeout)
        try:
            self._check(done.status)
            return done.seconds if self._timed else self._number(done.out)
        except ValueError as fault:
            raise RunError(_failure(command, str(fault), done)) from None

    def stop(self) -> None:
        self._shell.stop()

    def _check(self, status: int | None) -> None:
        if status is None:
            raise ValueError(
                f"timed out: it ran for longer than the --timeout of {self._timeout:g} s"
            )
        if status < 0:
            raise ValueError(f"was ended by signal {-status} ({signal.strsignal(-status)})")
        if status:
            raise ValueError(f"failed with status {status}")

    def _number(self, out: str) -> float:
        """Return the number on the last line. A second number or a change of unit is refused."""
        line = "".join(_lines(out)[-1:]).strip().replace("\N{MINUS SIGN}", "-")
        found = list(_NUMBER.finditer(line))
        if len(found) != 1 or _NO_NUMBER.search(line) or abs(float(found[0][0])) > MAX_MAGNITUDE:
            ended = f"ended with the line '{line[-200:]}'" if line else "printed nothing"
            raise ValueError(f"{ended}. Its last line must hold one finite number, or give --time")
        suffix = line[found[0].end() :].strip(" .")
        if self._suffix is None:
            self._suffix = suffix
        if suffix.rstrip("s") != self._suffix.rstrip("s") or {suffix, self._suffix} == {"", "s"}:
            raise ValueError(
                f"has '{suffix}' after its number, where another run had '{self._suffix}'. "
                "Print every outcome in one unit"
            )
        return float(found[0][0])


def _failure(command: str, fault: str, done: CommandResult) -> str:
    lines = [f"a command {fault}", f"  $ {command}"]
    if tail := _lines(done.err)[-_LINES_SHOWN:]:
        lines += ["The end of its standard error:", *(f"  {line[-300:]}" for line in tail)]
    return "\n".join(
        [*lines, "Finished runs are kept. Fix the cause, then repeat the race to resume it"]
    )


def _lines(text: str) -> list[str]:
    """Return the lines that are not blank, without terminal control codes."""
    lines = (
        re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", each) for each in _ESCAPE.sub("", text).splitlines()
    )
    return [line.rstrip() for line in lines if line.strip()]
