"""Write stored results as one HTML file that opens offline: findings, figures, tables and runs.

examples:
  bai report -o report.html
  bai report outputs/runs/gauss5 --baseline sr -o gauss5.html
"""

import argparse
from pathlib import Path

from bai_cli.cli.result_flags import add_baseline, add_result_paths, add_selection, chosen_curves
from bai_cli.plotting.html_report import render_report
from bai_cli.results.selection import finished_runs_in
from bai_cli.support.errors import collected_notes, note
from bai_cli.support.files import atomic_write, check_destination
from bai_cli.support.terminal import print_text

_DEFAULT = Path("outputs/figures/report.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=_DEFAULT,
        metavar="FILE",
        help=f"HTML file to write (default: {_DEFAULT})",
    )
    add_baseline(parser)
    add_selection(parser)


def main(args: argparse.Namespace) -> None:
    check_destination(args.output, [".html", ".htm"])
    with collected_notes() as notes:
        runs = finished_runs_in(args.paths)
    for text in notes:
        note(text)
    page = render_report(runs, chosen_curves(args, runs), args.baseline, notes)
    with atomic_write(args.output) as stream:
        stream.write(page.encode(errors="backslashreplace"))
    print_text(args.output)
