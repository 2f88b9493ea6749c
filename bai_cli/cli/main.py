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
from typing import NoReturn

from bai_cli.support.errors import CONTINUE, InputError, RunError, note, unknown

COMMANDS = {
    "run": "run trials, write parquet and print a summary",
    "plot": "draw figures from stored results",
    "compare": "rank stored results, or find the budget that each strategy needs",
    "report": "write stored results as one HTML page",
    "list": "show what is stored",
    "bounds": "show the target allocation and the paper's bounds",
    "worst-case": "measure the largest regret over gaps, beside the bounds",
    "allocate": "from a real experiment's log, plan the next wave",
    "recommend": "from a real experiment, name the best arm",
    "race": "find the best of several commands on a budget of runs",
}

_HELP = """\
usage: bai COMMAND [ARGUMENTS]

Experiments in fixed-budget best-arm identification: K arms, T samples, pick the best.

commands:
{commands}

Start with `bai run strategy=ts_hir env=gauss5`. `bai COMMAND --help` explains a command."""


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
        advice = f". {CONTINUE}" if words[:1] in (["run"], ["worst-case"], ["race"]) else ""
        return _fail(f"interrupted{advice}", 143 if isinstance(stop, _Terminated) else 130)
    finally:
        signal.signal(signal.SIGTERM, outer_handler)
    return 0


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def _dispatch(words: list[str], alone: bool) -> None:
    if not words or words[0] in ("-h", "--help", "help"):
        commands = "\n".join(f"  {name:<12}{job}" for name, job in COMMANDS.items())
        print(_HELP.format(commands=commands))
        return
    name = words[0]
    if name == "--version":
        from importlib.metadata import version

        print("bai", version("bai-cli"))
        return
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    module = f"bai_cli.cli.{name.replace('-', '_')}"
    command = _import_for_good(module) if alone else importlib.import_module(module)
    parser = Parser(
        prog=f"bai {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        conflict_handler="resolve",  # lets a command bring its own --help
    )
    command.add_arguments(parser)
    command.main(parser.parse_intermixed_args(words[1:]))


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
