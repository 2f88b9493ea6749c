"""List the stored simulation runs, including unfinished ones.

examples:
  bai list
  bai list outputs/runs/gauss5 --json
"""

import argparse

from bai_cli.cli.json_flag import add_json_flag
from bai_cli.cli.result_flags import add_result_paths
from bai_cli.results.selection import all_runs_in, mixed_versions
from bai_cli.results.storage.overlap import has_repeats
from bai_cli.results.text_tables import inventory, inventory_table
from bai_cli.support.errors import note
from bai_cli.support.printing import print_json, print_table
from bai_cli.support.terminal import print_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    add_json_flag(parser)


def main(args: argparse.Namespace) -> None:
    runs, unfinished = all_runs_in(args.paths)
    if has_repeats(runs):
        note("some trials are in several of these files: bai counts each once, but pandas does not")
    records = inventory(runs, unfinished)
    if args.json:
        print_json({"runs": records})
    elif records:
        headers = [run.header for run in runs] + [run.header for run in unfinished]
        cells = inventory_table(records, bool(mixed_versions(headers)))
        print_table(cells.headings, cells.rows, cells.labels)
    else:
        print_text("No results are stored there yet. Make some with `bai run`.")
