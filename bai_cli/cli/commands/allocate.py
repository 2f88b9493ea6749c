"""Plan how to split the next units of a real experiment among its arms.

An arm is a treatment, such as a version of a page. A unit is what gets an arm, such as a user. A
wave is a batch of units that are assigned together.

With --wave, plan the next wave from the log so far, so that the arms that may still be the best
get more units. Without --wave, take the file as a pilot and split all the rest of the budget as
the second stage of TS-HIR does, so that noisier arms get more units.

examples:
  bai allocate --arms control,banner,popup --budget 5000 --wave 500
  bai allocate log.csv --arm variant --outcome revenue --budget 5000 --wave 500 \\
      --block wave --assign units.csv -o assigned.csv
  bai allocate pilot.csv --arm variant --outcome revenue --budget 5000 --fix control=0.3
"""

import argparse

from bai_cli.cli.data_flags import add_data_files, add_flags, from_flags, show
from bai_cli.cli.json_flag import add_json_flag
from bai_cli.live.planning import PlanSettings, allocate
from bai_cli.live.verdict_options import Question
from bai_cli.support.errors import require
from bai_cli.tables.data_source import DataSource


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_files(parser, "*")
    add_flags(parser, PlanSettings, Question, DataSource)
    add_json_flag(parser)


def main(args: argparse.Namespace) -> None:
    source, settings = from_flags(DataSource, args), from_flags(PlanSettings, args)
    require(args.output or not args.assign, "--assign needs -o FILE, where the result is written")
    units = source.of_file(args.assign) if args.assign else None
    plan, _ = allocate(source, settings, from_flags(Question, args), units)
    show(plan, args.json)
