"""Commands as candidates: the outcome is the number on the last line, or the wall time."""

import re
import signal
from collections.abc import Mapping, Sequence

from bai_cli.live.race.candidates import Candidates, RunFailure, distinct_names
from bai_cli.live.race.cases.case_list import Case
from bai_cli.live.race.shell.case_placeholder import PLACEHOLDER, VARIABLE, with_case_variable
from bai_cli.live.race.shell.parameter_lists import Command
from bai_cli.live.race.shell.printed_numbers import PrintedNumber, number_in
from bai_cli.live.race.shell.processes import CommandResult, Shell
from bai_cli.support.errors import RunError, note, require
from bai_cli.support.limits import MAX_MAGNITUDE
from bai_cli.support.phrases import quoted
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.names import clean_name, name_key

_ESCAPE = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_LINES_SHOWN = 10


class Commands(Candidates):
    def __init__(
        self,
        commands: Sequence[Command],
        timed: bool,
        timeout: float | None,
        cases: Sequence[Case] | None = None,
    ) -> None:
        names = [each.name for each in commands if each.name is not None]
        texts = [*(each.line for each in commands), *names]
        require(
            all(map(clean_name, texts)),
            "a command or a --name is empty, perhaps from an empty value of -L",
        )
        require(len(set(map(name_key, names))) == len(names), "each --name must be different")
        require(timeout is None or 0 < timeout <= 1e9, "--timeout must be above 0 seconds")
        self.names = distinct_names([each.name or each.line for each in commands])
        self._commands = dict(zip(self.names, commands, strict=True))
        self._scripts = _scripts(self._commands, cases)
        self._timed, self._timeout, self._shell = timed, timeout, Shell()
        self._suffix: str | None = None
        self._currency = ""
        self._labels: set[str] = set()
        self._bracketed_line = ""
        self._left_running: set[str] = set()
        self._prepare_left_running = False
        by_name = sorted(self._commands.items())
        identity: list[object] = [[(name, each.line) for name, each in by_name], timed]
        if any(each.prepare for each in commands):
            identity.append([each.prepare for _, each in by_name])
        self.identity = identity

    def run(self, arm: str, seed: int, case: Case | None) -> float:
        if prepare := self._commands[arm].prepare:
            self._prepare(prepare, seed, case)
        command, done = self._execute(
            self._commands[arm].line, seed, case, self._timeout, self._timed
        )
        if done.status != 0:
            raise RunFailure(_described(f"a command {self._fault(done.status)}", command, done))
        if done.out is None:
            if done.left_running:
                self._left_running.add(arm)
            return done.seconds
        line = "".join(_lines(done.out)[-1:]).strip()
        if (number := number_in(line)) is None:
            ended = f"ended with the line '{line[-200:]}'" if line else "printed nothing"
            fix = (
                "Its last line must hold one finite number, such as -1234.5, with no comma that "
                f"could be read in two ways, and within ±{MAX_MAGNITUDE:g}. Or give --time"
            )
            raise RunFailure(_described(f"a command {ended}. {fix}", command, done))
        # Which of two units is the wrong one is not known, so this is never scored as a failure.
        if change := self._change_of_unit(number):
            fault = f"a command has {change}. Print every outcome in one unit"
            raise RunError(_described(fault, command, done))
        arguments = command if case is None else f"{self._commands[arm].line} {seed} {case.value}"
        if number.label not in arguments.lower():  # a command may repeat its own argument
            self._labels.add(number.label)
        if number.bare_brackets:
            self._bracketed_line = line
        return number.value

    def stop(self) -> None:
        self._shell.stop()

    def warnings(self) -> list[DataWarning]:
        found = []
        if len(self._labels) > 1:
            text = (
                f"the numbers follow different words ({quoted(sorted(self._labels))}), so they "
                "may not measure the same thing. Check each command's last line"
            )
            found.append(DataWarning(text, misread=True))
        if self._bracketed_line:
            text = (
                f"the number in '{self._bracketed_line[-80:]}' was read as negative, as brackets "
                "mean in accounts. If it is positive, print it without them and give --fresh"
            )
            found.append(DataWarning(text, misread=True))
        if self._left_running:
            text = (
                f"{quoted(sorted(self._left_running))} returned while a background process was "
                "still running, so that work was not timed. To include it, keep it in the "
                "foreground, or end the command with `wait`"
            )
            found.append(DataWarning(text, misread=True))
        if self._prepare_left_running:
            text = (
                "--prepare left a background process, which was ended before the run. End it with "
                "`wait` or, if the process is a server, start that before the race"
            )
            found.append(DataWarning(text))
        return found

    def _execute(
        self,
        typed: str,
        seed: int,
        case: Case | None,
        timeout: float | None = None,
        timed: bool = False,
    ) -> tuple[str, CommandResult]:
        """Run a command, and return the text that shows it in a message, with its result."""
        script, shown = (
            text.replace("{seed}", str(seed)) for text in (self._scripts[typed], typed)
        )
        if case is None:
            return shown, self._shell.run(script, {}, timeout, timed)
        done = self._shell.run(script, {VARIABLE: case.value}, timeout, timed)
        return f"{shown}\nIts case was: {case.label}", done

    def _prepare(self, typed: str, seed: int, case: Case | None) -> None:
        command, done = self._execute(typed, seed, case)
        if done.status != 0:
            fault = f"the --prepare command {self._fault(done.status)}"
            raise RunFailure(_described(fault, command, done), scorable=False)
        self._prepare_left_running |= done.left_running

    def _fault(self, status: int | None) -> str:
        if status is None:
            return f"timed out: it ran for longer than the --timeout of {self._timeout:g} s"
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        return f"failed with status {status}"

    def _change_of_unit(self, number: PrintedNumber) -> str | None:
        currency, suffix = number.currency, number.suffix
        if self._suffix is None:
            self._suffix = suffix
        self._currency = self._currency or currency
        if _singular(suffix) != _singular(self._suffix):
            own, other = (f"'{each}'" if each else "no unit" for each in (suffix, self._suffix))
            return f"{own} after its number, where another run had {other}"
        if currency not in ("", self._currency):
            return f"'{currency}' before its number, where another run had '{self._currency}'"
        return None


