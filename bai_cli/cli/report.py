"""Write stored results as one HTML file that opens offline: findings, figures, tables and runs.

examples:
  bai report -o report.html
  bai report outputs/runs/gauss5 --baseline sr -o gauss5.html
"""

import argparse
from pathlib import Path

from bai_cli.cli.reading import add_choices, add_result_paths, chosen_curves
from bai_cli.plotting.report import render
from bai_cli.results.finding import finished_in
from bai_cli.support.errors import held_notes, note
from bai_cli.support.files import check_destination, whole_file
from bai_cli.support.terminal import say

_DEFAULT = Path("outputs/figures/report.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    parser.add_argument(
        "-o", "--output", type=Path, default=_DEFAULT, metavar="FILE", help=f"({_DEFAULT})"
    )
    parser.add_argument("--baseline", metavar="NAME", help="a strategy (uniform, if it was run)")
    add_choices(parser)


def main(args: argparse.Namespace) -> None:
    check_destination(args.output, [".html", ".htm"])
    with held_notes() as notes:
        runs = finished_in(args.paths)
    for text in notes:
        note(text)
    page = render(runs, chosen_curves(args, runs), args.baseline, notes)
    with whole_file(args.output) as stream:
        stream.write(page.encode(errors="backslashreplace"))
    say(args.output)
