"""The arguments shared by commands that read stored results."""

import argparse
from pathlib import Path

from bai_cli.results.curves import Curve, read_curves
from bai_cli.results.selection import Selection
from bai_cli.results.storage.paths import DEFAULT_FOLDER
from bai_cli.results.storage.results_file import StoredRun


def add_result_paths(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="*",
        type=Path,
        metavar="PATH",
        help=f"Results files, or folders that hold them (default: {DEFAULT_FOLDER})",
    )


def add_selection(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("choosing some of the results")
    for flag, metavar, kind in (
        ("--strategy", "NAME", "strategies"),
        ("--env", "NAME", "environments"),
        ("--budget", "T", "budgets"),
    ):
        text = f"Use only these {kind}. Repeat the flag or use commas (default: all)"
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)


def add_baseline(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline",
        metavar="NAME",
        help="Strategy with which the others are compared (default: uniform, if it was run)",
    )


def selection_from(args: argparse.Namespace) -> Selection:
    return Selection(tuple(args.strategy), tuple(args.env), tuple(args.budget))


def chosen_curves(
    args: argparse.Namespace, runs: list[StoredRun], shares: bool = False
) -> list[Curve]:
    return selection_from(args).of(read_curves(runs, shares), args.baseline)
