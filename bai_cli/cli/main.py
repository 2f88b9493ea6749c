"""The `bai` command: finds the subcommand and reports its errors. Imports nothing heavy."""

import argparse
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

from bai_cli.support.errors import HOW_TO_CONTINUE, InputError, RunError, note, unknown_name_error
from bai_cli.support.terminal import print_text

_GROUPS = {
    "to run a real experiment": {
        "allocate": "plan the next wave, from the log so far or from nothing",
        "recommend": "name the best arm in a data file, and say how sure that is",
        "race": "find the best of several commands on a budget of runs",
    },
    "to test strategies in simulation": {
        "run": "run trials, write parquet and print a summary",
        "plot": "draw figures from stored results",
        "compare": "rank stored results, or find the budget that each strategy needs",
        "report": "write stored results as one HTML page",
        "list": "show what is stored",
        "bounds": "show the target allocation and the paper's bounds",
        "worst-case": "measure the largest regret over gaps, beside the bounds",
    },
    "to set up a shell": {"completion": "print the script for completion with Tab"},
}
COMMANDS = {name: job for group in _GROUPS.values() for name, job in group.items()}

_HELP = """\
usage: bai COMMAND [ARGUMENTS]

Fixed-budget best-arm identification: K arms, T samples, pick the best.

{commands}
Start with `bai recommend FILE --arm COLUMN --outcome COLUMN`, or with
`bai run strategy=ts_hir env=gauss5`. `bai COMMAND --help` explains a command."""

_PARSING: dict[str, Any] = {
    "formatter_class": argparse.RawDescriptionHelpFormatter,
    "allow_abbrev": False,
    "conflict_handler": "resolve",  # lets a command bring its own --help
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`")


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which stops a run as Ctrl-C does."""


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    outer_handler = signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack a character of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _dispatch(words, alone=argv is None)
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
        advice = f". {HOW_TO_CONTINUE}" if words[:1] in (["run"], ["worst-case"], ["race"]) else ""
        return _fail(f"interrupted{advice}", 143 if isinstance(stop, _Terminated) else 130)
    finally:
        signal.signal(signal.SIGTERM, outer_handler)
    return 0


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def _dispatch(words: list[str], alone: bool) -> None:
    if alone and "_ARGCOMPLETE" in os.environ:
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
    _command(name, parser, alone).main(parser.parse_intermixed_args(words[1:]))


def _listed(group: str) -> str:
    return f"{group}:\n" + "".join(f"  {name:<12}{job}\n" for name, job in _GROUPS[group].items())


def _command(name: str, parser: argparse.ArgumentParser, alone: bool = True) -> ModuleType:
    """Its module, which has given `parser` its arguments."""
    module = f"bai_cli.cli.commands.{name.replace('-', '_')}"
    command = _import_for_good(module) if alone else importlib.import_module(module)
    parser.description = command.__doc__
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


def _import_for_good(module: str) -> ModuleType:
    """Libraries last as long as the process, so looking for garbage among them is time lost."""
    gc.disable()
    try:
        return importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _fail(message: str, status: int) -> int:
    note(message)
    return status
