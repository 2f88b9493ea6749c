"""From a pilot, split the rest of the budget as TS-HIR's second stage does.

examples:
  bai allocate pilot.csv --arm variant --outcome revenue --budget 5000
  bai allocate pilot.csv --arm variant --outcome revenue --budget 5000 --fix control=0.3
  bai allocate pilot.csv --arm variant --outcome revenue --budget 5000 --context region \\
      --assign units.csv -o assigned.csv --seed 1
"""

import argparse
import secrets
from pathlib import Path
from typing import Any

from bai_cli.cli.data import add_data_arguments, data_source, print_misreads
from bai_cli.cli.output import number, print_json, print_paragraph, print_table
from bai_cli.live.assign import assign
from bai_cli.live.plan import cautions_of_plan, describe_plan, plan_second_stage
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_BUDGET
from bai_cli.support.settings import convert
from bai_cli.tables.caution import Caution, warn
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.names import counted
from bai_cli.tables.writer import check_output, write_table

_MOST_CELLS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser)
    parser.add_argument("--budget", required=True, metavar="T", help="all units, pilot included")
    parser.add_argument(
        "--fix",
        action="append",
        default=[],
        metavar="ARM=SHARE",
        help="pin an arm's share of the whole budget; repeat the flag for more",
    )
    parser.add_argument("--assign", type=Path, metavar="UNITS", help="randomise these next units")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="where to write them")
    parser.add_argument("--seed", type=int, metavar="N", help="of the randomisation (a fresh one)")


def main(args: argparse.Namespace) -> None:
    source, budget = data_source(args), convert(args.budget, int, "--budget")
    require(budget <= MAX_BUDGET, f"--budget is {budget:,}; the limit is {MAX_BUDGET:,}")
    require(bool(args.assign) == bool(args.output), "--assign UNITS and -o FILE go together")
    require(args.seed is None or args.seed >= 0, "--seed must be 0 or more")
    if args.assign:
        check_output(args.output, [*source.files, args.assign])
    data = read_observations(source)
    shares = plan_second_stage(data, budget, args.fix)
    report, cautions = describe_plan(data, budget, shares), cautions_of_plan(data)
    if args.assign:
        seed = secrets.randbelow(10**9) if args.seed is None else args.seed
        table, units = assign(args.assign, data, shares, seed)
        write_table(table, args.output)
        report["assigned"] = {"path": str(args.output), "units": units, "seed": seed}
        if units > report["left"]:
            cautions.append(
                Caution(f"{units:,} units were assigned, and {report['left']:,} are left")
            )
    report["warnings"] = warn(cautions)
    if args.json:
        print_json(report)
    else:
        _print(report)
        print_misreads(cautions)


def _print(report: dict[str, Any]) -> None:
    budget, left, arms, cells = (report[key] for key in ("budget", "left", "arms", "cells"))
    print(f"The pilot used {budget - left:,} of {budget:,} units. For the other {left:,}:\n")
    rows = [
        [
            arm["arm"],
            f"{arm['n']:,}",
            number(arm["sd"], 4),
            f"{arm['share']:.1%}",
            f"{arm['next']:,}",
            f"{(arm['n'] + arm['next']) / budget:.1%}",
        ]
        for arm in arms
    ]
    print_table(["arm", "pilot", "sd", "share", "next", "share overall"], rows, labels=1)
    if cells:
        print("\nShares by context:\n")
        print_table(
            ["context", "of units", *(arm["arm"] for arm in arms)],
            [
                [cell["cell"], *(f"{share:.1%}" for share in [cell["frequency"], *cell["shares"]])]
                for cell in cells[:_MOST_CELLS_SHOWN]
            ],
            labels=1,
        )
        if len(cells) > _MOST_CELLS_SHOWN:
            print(f"--json lists all {len(cells):,} cells.")
    print()
    print_paragraph(
        f"Expected gain over an equal split: {abs(report['gain']):.1%} "
        f"{'more' if report['gain'] < 0 else 'less'} variance in "
        f"{'the gap between the arms' if len(arms) == 2 else 'the least precise estimate'} "
        f"(standard error {number(report['standard_error'])} against "
        f"{number(report['standard_error_equal'])}), if the pilot's variances are right."
    )
    if done := report.get("assigned"):
        units = counted(done["units"], "unit")
        print(f"\nAssigned {units} with --seed {done['seed']}: {done['path']}")
