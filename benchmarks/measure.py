"""Helpers that time one piece of work against another, and format the result."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bai_cli.runner.job import make_job
from bai_cli.runner.trial_blocks import plan_tasks, run_task

# A function to be timed. It returns the number of units, such as trials, to divide its time by.
Work = Callable[[], float]


class Row(NamedTuple):
    """One measurement, with an optional upper or lower target."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> list[str]:
        """Return the name, the measured value and the target, as table cells."""
        shown = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        target, missed = "", False
        if self.at_most is not None:
            target, missed = f"at most {self.at_most:,g}", self.value > self.at_most
        if self.at_least is not None:
            target, missed = f"at least {self.at_least:,g}", self.value < self.at_least
        return [self.name, f"{shown} {self.unit}", f"{target} (missed)" if missed else target]


def seconds(work: Work) -> float:
    """Run `work` once, and return its time per unit."""
    start = time.perf_counter()
    units = work()
    return (time.perf_counter() - start) / units


def ratio(work: Work, reference: Work, repeats: int = 7, warm_up: bool = True) -> float:
    """Return the median ratio of the time of `work` to that of `reference`.

    The two are timed alternately, so that changes in the machine's load cancel out.
    """
    if warm_up:
        work(), reference()
    return statistics.median(seconds(work) / seconds(reference) for _ in range(repeats))


def normal_draws() -> float:
    """Draw normal numbers into a buffer. The time per draw is the unit D."""
    rng, buffer = np.random.default_rng(0), np.empty(100_000)
    for _ in range(40):
        rng.standard_normal(out=buffer)
    return 40 * buffer.size


def simulation(
    env: dict[str, Any], kind: str, budget: int, trials: int, units: float, **settings: Any
) -> Work:
    """Return work that simulates trials on one core, including seeding but not writing files."""
    strategy = {"kind": kind} | settings
    job = make_job(
        {"env": env, "strategy": strategy, "budget": budget, "seeds": trials, "out": "."}
    )

    def work() -> float:
        for task in plan_tasks(job):
            run_task(job, task)
        return units

    return work
