"""Timing two things against each other, and reporting it."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bai_cli.runner.job import make_job
from bai_cli.runner.trial_blocks import plan_tasks, run_task

# Does some work and returns how many units of it there were.
Work = Callable[[], float]


class Row(NamedTuple):
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> list[str]:
        shown = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        target = ""
        if self.at_most is not None:
            target = f"at most {self.at_most:,g}" + " (missed)" * (self.value > self.at_most)
        if self.at_least is not None:
            target = f"at least {self.at_least:,g}" + " (missed)" * (self.value < self.at_least)
        return [self.name, f"{shown} {self.unit}", target]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    units = work()
    return (time.perf_counter() - start) / units


def ratio(work: Work, yardstick: Work, repeats: int = 7, warm_up: bool = True) -> float:
    """The median over alternating timings, so that a machine's drift cancels."""
    if warm_up:
        work(), yardstick()
    return statistics.median(seconds(work) / seconds(yardstick) for _ in range(repeats))


def normal_draws() -> float:
    """D: one NumPy `standard_normal` draw into a buffer."""
    rng, buffer = np.random.default_rng(0), np.empty(100_000)
    for _ in range(40):
        rng.standard_normal(out=buffer)
    return 40 * buffer.size


def simulation(
    env: dict[str, Any], kind: str, budget: int, trials: int, units: float, **settings: Any
) -> Work:
    """Trials on one core, from seeding to the arrays that are stored."""
    strategy = {"kind": kind} | settings
    job = make_job(
        {"env": env, "strategy": strategy, "budget": budget, "seeds": trials, "out": "."}
    )

    def work() -> float:
        for task in plan_tasks(job):
            run_task(job, task)
        return units

    return work
