"""Measure a strategy's worst-case regret, scaled by sqrt(T), beside the paper's bounds.

The search keeps the environment's variances and shifts its means, so that one arm leads and the
rest tie. It works at the largest budget given. `seeds` sets the trials of the final estimate.

examples:
  bai worst-case strategy=ts_hir env=gauss2 budget=10000
  bai worst-case -m strategy=ts_hir,uniform env=gauss5 budget=10000 -o worst.pdf
"""

import argparse
from typing import Any

from bai_cli.cli.figure_flags import add_figure_paths, figure_paths
from bai_cli.cli.hydra_flags import add_hydra_arguments, compose
from bai_cli.plotting.canvas import save_figure
from bai_cli.plotting.worst_case_figure import draw_worst_cases
from bai_cli.results.run_labels import instance_names, strategy_names
from bai_cli.results.worst_case_result import WorstCase
from bai_cli.runner.preflight import checked_jobs
from bai_cli.runner.progress import Progress
from bai_cli.runner.worst_case_search import WorstCaseSearch
from bai_cli.support.errors import note
from bai_cli.support.printing import (
    format_interval,
    format_number,
    print_json,
    print_table,
    stdout_to_stderr,
)
from bai_cli.support.terminal import print_text
from bai_cli.theory.regret_bounds import worst_case_bounds

_FAMILY = "one arm leads and the rest tie, with the variances kept"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser)
    add_figure_paths(parser, "worst_case")
    parser.set_defaults(config_name="worst_case")


def main(args: argparse.Namespace) -> None:
    composer = compose(args)
    if composer is None:
        return
    outputs = figure_paths(args, "worst_case")
    composer.require_listed()
    with stdout_to_stderr():
        jobs = [job for _, job in checked_jobs(composer)]
        searches, progress, cases = [WorstCaseSearch(job) for job in jobs], Progress(len(jobs)), []
        for job, search in zip(jobs, searches, strict=True):
            with progress.track(job, search.trials) as advance:
                cases.append(search.run(advance))
    records = _records(cases)
    for record in records:
        if record["still_rising"]:
            note(f"the regret of {record['strategy']} was still rising at the largest gap tried")
    if args.json:
        print_json({"family": _FAMILY, "rows": records, "figures": list(map(str, outputs))})
    else:
        _print(records)
        print_text(f"\nFigure: {', '.join(map(str, outputs))}")
    figure = draw_worst_cases(cases)
    for output in outputs:
        save_figure(figure, output)


def _records(cases: list[WorstCase]) -> list[dict[str, Any]]:
    envs = instance_names(case.header.env for case in cases)
    names = strategy_names(case.header.strategy for case in cases)
    return [
        {
            "env": envs[(env := case.header.env).key],
            "strategy": names[case.header.strategy.key],
            "budget": case.budget,
            "trials": case.header.trials,
            "leader": env.arm_names[case.leader],
            "leaders_tried": [env.arm_names[arm] for arm in case.leaders_tried],
            "scaled_gap": case.gap,
            "scaled_regret": case.regret.value.item(),
            "scaled_regret_low": case.regret.low.item(),
            "scaled_regret_high": case.regret.high.item(),
            "lower_bound": (bounds := worst_case_bounds(env.law)).lower,
            "upper_bound": bounds.upper,
            "still_rising": case.still_rising,
        }
        for case in cases
    ]


def _print(records: list[dict[str, Any]]) -> None:
    headings = ["env", "strategy", "budget", "leader", "sqrt(T)\nx gap", "sqrt(T)\nx regret"]
    rows = [
        [
            record["env"],
            record["strategy"],
            f"{record['budget']:,}",
            record["leader"],
            format_number(record["scaled_gap"]),
            format_number(record["scaled_regret"], 4),
            format_interval(record["scaled_regret_low"], record["scaled_regret_high"], 4),
            format_number(record["lower_bound"]),
            format_number(record["upper_bound"]),
        ]
        for record in records
    ]
    print_table([*headings, "95% interval", "lower\nbound", "upper\nbound"], rows, labels=2)
    print_text(
        f"\nThe search covered instances where {_FAMILY}.\nOther instances may be worse, so each "
        "figure is a lower estimate of the worst case.\nIt was measured on new trials, at the gap "
        "that the search chose."
    )