def _scripts(commands: Mapping[str, Command], cases: Sequence[Case] | None) -> dict[str, str]:
    """Return what the shell runs for each command and --prepare, by the text that was typed."""
    typed = [text for each in commands.values() for text in (each.line, each.prepare) if text]
    without = [
        arm for arm, each in commands.items() if PLACEHOLDER not in f"{each.line} {each.prepare}"
    ]
    if cases is None:
        if len(without) < len(commands):
            note("{case} is left as it is, because --cases was not given")
        return {text: text for text in typed}
    require(
        len(without) < len(commands),
        "--cases lists values for {case}, but no command contains {case}",
    )
    values = [case.value for case in cases]
    scripts = {text: with_case_variable(text, values) for text in dict.fromkeys(typed)}
    if without:
        note(f"there is no {{case}} in {quoted(without)}, so the same is run for every case")
    return scripts


def _singular(words: str) -> str:
    return re.sub(r"(?<=[a-z]{2})s\b", "", words)


def _described(fault: str, command: str, done: CommandResult) -> str:
    lines = [fault, f"  $ {command}"]
    for stream, text in (("output", done.out or ""), ("error", done.err)):
        if tail := _lines(text)[-_LINES_SHOWN:]:
            lines += [f"The end of its standard {stream}:", *(f"  {line[-300:]}" for line in tail)]
    if done.out is None:
        lines.append("Its standard output was discarded for --time. To see it, run it yourself.")
    return "\n".join(lines)


def _lines(text: str) -> list[str]:
    """Return the lines that are not blank, without terminal control codes."""
    lines = (
        re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", each) for each in _ESCAPE.sub("", text).splitlines()
    )
    return [line.rstrip() for line in lines if line.strip()]
