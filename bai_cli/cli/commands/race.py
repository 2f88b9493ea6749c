"""Find the best of several commands within a budget of runs.

A run's outcome is the number on the last line that it prints, or its wall time with --time. The
shell runs each command as typed, with {seed} replaced by a random seed. Runs are made in waves
(batches), and the commands that may still be the best get more of them. The race stops early once
it is settled, which means that one command is better than every other at 95% confidence. To resume
an interrupted race from its log, repeat the same command line.

examples:
  bai race --budget 200 --log race.csv 'python train.py --lr 0.1 --seed {seed}' \\
      'python train.py --lr 0.01 --seed {seed}'
  bai race --budget 100 --time --name gzip --name xz 'gzip -c big.txt' 'xz -0 -c big.txt'
"""

import argparse

from bai_cli.cli.data_flags import add_flags, from_flags, show
from bai_cli.cli.json_flag import add_json_flag
from bai_cli.live.race.race_loop import RaceSettings, race
from bai_cli.live.race.shell_commands import Commands
from bai_cli.live.verdict_options import Question
from bai_cli.support.errors import note, require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "commands", nargs="+", metavar="COMMAND", help="Two or more shell commands, each in quotes"
    )
    add_flags(parser, RaceSettings, Question)
    parser.set_defaults(log="race.csv")
    parser.add_argument(
        "--name",
        action="append",
        default=[],
        help="Name to show for a command. Give it once for each command, in their order "
        "(default: the command itself)",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="Stop the race if a run takes longer than this (default: no limit)",
    )
    add_json_flag(parser)


def main(args: argparse.Namespace) -> None:
    require(
        not args.paired or any("{seed}" in command for command in args.commands),
        "--paired gives runs the same {seed}, but no command contains {seed}",
    )
    commands = Commands(args.commands, args.name, args.time, args.timeout)
    if args.time and args.jobs > 1:
        note("runs that share the machine slow each other down, so --jobs makes --time noisier")
    show(race(commands, from_flags(RaceSettings, args), from_flags(Question, args)), args.json)
