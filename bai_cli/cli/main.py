"""The `bai` command: finds the subcommand and reports its errors. Imports nothing heavy."""

import argparse
import gc
import importlib
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

from bai_cli.support.errors import (
    HOW_TO_CONTINUE,
    InputError,
    RunError,
    note,
    suggestion,
    unknown_name_error,
)
from bai_cli.support.terminal import print_text

_GROUPS = {
    "to run a real experiment": {
        "allocate": "plan how to split the next units among the arms",
        "recommend": "find the best arm in a data file, and say how sure that is",
        "race": "find the best of several commands within a budget of runs",
    },
    "to test strategies in simulation": {
        "run": "simulate a strategy, store the results and print a summary",
        "plot": "draw figures from stored results",
        "compare": "rank stored results, or find the budget that each strategy needs",
        "report": "write stored results as one HTML page",
        "list": "list the stored results",
        "bounds": "show an environment's target allocation and regret bounds",
        "worst-case": "measure a strategy's worst-case regret, beside the bounds",
    },
    "to set up a shell": {"completion": "print the script for tab completion"},
}
COMMANDS = {name: job for group in _GROUPS.values() for name, job in group.items()}

_HELP = """\
usage: bai COMMAND [ARGUMENTS]

Fixed-budget best-arm identification: find the best of K treatments (arms) with T
samples.

{commands}
Start with `bai run strategy=ts_hir env=gauss5`, or with `bai recommend FILE` for
your own data. `bai COMMAND --help` explains a command."""

_PARSING: dict[str, Any] = {
    "formatter_class": argparse.RawDescriptionHelpFormatter,
    "allow_abbrev": False,
    "conflict_handler": "resolve",  # lets a command bring its own --help
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = ""
        if message.startswith("unrecognized arguments: -"):  # the rest may be valid arguments
            flags = (word for word in message.split() if word.startswith("-"))
            message = f"unrecognized arguments: {' '.join(flags)}"
        if unknown := re.match(r"unrecognized arguments: --([\w.-]+)", message):
            hint = suggestion(f"--{unknown[1]}", self._option_string_actions)
            if not hint and "--multirun" in self._option_string_actions:
                hint = f" A config key takes no dashes: write {unknown[1]}=VALUE."
        raise InputError(f"{message}.{hint} See `{self.prog} --help`")


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which stops a run as Ctrl-C does."""


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    outer_handler = signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack a character of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _dispatch(words, own_process=argv is None)
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. This keeps Python's last flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (RunError, OSError) as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt as stop:
        resumes = words[:1] in (["run"], ["worst-case"], ["race"]) and "--fresh" not in words
        advice = f". {HOW_TO_CONTINUE}" if resumes else ""
        return _fail(f"interrupted{advice}", 143 if isinstance(stop, _Terminated) else 130)
    finally:
        signal.signal(signal.SIGTERM, outer_handler)
    return 0


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def _dispatch(words: list[str], own_process: bool) -> None:
    if own_process and "_ARGCOMPLETE" in os.environ:
        _complete()
    if not words or words[0] in ("-h", "--help", "help"):
        print_text(_HELP.format(commands="\n".join(map(_listed, _GROUPS))))
        return
    name = words[0]
    if name == "--version":
        from importlib.metadata import version

        print_text(f"bai {version('bai-cli')}")
        return
    if name not in COMMANDS:
        raise unknown_name_error("command", name, COMMANDS)
    parser = Parser(prog=f"bai {name}", **_PARSING)
    _command(name, parser, own_process).main(parser.parse_intermixed_args(words[1:]))


def _listed(group: str) -> str:
    return f"{group}:\n" + "".join(f"  {name:<12}{job}\n" for name, job in _GROUPS[group].items())


def _command(name: str, parser: argparse.ArgumentParser, own_process: bool = True) -> ModuleType:
    """Import a command's module, add its arguments to `parser`, and return the module."""
    module = f"bai_cli.cli.commands.{name.replace('-', '_')}"
    command = _import_without_gc(module) if own_process else importlib.import_module(module)
    parser.description = command.__doc__
    parser.add_argument("-h", "--help", action="help", help="Show this help")
    command.add_arguments(parser)
    return command


def _complete() -> None:
    """Answer a shell's Tab, and exit. Only the command that is being typed is imported."""
    import argcomplete

    parser = Parser(prog="bai")
    parser.add_argument("--version", action="store_true")
    commands, typed = parser.add_subparsers(), os.environ.get("COMP_LINE", "").split()[1:2]
    for name, job in COMMANDS.items():
        own = commands.add_parser(name, help=job, **_PARSING)
        if [name] == typed:
            _command(name, own)
    argcomplete.autocomplete(parser, always_complete_options=False)


def _import_without_gc(module: str) -> ModuleType:
    """Import with the garbage collector off, since libraries last as long as the process."""
    gc.disable()
    try:
        return importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _fail(message: str, status: int) -> int:
    note(message)
    return status
