"""Recommend the best arm of a real experiment, and say how sure that is.

An arm is a treatment, such as a version of a page. A unit is what gets an arm, such as a user. The
result is settled when one arm is better than every other at 95% confidence.

examples:
  bai recommend log.csv      (lists the columns and suggests a command)
  bai recommend log.csv --arm variant --outcome revenue -o verdict.png
  bai recommend log.csv --arm variant --outcome revenue --block wave --budget 5000
  bai recommend log.csv --arm variant --outcome wait --minimize --context region
  bai recommend visits.csv --arm variant --outcome revenue --unit user_id --combine sum
  bai recommend daily.csv --arm variant --count visitors --successes orders --block date
  bai recommend users.csv --arm variant --outcome clicks --per views --control old --margin 2%
"""

import argparse

from bai_cli.cli.data_flags import add_data_files, add_flags, from_flags, show
from bai_cli.cli.figure_flags import add_figure_paths
from bai_cli.cli.json_flag import add_json_flag
from bai_cli.live.recommendation import VerdictSettings, recommend
from bai_cli.live.verdict_options import Question
from bai_cli.tables.data_source import DataSource


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_files(parser, "+")
    add_flags(parser, VerdictSettings, Question, DataSource)
    add_figure_paths(parser, None)
    add_json_flag(parser)


def main(args: argparse.Namespace) -> None:
    source = from_flags(DataSource, args)
    verdict = recommend(source, from_flags(VerdictSettings, args), from_flags(Question, args))
    if args.output:
        from bai_cli.plotting.verdict_figure import save_verdict  # Matplotlib is slow to import

        save_verdict(verdict, source.outcome_name, args.output)
    show(verdict, args.json)
