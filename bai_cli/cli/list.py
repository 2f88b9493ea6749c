"""Show the runs that are stored, and those that are unfinished.

examples:
  bai list
  bai list outputs/runs/gauss5 --json
"""

import argparse

from bai_cli.cli.reading import add_result_paths
from bai_cli.results.finding import everything_in, mixed_versions
from bai_cli.results.tables import inventory, inventory_table
from bai_cli.support.output import print_json, print_table
from bai_cli.support.terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def main(args: argparse.Namespace) -> None:
    runs, unfinished = everything_in(args.paths)
    records = inventory(runs, unfinished)
    if args.json:
        print_json({"runs": records})
    elif records:
        headers = [run.header for run in runs] + [run.header for run in unfinished]
        cells = inventory_table(records, bool(mixed_versions(headers)))
        print_table(cells.headings, cells.rows, cells.labels)
    else:
        say("Nothing is stored there yet: make some with `bai run`.")
