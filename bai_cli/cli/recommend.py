"""Recommend an arm from a finished experiment, and say whether the data settle it.

examples:
  bai recommend log.csv --arm variant --outcome revenue
  bai recommend log.csv --arm variant --outcome wait --minimize --context region
  bai recommend log.csv --arm variant --outcome revenue --propensity probability
  bai recommend visits.csv --arm variant --outcome revenue --unit user_id --combine sum
  bai recommend daily.csv --arm variant --count visitors --successes orders --block date
"""

import argparse
import math
from typing import Any

from bai_cli.cli.data import add_data_arguments, data_source, print_misreads
from bai_cli.cli.output import print_json, print_paragraph, print_table
from bai_cli.live.verdict import judge
from bai_cli.support.limits import MAX_ARMS, MAX_SUMMARY_ARMS
from bai_cli.tables.caution import Caution, warn
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.names import listed

_METHODS = {
    "mean": "sample means",
    "hir": "means adjusted for the context (HIR)",
    "aipw": "AIPW in row order",
    "blocks": "means adjusted for the blocks by least squares",
}
_MOST_ARMS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser)
    parser.add_argument("--minimize", action="store_true", help="lower outcomes are better")
    parser.add_argument(
        "--propensity", metavar="COL", help="the chance with which each row's arm was drawn"
    )


def main(args: argparse.Namespace) -> None:
    most_arms = MAX_SUMMARY_ARMS if args.count else MAX_ARMS
    data = read_observations(data_source(args), args.propensity, most_arms)
    report, cautions = judge(data)
    report["warnings"] = warn(cautions)
    if args.json:
        print_json(report)
    else:
        _print(report, data.noun, cautions)


def _print(report: dict[str, Any], noun: str, cautions: list[Caution]) -> None:
    sign = 1 if report["minimize"] else -1
    arms = sorted(report["arms"], key=lambda arm: sign * arm["estimate"])[:_MOST_ARMS_SHOWN]
    # Enough decimals for three digits of the narrowest interval.
    narrowest = min(
        (arm["high"] - arm["low"] for arm in arms if arm["high"] > arm["low"]), default=1
    )
    decimals = max(0, 2 - math.floor(math.log10(narrowest)))

    def shown(limits: dict[str, float]) -> list[str]:
        value, low, high = (f"{limits[key]:.{decimals}f}" for key in ("estimate", "low", "high"))
        return [value, f"[{low}, {high}]"]

    best, (lead, limits) = report["recommended"], shown(report["lead"])
    direction = "lower" if report["minimize"] else "higher"
    print(f"Recommended: {best}\n")
    rows = [[arm["arm"], f"{arm['n']:,}", *shown(arm)] for arm in arms]
    print_table(["arm", f"{noun}s", "estimate", "95% interval"], rows, labels=1)
    if len(report["arms"]) > len(arms):
        print(f"These are the top {len(arms)}. --json lists all {len(report['arms']):,} arms.")
    print(f"\nEstimates are {_METHODS[report['estimator']]}; {direction} is better.")
    print_paragraph(f"Lead over {report['runner_up']}: {lead}, with 95% interval {limits}.")
    if report["settled"]:
        doubt = ", if they were read rightly" * any(each.misread for each in cautions)
        print_paragraph(f"The data settle it{doubt}: {best} is clearly ahead of every other arm.")
    else:
        standing = "is the best guess" if report["lead"]["estimate"] else "only ties for first"
        print_paragraph(
            f"The data do not settle it: {best} {standing}, and "
            f"{listed(report['contenders'], 10)} could be as good or better."
        )
    print_misreads(cautions)
    print_paragraph(
        "The winner's own estimate and its lead are optimistic: it was picked for looking best."
    )
