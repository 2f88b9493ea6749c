"""Replacing {case} in a command with a reference to the environment variable that holds the case.

The case's text never enters the command, and a shell does not parse the value of a variable. What
remains is to quote the reference so that it is one word, and to refuse the commands that would
hand that word to something which runs it as code.
"""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import dropwhile
from pathlib import PurePosixPath

from bai_cli.live.race.shell.shell_syntax import Quoting, ShellLine, SimpleCommand, Word
from bai_cli.support.errors import InputError

PLACEHOLDER, VARIABLE = "{case}", "BAI_CASE"
_REFERENCES = {
    Quoting.NONE: f'"${{{VARIABLE}}}"',
    Quoting.SINGLE: f"'\"${{{VARIABLE}}}\"'",
    Quoting.DOUBLE: f"${{{VARIABLE}}}",
    Quoting.ARITHMETIC: f"(${{{VARIABLE}}})",
}
_UNQUOTABLE = {
    Quoting.PARAMETER: "{case} cannot follow $ or be inside ${...}. Write {case} by itself, or "
    "assign it first, as in c={case}; and then use ${c}",
    Quoting.UNEXPANDED: "{case} cannot be filled in inside a here-document whose delimiter is "
    "quoted. Pass it as an argument, as in python - {case} <<'END'",
    Quoting.ESCAPED: "{case} cannot follow a backslash, or be inside $'...' or backticks that "
    "have one. Write it outside them, or use $(...)",
}
_AS_ARGUMENT = "Pass it as an argument after the code, as in"

_POSIX_SHELL = re.compile(r"(a|ba|da|k|mk|z)?sh")
_SHELL = re.compile(rf"{_POSIX_SHELL.pattern}|t?csh|fish|pwsh")
_INTERPRETER = re.compile(r"(python|pypy|perl|ruby|node|php|lua|julia|Rscript)[\d.]*")
_AWK = re.compile(r"[gmn]?awk")
# These join their arguments, and give the result to a shell.
_EVALUATORS = {"eval", "trap", "alias", "let", "ssh", "su", "watch", "parallel"}
# These run the program that follows them, and all but the last two keep the environment.
_WRAPPERS = ("command", "builtin", "exec", "time", "nohup", "nice", "timeout", "env", "sudo")
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=")
_DECLARERS = ("declare", "typeset", "local", "export", "readonly")
_INTEGER_FLAG = re.compile(r"-[a-zA-Z]*[in]")  # -n makes a reference, whose value is a name
_COMPARISONS = {"-eq", "-ne", "-lt", "-le", "-gt", "-ge"}
_SHELL_CODE_FLAG = re.compile(r"-[a-zA-Z]*c[a-zA-Z]*")
_CODE_FLAG = re.compile(r"-[a-zA-Z]{0,3}[ceE]|-[rp]|--eval")
_COMMAND_FLAG = re.compile(r"-[a-z]?c|-S|--(command|run|wrap)")


class _Unsafe(Exception):
    """The message says why a {case} cannot be filled in, and what to write instead."""


def with_case_variable(command: str, cases: Sequence[str]) -> str:
    """Return the command with each {case} referring to `VARIABLE`, or raise `InputError`."""
    if PLACEHOLDER not in command:
        return command
    try:
        return _rewritten(command, cases)
    except RecursionError:
        reason = "its quotes and substitutions are nested too deeply. Put it in a script"
    except _Unsafe as unsafe:
        reason = str(unsafe)
    raise InputError(f"in the command `{' '.join(command.split())}`, {reason}")


def _rewritten(text: str, cases: Sequence[str]) -> str:
    line, edits = ShellLine(text, PLACEHOLDER), {}
    for start, quoting in line.placements:
        if quoting in _UNQUOTABLE:
            raise _Unsafe(_UNQUOTABLE[quoting])
        edits[start] = start + len(PLACEHOLDER), _REFERENCES[quoting]
    flow = _Flow(line)
    if any(map(flow.carries, [*line.arithmetic, *_evaluated_by_bash(line)])):
        _check_whole_numbers(cases)
    for command in line.commands:
        if script := _nested_script(command, flow):
            edits = {at: edit for at, edit in edits.items() if not script.start <= at < script.end}
            edits[script.start] = script.end, shlex.quote(_rewritten(script.text, cases))
    for start, (end, replacement) in sorted(edits.items(), reverse=True):
        text = text[:start] + replacement + text[end:]
    return text


def _evaluated_by_bash(line: ShellLine) -> Iterator[Word]:
    """Yield the words that Bash evaluates as arithmetic, or as a name that may hold some."""
    in_double_brackets, integers = False, set[str]()
    for words in (command.words for command in line.commands if command.words):
        texts = [word.text for word in words]
        program, *arguments = list(dropwhile(_ASSIGNMENT.match, texts)) or [""]
        # && and parentheses inside [[ ]] split it into what look like several commands.
        in_double_brackets |= "[[" in texts
        if declares_integers := program in _DECLARERS and any(map(_INTEGER_FLAG.match, arguments)):
            integers.update(text.partition("=")[0] for text in arguments)
        for word, before, after in zip(words, ["", *texts], [*texts[1:], ""], strict=False):
            name = word.text.partition("=")[0].removesuffix("+")
            takes_names = program in (*_DECLARERS, "read", "unset") and word.text not in texts[:1]
            if (
                declares_integers
                or name in integers
                or (in_double_brackets and {before, after} & _COMPARISONS)
                or (before == "-v" and (in_double_brackets or program in ("test", "[", "printf")))
                or (takes_names and re.search(r"\{case\}|\$", name) and before != "-p")
                or re.match(r"\w+\[[^=]*(\{case\}|\$)[^=]*\]\+?=", word.text)
            ):
                yield word
        in_double_brackets &= "]]" not in texts


