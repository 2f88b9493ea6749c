"""Rank stored results against a baseline, or find the budget that each strategy needs.

examples:
  bai compare
  bai compare outputs/runs/gauss5 --baseline sr --format markdown
  bai compare --pivot --format latex
  bai compare --target-error 0.05
"""

import argparse
import itertools
from collections.abc import Sequence
from typing import Any

from bai_cli.cli.result_flags import add_baseline, add_result_paths, add_selection, chosen_curves
from bai_cli.cli.table_export import print_csv, print_markup
from bai_cli.results.comparison import (
    baseline_comparisons,
    default_baseline,
    rankings,
)
from bai_cli.results.curves import Curve
from bai_cli.results.needed_budgets import budgets_needed
from bai_cli.results.pairing import Pairing
from bai_cli.results.pivot import pivot
from bai_cli.results.selection import finished_runs_in
from bai_cli.results.text_tables import (
    BEST,
    UNCLEAR,
    budgets_needed_table,
    pivot_table,
    ranking_table,
)
from bai_cli.support.errors import note, require
from bai_cli.support.printing import print_json, print_paragraph, print_table
from bai_cli.support.terminal import print_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    add_baseline(parser)
    parser.add_argument(
        "--pivot",
        action="store_true",
        help="Print one table, with a row for each environment and a column for each strategy",
    )
    goal = parser.add_mutually_exclusive_group()
    goal.add_argument(
        "--metric",
        choices=["regret", "error"],
        help="Rank by simple regret or by probability of error (default: regret)",
    )
    goal.add_argument(
        "--target-error",
        type=float,
        metavar="P",
        help="Find the budget that each strategy needs to reach this probability of error",
    )
    goal.add_argument(
        "--target-regret",
        type=float,
        metavar="X",
        help="Find the budget that each strategy needs to reach this simple regret",
    )
    forms = ["table", "json", "csv", "markdown", "latex"]
    parser.add_argument(
        "--format", choices=forms, default="table", help="Format of the output (default: table)"
    )
    parser.add_argument(
        "--json",
        action="store_const",
        const="json",
        dest="format",
        help="The same as --format json",
    )
    add_selection(parser)


def main(args: argparse.Namespace) -> None:
    metric = args.metric or ("regret" if args.target_error is None else "error")
    target = args.target_regret if args.target_error is None else args.target_error
    require(
        target is None or 0 < target < (1 if metric == "error" else float("inf")),
        f"--target-{metric} must be {'between 0 and 1' if metric == 'error' else 'above 0'}",
    )
    require(
        not args.pivot or (target is None and args.baseline is None),
        "--pivot compares with the best of each row, so it takes no target or --baseline",
    )
    curves = chosen_curves(args, finished_runs_in(args.paths))
    if args.pivot:
        _print_pivot(pivot(curves, Pairing(metric), bool(args.budget)), args.format)
    else:
        _print_comparisons(curves, args.baseline, metric, target, args.format)


def _print_comparisons(
    curves: Sequence[Curve], baseline: str | None, metric: str, target: float | None, form: str
) -> None:
    name = baseline or default_baseline(curves)
    found, reasons = baseline_comparisons(curves, name)
    if baseline is None and name != "uniform":
        note(f"there is no run of uniform, so the baseline is {name}. --baseline names another")
    for reason in reasons:
        note(f"left out of the comparison: {reason}")
    if target is None:
        pairing = Pairing(metric)
        records = [record for each in found for record in rankings(each, pairing)]
        cells, footer = ranking_table(records, metric, name, narrow=form == "table"), UNCLEAR
    else:
        records = [record for each in found for record in budgets_needed(each, metric, target)]
        cells = budgets_needed_table(records)
        footer = (
            f"These budgets give a {'probability of error' if metric == 'error' else 'regret'} of "
            f"{target:g} or less, and are interpolated between those that were run. "
            f"Savings are relative to {name}."
        )
    if form == "json":
        print_json({"baseline": name, "metric": metric, "target": target, "rows": records})
    elif form == "csv":
        print_csv(records)
    elif form == "table":
        # A table for each instance, since a column of names would not fit.
        for env, own in itertools.groupby(cells.rows, lambda row: row[0]):
            print_text(f"{env}\n")
            rows = [row[1:] for row in own]
            print_table(cells.headings[1:], rows, cells.labels - 1, grouped=cells.labels - 2)
            print_text()
        print_paragraph(footer)
    else:
        print_markup(form, cells)


def _print_pivot(table: dict[str, Any], form: str) -> None:
    if form == "json":
        print_json(table)
    elif form == "csv":
        print_csv(_flat(table))
    elif form == "table":
        cells = pivot_table(table)
        print_table(cells.headings, cells.rows, cells.labels, footers=cells.footers)
        print_text()
        print_paragraph(f"{table['metric'].capitalize()}. * marks {BEST}.")
    else:
        print_markup(form, pivot_table(table))


def _flat(table: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the pivot as records. CSV has no bold, so a second column marks the best."""
    summary = table["summary"]["cells"]
    last = {name: cell | {"value": cell["geometric_mean"]} for name, cell in summary.items()}
    rows: list[Any] = [*table["rows"], {"env": "geometric mean", "budget": None, "cells": last}]
    return [
        {"env": row["env"], "budget": row["budget"]}
        | {
            name + end: row["cells"].get(name, {}).get(key)
            for end, key in (("", "value"), (" best", "best"))
            for name in table["strategies"]
        }
        for row in rows
    ]
