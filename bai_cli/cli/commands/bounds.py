"""Show an environment's target allocation, the paper's regret bounds, and any exact values.

The target allocation is the share of the samples that each arm should get to minimise the
worst-case regret.

examples:
  bai bounds env=gauss5
  bai bounds env=strata budget=[1000,5000] --json
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from bai_cli.cli.hydra_flags import add_hydra_arguments, compose
from bai_cli.envs.environment import require_fixed_instance
from bai_cli.results.theory_curves import EXACT_STRATEGIES, has_exact_values, theory_curves
from bai_cli.runner.job import describe, read_config
from bai_cli.support.errors import require
from bai_cli.support.printing import format_number, print_json, print_table, stdout_to_stderr
from bai_cli.support.terminal import print_text
from bai_cli.support.top_arms import arms_to_show, omitted_arms
from bai_cli.theory.exact import exact_worst_case
from bai_cli.theory.regret_bounds import target_allocation, without_contexts, worst_case_bounds

_WORST_CASE = {
    "lower": "lower bound, for any strategy",
    "upper": "upper bound, for TS-HIR",
    "upper_closed_form": "the paper's looser closed form",
    "oracle": "oracle, exact, when one arm leads and the rest tie",
    "uniform": "uniform, exact, in the same case",
    "lower_without_contexts": "lower bound, ignoring the context",
    "upper_without_contexts": "upper bound, ignoring the context",
}
_MOST_CELLS_SHOWN = 8

add_arguments = add_hydra_arguments


def main(args: argparse.Namespace) -> None:
    composer = compose(args)
    if composer is None:
        return
    composer.require_listed()
    with stdout_to_stderr():
        configs = map(composer.compose, composer.lines)
        reports = [_report(config.values, args.config_dir) for config in configs]
    if args.json:
        print_json({"envs": reports})
        return
    for index, report in enumerate(reports):
        if index:
            print_text()
        _print(report)


def _report(config: dict[str, Any], config_dir: Path | None) -> dict[str, Any]:
    checked, env = read_config(config, config_dir)
    require_fixed_instance(env, "bounds")
    instance, budgets = describe(env, config), np.unique(checked.budget.grid)
    require(
        budgets[0] >= env.arms,
        f"the budget {budgets[0]} in budget.grid is too small for {env.arms} arms: the minimum "
        f"is {env.arms}",
    )
    law, shares = instance.law, target_allocation(instance.law)
    bounds, ignoring = worst_case_bounds(law), worst_case_bounds(without_contexts(law))
    worst = bounds._asdict()
    if has_exact_values(instance):
        worst |= {name: exact_worst_case(env.true_variances, name) for name in EXACT_STRATEGIES}
    if len(law.probs) > 1:
        worst |= {
            "lower_without_contexts": ignoring.lower,
            "upper_without_contexts": ignoring.upper,
        }
    columns = {
        f"{name}_{metric}": values
        for name, curve in theory_curves(instance, budgets).items()
        for metric, values in curve.items()
    }
    return {
        "env": instance.name,
        "arms": instance.arm_names,
        "means": instance.means,
        "variances": instance.variances,
        "target": (law.probs @ shares).tolist(),
        "target_by_cell": shares.tolist() if env.dimensions and env.cells else None,
        "worst_case": worst,
        "context_saving": max(0.0, 1 - (bounds.lower / ignoring.lower) ** 2)
        if ignoring.lower
        else 0.0,
        "budgets": [
            {"budget": int(budget)} | {name: float(values[row]) for name, values in columns.items()}
            for row, budget in enumerate(budgets)
        ],
    }


def _print(report: dict[str, Any]) -> None:
    print_text(f"{report['env']}, {len(report['arms']):,} arms\n")
    cells = report["target_by_cell"] or []
    shown = cells[:_MOST_CELLS_SHOWN]
    columns = [report["means"], report["variances"], report["target"], *shown]
    arms = arms_to_show(report["means"])
    by_arm = list(zip(report["arms"], *columns, strict=True))
    print_table(
        ["arm", "mean", "variance", "target share", *(f"in cell {n}" for n in range(len(shown)))],
        [
            [name, f"{mean:.6g}", f"{variance:.6g}", *(f"{share:.4f}" for share in shares)]
            for name, mean, variance, *shares in map(by_arm.__getitem__, arms)
        ],
        labels=1,
    )
    if omitted := omitted_arms(len(arms), len(by_arm), "mean"):
        print_text(f"{omitted} --json lists all.")
    if len(cells) > len(shown):
        print_text(f"--json lists all {len(cells):,} cells.")
    print_text()
    worst = report["worst_case"]
    rows = [
        [text, format_number(worst[key], 5)]
        for key, text in _WORST_CASE.items()
        if worst.get(key) is not None
    ]
    print_table(["worst case as T grows", "sqrt(T) x regret"], rows, labels=1)
    if "lower_without_contexts" in worst:
        saving = report["context_saving"]
        print_text(
            f"\nUsing the context reaches the same lower bound with {saving:.1%} less budget."
        )
    else:
        print_text("\nThis environment has no context with a known distribution to gain from.")
    print_text()
    keys = list(report["budgets"][0])
    print_table(
        ["budget", *("\n".join(key.rsplit("_", 1)).replace("_", " ") for key in keys[1:])],
        [
            [f"{row['budget']:,}", *(format_number(row[key]) for key in keys[1:])]
            for row in report["budgets"]
        ],
    )
    print_text("\n'bound' is the paper's asymptotic upper bound for TS-HIR on this environment.")
    if "uniform_error" in keys:
        print_text("'uniform' and 'oracle' are exact values, found by numerical integration.")
    if "bubeck_lower_regret" in keys:
        print_text("'bubeck' is Bubeck, Munos and Stoltz's worst case for outcomes in [0, 1].")