def _check_whole_numbers(cases: Sequence[str]) -> None:
    for case in cases:
        if not re.fullmatch(r"0|-?[1-9][0-9]{0,17}", case):
            raise _Unsafe(
                "the shell would evaluate {case} as arithmetic or as a variable's name, which can "
                "run code. That is safe only for whole numbers without leading zeros, and one case "
                f"is {case[:40]!r}. Pass it to a program instead, as in expr {{case}} + 1"
            )


class _Flow:
    """Where a case goes within a line: into variables, and down pipes."""

    def __init__(self, line: ShellLine) -> None:
        self._variables = {VARIABLE}
        for command in line.commands:
            for word in filter(self.carries, command.words):
                if assignment := _ASSIGNMENT.match(word.text):
                    self._variables.add(assignment[1])
                elif command.words[0].text == "for":
                    self._variables.add(command.words[1].text)

    def carries(self, word: Word) -> bool:
        return word.has_placeholder or bool(word.variables & self._variables)

    def reaches_input(self, command: SimpleCommand) -> bool:
        return any(map(self.carries, command.documents)) or any(
            any(map(self.carries, source.words)) or self.reaches_input(source)
            for source in command.piped_from
        )


def _nested_script(command: SimpleCommand, flow: _Flow) -> Word | None:
    """Refuse a command that runs a case as code, unless that is a script which can be rewritten.

    A shell that inherits the environment can refer to the variable itself, so its script is
    returned.
    """
    words = command.words
    names = [
        "sh" if word.variables & {"SHELL", "BASH"} else PurePosixPath(word.text).name
        for word in words
    ]
    program = next((at for at, word in enumerate(words) if not _precedes_program(word)), None)
    if program is None:
        return None
    if flow.reaches_input(command) and _runs_its_input(names[program:]):
        raise _Unsafe(
            f"{names[program]} would read {{case}} as code. {_AS_ARGUMENT} sh script.sh {{case}}"
        )
    script = None
    for at in (at for at in range(program, len(words)) if flow.carries(words[at])):
        word, earlier = words[at], names[program:at]
        if not earlier and word.text.startswith((PLACEHOLDER, "$")) and "/" not in word.text:
            raise _Unsafe(
                "{case} would be run as a command. Put a program before it or, if each case names "
                "a program, a folder, as in ./{case}"
            )
        if "ssh" in earlier:
            raise _Unsafe(
                "ssh would run {case} as shell code on the other machine. Send it as input, as in "
                "printf '%s\\n' {case} | ssh HOST 'IFS= read -r c; PROGRAM \"$c\"'"
            )
        if earlier and earlier[0] in _EVALUATORS:
            raise _Unsafe(
                f"{earlier[0]} would run {{case}} as shell code. Give {{case}} directly to the "
                "program that needs it"
            )
        if (runner := _runner_of(word, earlier)) is None:
            continue
        inherits = (
            runner == 0
            and not words[program].expands
            and not {*names[:program]} & {*_WRAPPERS[-2:]}
        )
        if not (inherits and _POSIX_SHELL.fullmatch(earlier[0])) or word.expands:
            raise _Unsafe(
                f"{{case}} is inside code that another program runs. {_AS_ARGUMENT} "
                "sh -c 'PROGRAM \"$1\"' sh {case}, or python -c 'CODE' {case}"
            )
        script = word
    return script


def _precedes_program(word: Word) -> bool:
    """Return whether this is an assignment, a wrapper such as `timeout`, or a wrapper's option."""
    return bool(
        _ASSIGNMENT.match(word.text)
        or PurePosixPath(word.text).name in _WRAPPERS
        or re.fullmatch(r"-[-\w=]*|[\d.]+[smhd]?", word.text)
    )


def _runs_its_input(names: Sequence[str]) -> bool:
    program, *arguments = names
    if program in ("xargs", "parallel", "ssh") and any(map(_SHELL.fullmatch, arguments)):
        return True
    operands = [name for name in arguments if not name.startswith("-") and name != "stdin"]
    if program in ("ssh", "parallel"):
        return len(operands) <= (program == "ssh")
    reads_code = _SHELL.fullmatch(program) or _INTERPRETER.fullmatch(program)
    from_input = not operands or arguments[0] in ("-", "-s")
    return bool(reads_code or program in (".", "source")) and from_input


def _runner_of(word: Word, earlier: Sequence[str]) -> int | None:
    """Return the position among the earlier words of a program that takes this one as code."""
    for at, name in enumerate(earlier):
        between = earlier[at + 1 :]
        # An option's own value, as in `-o pipefail` or `-v x=1`, is not a script.
        only_options = all(
            each.startswith(("-", "+")) or re.fullmatch(r"[-+]([a-z]*o|[OWXFv])", before)
            for before, each in zip(earlier[at:], between, strict=False)
        )
        if not only_options:
            continue
        last = between[-1] if between else ""
        if (
            (_SHELL.fullmatch(name) and any(map(_SHELL_CODE_FLAG.fullmatch, between)))
            or (_INTERPRETER.fullmatch(name) and _CODE_FLAG.fullmatch(last))
            or (_AWK.fullmatch(name) and last not in ("-v", "-f", "-F"))
        ):
            return at
    # Whatever the program, several words after a flag such as -c are taken to be a command line.
    flag = word.text.partition("=")[0] if word.text.startswith("--") else "".join(earlier[-1:])
    return len(earlier) if _COMMAND_FLAG.fullmatch(flag) and " " in word.text else None
