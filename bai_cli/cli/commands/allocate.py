"""Plan a real experiment's next wave from its log. Without --wave, split all the rest of the
budget as TS-HIR's second stage does.

examples:
  bai allocate --arms control,banner,popup --budget 5000 --wave 500
  bai allocate log.csv --arm variant --outcome revenue --budget 5000 --wave 500 \\
      --block wave --assign units.csv -o assigned.csv
  bai allocate pilot.csv --arm variant --outcome revenue --budget 5000 --fix control=0.3
"""

import argparse

from bai_cli.cli.data_flags import (
    add_data_arguments,
    add_rule_arguments,
    from_flags,
    show,
    whole_number,
)
from bai_cli.live.planning import PlanSettings, allocate
from bai_cli.support.errors import require
from bai_cli.tables.data_source import DataSource


def add_arguments(parser: argparse.ArgumentParser) -> None:
    plan = parser.add_argument_group("the plan")
    add_data_arguments(parser, files="*")
    plan.add_argument(
        "--budget", required=True, type=whole_number, metavar="T", help="all units, the log's too"
    )
    plan.add_argument(
        "--wave",
        type=whole_number,
        metavar="N",
        help="plan the next N units; --arms may then bring in an arm, or retire one",
    )
    add_rule_arguments(plan)
    plan.add_argument(
        "--fix",
        action="append",
        default=[],
        metavar="ARM=SHARE",
        help="pin an arm's share of the whole budget; repeat the flag for more",
    )
    plan.add_argument("--floor", metavar="SHARE", help="the least share of a wave for any arm")
    plan.add_argument("--assign", metavar="UNITS", help="randomise these next units")
    plan.add_argument("-o", "--output", metavar="FILE", help="where to write them")
    plan.add_argument("--seed", type=int, metavar="N", help="of the randomisation (a fresh one)")


def main(args: argparse.Namespace) -> None:
    source, request = from_flags(DataSource, args), from_flags(PlanSettings, args)
    require(bool(args.assign) == bool(args.output), "--assign UNITS and -o FILE go together")
    report, _ = allocate(source, request, args.assign and source.of_file(args.assign))
    show(report, args.json)
