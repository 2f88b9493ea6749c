"""Simulate a strategy on an environment, store the trials as parquet and print a summary.

A trial is one simulated experiment, and its budget is its number of samples. `seeds` sets the
number of trials at each budget. Regret is the simple regret: the best arm's mean minus that of the
recommended arm. P(error) is the probability of recommending another arm than the best.

The paper's strategies are ts_hir (two-stage sampling with the Hirano-Imbens-Ridder estimator) and
as_aipw (adaptive sampling with augmented inverse probability weighting). Baselines include uniform
(an equal split), sr (Successive Rejects) and sh (Successive Halving).

examples:
  bai run strategy=ts_hir env=gauss5
  bai run env.means=[1,0.8,0.5] env.variances=[4,1,1] budget=[500,1000] seeds=1e5
  bai run -m strategy=uniform,sr env=gauss2,gauss5
  bai run -m strategy.r=0.05,0.2,0.5
  bai run strategy=lookahead strategy.waves=4 env=random_bernoulli env.arms=20
  bai run experiment=section6
  bai run strategy=as_aipw --cfg job      (shows every key)
"""

import argparse
import shlex
from collections.abc import Sequence
from typing import Any

from bai_cli.cli.hydra_flags import add_hydra_arguments, compose
from bai_cli.results.run_labels import differences
from bai_cli.runner.config.parameter_search import maximises
from bai_cli.runner.job_outcome import FinishedJob
from bai_cli.runner.launch import launch, raise_failures
from bai_cli.support.phrases import counted
from bai_cli.support.printing import (
    format_duration,
    format_interval,
    format_number,
    print_json,
    print_paragraph,
    print_table,
    stdout_to_stderr,
)
from bai_cli.support.terminal import print_text

_HEADINGS = ["budget", "regret", "95% interval", "P(error)", "95% interval"]

add_arguments = add_hydra_arguments


def main(args: argparse.Namespace) -> None:
    composer = compose(args)
    if composer is None:
        return
    with stdout_to_stderr():
        jobs, failed = launch(composer)
    if args.json:
        print_json({"runs": list(map(_as_json, jobs)), "failed": [job.report for job in failed]})
    elif not composer.sweeps:
        _print_run(jobs[0])
    elif jobs:
        _print_sweep(jobs)
        if composer.searches:
            _print_best(jobs, maximises(composer))
    raise_failures(jobs, failed)


def _as_json(job: FinishedJob) -> dict[str, Any]:
    run, path = job.run.header.run, str(job.run.path)
    about = {"run": run, "path": path, "reused": job.reused, "seconds": job.run.seconds}
    return about | {"summary": job.curve.records()}


def _print_run(job: FinishedJob) -> None:
    header, path = job.run.header, str(job.run.path)
    start = f", starting from trial {header.start:,}" if header.start else ""
    state = " (already complete)" if job.reused else ""
    print_text(
        f"{header.strategy.name} on {header.env.name}, {counted(header.trials, 'trial')} per budget"
        f"{start}{state}"
    )
    if header.env.replay:
        print_paragraph("Replaying the {}. {}".format(*header.env.replay))
    if header.env.drawn:
        print_text(f"Each trial draws its means from {header.env.parameters['prior']}.")
    print_text()
    print_table(_HEADINGS, map(_cells, job.curve.records()))
    _print_ending([job], [path])


def _print_sweep(jobs: Sequence[FinishedJob]) -> None:
    headers = [job.run.header for job in jobs]
    shown = ("env", "strategy", "budget.grid")
    swept = [dict(override.partition("=")[::2] for override in job.overrides) for job in jobs]
    settings = differences([{key: own[key] for key in own if key not in shown} for own in swept])
    labels = ["env", "strategy", "settings"] if any(settings) else ["env", "strategy"]
    rows = [
        [header.env.name, header.strategy.name, own][: len(labels)]
        + _cells(job.curve.records()[-1])
        for job, header, own in zip(jobs, headers, settings, strict=True)
    ]
    print_text("Results at each run's largest budget:\n")
    print_table([*labels, *_HEADINGS], rows, len(labels))
    _print_ending(jobs, list(dict.fromkeys(str(job.out) for job in jobs)))


def _print_best(jobs: Sequence[FinishedJob], largest: bool) -> None:
    print_text(f"Best:    {' '.join((max if largest else min)(jobs).overrides)}")
    extreme, bias = ("largest", "high") if largest else ("smallest", "low")
    print_text(
        f"The {extreme} of many noisy regrets is biased {bias}: confirm it with another seeds.root."
    )


def _print_ending(jobs: Sequence[FinishedJob], paths: Sequence[str]) -> None:
    print_text(f"\nTime:    {format_duration(sum(job.run.seconds or 0 for job in jobs))}")
    print_text(f"Results: {', '.join(paths)}\nPlot:    {shlex.join(['bai', 'plot', *paths])}")


def _cells(record: dict[str, Any]) -> list[str]:
    cells = [f"{record['budget']:,}"]
    for metric in ("regret", "error"):
        cells += [
            format_number(record[metric]),
            format_interval(record[f"{metric}_low"], record[f"{metric}_high"]),
        ]
    return cells
