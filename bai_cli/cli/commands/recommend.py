"""Recommend an arm from an experiment, and say whether the data settle it.

examples:
  bai recommend log.csv --arm variant --outcome revenue -o verdict.png
  bai recommend log.csv --arm variant --outcome revenue --block wave --budget 5000
  bai recommend log.csv --arm variant --outcome wait --minimize --context region
  bai recommend visits.csv --arm variant --outcome revenue --unit user_id --combine sum
  bai recommend daily.csv --arm variant --count visitors --successes orders --block date
"""

import argparse

from bai_cli.cli.data_flags import add_data_arguments, from_flags, show, whole_number
from bai_cli.cli.figure_flags import add_figure_paths
from bai_cli.live.recommendation import recommend
from bai_cli.tables.data_source import DataSource


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser)
    parser.add_argument(
        "--budget",
        type=whole_number,
        metavar="T",
        help="the units planned in all: you may then look as often as you like before the end",
    )
    parser.add_argument(
        "--propensity", metavar="COL", help="the chance with which each row's arm was drawn"
    )
    add_figure_paths(parser, None)


def main(args: argparse.Namespace) -> None:
    source = from_flags(DataSource, args)
    report = recommend(source, args.propensity, args.budget)
    if args.output:
        from bai_cli.plotting.verdict_figure import save_verdict  # Matplotlib is slow to import

        save_verdict(report.to_dict(), source.outcome_name, args.output)
    show(report, args.json)
