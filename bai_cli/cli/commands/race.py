"""Find the best of several commands on a fixed budget of runs.

The outcome is the number on a command's last line. Commands run through the shell as typed, with
{seed} replaced. If the race is cut short, the same line goes on from its log.

examples:
  bai race --budget 200 --log race.csv 'python train.py --lr 0.1 --seed {seed}' \\
      'python train.py --lr 0.01 --seed {seed}'
  bai race --budget 100 --time --name gzip --name xz 'gzip -c big.txt' 'xz -0 -c big.txt'
"""

import argparse

from bai_cli.cli.data_flags import add_rule_arguments, from_flags, show, whole_number
from bai_cli.live.race.race_loop import RaceSettings, race
from bai_cli.live.race.shell_commands import Commands
from bai_cli.support.errors import note, require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("commands", nargs="+", metavar="COMMAND", help="two or more, each in quotes")
    add("--budget", required=True, type=whole_number, metavar="T", help="the most runs in all")
    add("--log", default="race.csv", metavar="FILE", help="every outcome so far (race.csv)")
    add("--name", action="append", default=[], help="once for each command, in their order")
    add("--minimize", action="store_true", help="lower outcomes are better")
    add("--time", action="store_true", help="the outcome is the wall time, and is minimised")
    add("--paired", action="store_true", help="give every command's k-th run the same {seed}")
    add("--spend-all", action="store_true", help="go on when the data have settled it")
    add_rule_arguments(parser)
    add("--wave", type=whole_number, metavar="N", help="runs between plans (a tenth of the budget)")
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time (1)")
    add("--timeout", type=float, metavar="SECONDS", help="a longer run stops the race")
    add("--seed", type=int, default=0, metavar="N", help="of the order and of each {seed} (0)")
    add("--json", action="store_true", help="print JSON instead of a table")


def main(args: argparse.Namespace) -> None:
    require(
        not args.paired or any("{seed}" in command for command in args.commands),
        "--paired gives runs the same {seed}, and no command has one",
    )
    commands = Commands(args.commands, args.name, args.time, args.timeout)
    if args.time and args.jobs > 1:
        note("runs that share the machine slow each other, so --jobs blurs --time")
    show(race(commands, from_flags(RaceSettings, args)), args.json)
