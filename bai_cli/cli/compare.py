"""Rank stored results against a baseline, or find the budget that each strategy needs.

examples:
  bai compare
  bai compare outputs/runs/gauss5 --baseline sr --format markdown
  bai compare --target-error 0.05
"""

import argparse
import itertools
from typing import Any

from bai_cli.cli.export import print_csv, print_markup
from bai_cli.cli.reading import add_result_paths, stored_runs
from bai_cli.results.comparison import contests, needs, rankings
from bai_cli.results.curves import read_curves
from bai_cli.results.pairing import Differences
from bai_cli.support.errors import note, require
from bai_cli.support.output import interval, number, print_json, print_paragraph, print_table

_UNCLEAR = '"unclear": these trials cannot tell the two apart. Each interval is 95% on its own.'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    parser.add_argument(
        "--baseline", default="uniform", metavar="NAME", help="a strategy (uniform)"
    )
    goal = parser.add_mutually_exclusive_group()
    goal.add_argument("--metric", choices=["regret", "error"], help="what to rank by (regret)")
    goal.add_argument("--target-error", type=float, metavar="P", help="find the budget for this")
    goal.add_argument("--target-regret", type=float, metavar="X", help="find the budget for this")
    forms = ["table", "json", "csv", "markdown", "latex"]
    parser.add_argument("--format", choices=forms, default="table", help="how to print (table)")
    parser.add_argument(
        "--json", action="store_const", const="json", dest="format", help="as --format json"
    )


def main(args: argparse.Namespace) -> None:
    metric = args.metric or ("regret" if args.target_error is None else "error")
    target = args.target_regret if args.target_error is None else args.target_error
    require(
        target is None or 0 < target < (1 if metric == "error" else float("inf")),
        f"--target-{metric} must be {'between 0 and 1' if metric == 'error' else 'above 0'}",
    )
    runs = stored_runs(args)
    found, reasons = contests(read_curves(runs), args.baseline)
    for reason in reasons:
        note(f"left out: {reason}")
    if target is None:
        differences = Differences(runs, metric)
        records = [record for each in found for record in rankings(each, metric, differences)]
        headings = ["env", "budget", "strategy", metric, "difference", "95% interval"]
        headings += [f"vs {args.baseline}", "vs next"]
        rows, footer = [_ranking_cells(record, metric) for record in records], _UNCLEAR
    else:
        records = [record for each in found for record in needs(each, metric, target)]
        headings = ["env", "strategy", "budget needed", "95% interval", "saving"]
        rows = [_need_cells(record) for record in records]
        footer = f"For {metric} {target:g} or less, interpolated. Savings are over {args.baseline}."
    labels = headings.index("strategy") + 1
    if args.format == "json":
        print_json({"baseline": args.baseline, "metric": metric, "target": target, "rows": records})
    elif args.format == "csv":
        print_csv(records)
    elif args.format == "table":
        # A table for each instance, since a column of names would not fit 80 characters.
        for env, own in itertools.groupby(rows, lambda row: row[0]):
            print(f"{env}\n")
            print_table(headings[1:], [row[1:] for row in own], labels - 1, grouped=labels - 2)
            print()
        print_paragraph(footer)
    else:
        print_markup(args.format, headings, rows, labels)


def _ranking_cells(record: dict[str, Any], metric: str) -> list[str]:
    value, low, high = (record[f"difference{end}"] for end in ("", "_low", "_high"))
    return [
        record["env"],
        f"{record['budget']:,}",
        f"{record['rank']}. {record['strategy']}",
        number(record[metric]),
        *(["", ""] if value is None else [number(value, 2), interval(low, high, 2)]),
        record["verdict"],
        record["against_next"] or "",
    ]


def _need_cells(record: dict[str, Any]) -> list[str]:
    cells = [record["env"], record["strategy"]]
    if record["status"] == "not reached":
        return [*cells, f"not reached by {record['largest_budget']:,}", "", ""]
    saving = "" if record["saving"] is None else f"{round(100 * record['saving'])}%"
    if record["saving_at_least"]:
        saving = f"at least {int(100 * record['saving_at_least'])}%"
    if record["status"] == "at most":
        return [*cells, f"at most {record['budget']:,}", "", saving]
    low, high = (
        f"{record[key]:,}" if record[key] else "off the grid"
        for key in ("budget_low", "budget_high")
    )
    return [*cells, f"{record['budget']:,}", f"[{low}, {high}]", saving]
