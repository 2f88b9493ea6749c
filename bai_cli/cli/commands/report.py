"""Write stored results as one HTML file that opens offline: a summary, figures, tables and runs.

Each folder gets a section under its own name, in the order given.

examples:
  bai report -o report.html
  bai report outputs/runs/gauss5 --baseline sr -o gauss5.html
  bai report --section "Few arms" runs/k2 runs/k5 --section "Many arms" runs/k100
"""

import argparse
import os
from pathlib import Path

from bai_cli.cli.result_flags import add_baseline, add_result_paths, add_selection, selection_from
from bai_cli.plotting.html_report import render_report
from bai_cli.results.sections import Outline, outline_of, read_sections
from bai_cli.support.errors import collected_notes, note, require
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
    parser.add_argument(
        "--section",
        action="append",
        nargs="+",
        default=[],
        metavar=("TITLE PATH", "PATH"),
        help="Add a section with this title, which shows these files and folders together. "
        "Repeat the flag for more sections. They follow those of any other paths",
    )
    add_baseline(parser)
    add_selection(parser)


def main(args: argparse.Namespace) -> None:
    check_destination(args.output, [".html", ".htm"])
    outline = outline_of(args.paths) + _titled_sections(args.section)
    with collected_notes() as collected:
        sections = read_sections(outline, selection_from(args), args.baseline)
    for text in (notes := list(dict.fromkeys(collected))):
        note(text)
    page = render_report(sections, args.baseline, notes)
    with atomic_write(args.output) as stream:
        stream.write(page.encode(errors="backslashreplace"))
    print_text(args.output)


def _titled_sections(flags: list[list[str]]) -> Outline:
    require(
        all(title.strip() and paths for title, *paths in flags),
        '--section takes a title and then one or more paths, as in --section "Pilot" outputs/runs',
    )
    for title, *_ in flags:
        if os.sep in title and os.path.exists(title):  # noqa: PTH110 (Path fails on long text)
            note(f"'{title}' is taken as the title of a --section, so its results are not in it")
    return [(title, list(map(Path, paths))) for title, *paths in flags]
