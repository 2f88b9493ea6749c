"""Find the best of several commands within a budget of runs.

A run's outcome is the number on the last line that it prints, or its wall time with --time. The
shell runs each command as typed, with {seed} replaced by a random seed. Runs are made in waves
(batches), and the commands that may still be the best get more of them. The race stops early once
it is settled, which means that one command is better than every other at 95% confidence. To resume
an interrupted race from its log, repeat the same command line.

With --cases, each run gets one line of that file as {case}. It arrives as a single argument however
{case} is quoted, and is never run as shell code. The race then also stops once one command has the
best mean over that list at 95% confidence, which usually takes far fewer runs than all the pairs.

examples:
  bai race --budget 200 --log race.csv 'python train.py --lr 0.1 --seed {seed}' \\
      'python train.py --lr 0.01 --seed {seed}'
  bai race --budget 100 --time --name gzip --name xz 'gzip -c big.txt' 'xz -0 -c big.txt'
  bai race --budget 100 --time --warmup 1 -L level 1,6,9 'gzip -{level} -c big.txt'
  bai race --budget 800 --cases questions.txt -L model small,large 'python eval.py {model} {case}'
"""

import argparse
import re

from bai_cli.cli.data_flags import add_flags, from_flags
from bai_cli.cli.json_flag import add_json_flag
from bai_cli.live.race.cases.case_list import list_cases
from bai_cli.live.race.race_loop import race
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.race.race_verdict import print_verdict
from bai_cli.live.race.shell.parameter_lists import expand_commands
from bai_cli.live.race.shell.shell_commands import Commands
from bai_cli.live.verdict_options import Question
from bai_cli.support.errors import note, require
from bai_cli.support.printing import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "commands",
        nargs="+",
        metavar="COMMAND",
        help="Two or more shell commands, each in quotes. One is enough with -L",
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
        "-L",
        "--parameter-list",
        action="append",
        nargs=2,
        default=[],
        metavar=("NAME", "A,B,C"),
        help="Make an arm for each value, which replaces {NAME} as typed in the commands, --name "
        "and --prepare. Repeat it to race every combination",
    )
    parser.add_argument(
        "--prepare",
        action="append",
        default=[],
        metavar="CMD",
        help="Shell command to run before every run, without timing it. Give it once for all "
        "commands, or once for each, in their order",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="End a run that takes longer than this, and treat it as a failure (default: no limit)",
    )
    add_json_flag(parser)
    # Otherwise argparse takes the values in `-L flag -O1,-O2` and `--on-failure -1e9` for flags.
    parser._negative_number_matcher = re.compile(r"-\.?[0-9]|-.*,")


def main(args: argparse.Namespace) -> None:
    for word in args.commands:
        require(
            not word.startswith("-"),
            f"'{word}' is neither a flag nor a command. See `bai race --help`",
        )
    require(
        args.cases is None or all(name != "case" for name, _ in args.parameter_list),
        "-L case and --cases both set {case}. Give -L another name",
    )
    cases = None if args.cases is None else list_cases(args.cases)
    arms = expand_commands(args.commands, args.name, args.prepare, args.parameter_list)
    require(
        not args.paired or cases or any("{seed}" in f"{arm.line} {arm.prepare}" for arm in arms),
        "--paired gives runs the same {seed}, but no command contains {seed}",
    )
    commands = Commands(arms, args.time, args.timeout, cases)
    if args.time and args.jobs > 1:
        note("runs that share the machine slow each other down, so --jobs makes --time noisier")
    verdict = race(commands, from_flags(RaceSettings, args), from_flags(Question, args), cases)
    if args.json:
        print_json(verdict.to_dict())
        note(f"{verdict._recheck}\n{verdict._command}")
    else:
        print_verdict(verdict)
