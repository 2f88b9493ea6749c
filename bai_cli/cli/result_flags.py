"""The arguments shared by commands that read stored results."""

import argparse
from pathlib import Path

from bai_cli.results.curves import Curve, read_curves
from bai_cli.results.selection import Selection
from bai_cli.results.storage.paths import DEFAULT_FOLDER
from bai_cli.results.storage.results_file import StoredRun


def add_result_paths(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="*", type=Path, metavar="PATH", help=f"files or folders ({DEFAULT_FOLDER})"
    )


def add_choices(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("to pick some of the results; repeat a flag, or use commas")
    for flag, metavar in (("--strategy", "NAME"), ("--env", "NAME"), ("--budget", "T")):
        group.add_argument(flag, action="append", default=[], metavar=metavar)


def chosen_curves(
    args: argparse.Namespace, runs: list[StoredRun], shares: bool = False
) -> list[Curve]:
    choice = Selection(tuple(args.strategy), tuple(args.env), tuple(args.budget))
    return choice.of(read_curves(runs, shares), args.baseline)
