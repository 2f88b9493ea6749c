"""The time of a command on a new machine, where no compiled code has been cached yet."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import run_python
from benchmarks.kernels import WAVE_RULES
from benchmarks.measure import Row, Work, ratio

_ROWS, _ARMS = 2000, 5


def bai(*arguments: str, cache: str | None = None) -> Work:
    """Return work that runs `bai` in an empty folder, with an empty cache unless one is given."""

    def work() -> float:
        with tempfile.TemporaryDirectory() as folder:
            run_python(folder, "-m", "bai_cli", *arguments, NUMBA_CACHE_DIR=cache or folder)
        return 1

    return work


def empty_cache_times() -> Iterator[Row]:
    """Measure a plan and a race against `recommend`, and a first simulation against a later one."""
    rng = np.random.default_rng(0)
    arms = rng.integers(_ARMS, size=_ROWS)
    outcomes = {"0/1": rng.binomial(1, 0.3 + arms / 100), "continuous": rng.normal(arms / 20)}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        data = [str(log), "--arm=arm", "--outcome=outcome"]
        recommend = bai("recommend", *data)
        for kind, values in outcomes.items():
            pd.DataFrame({"arm": arms, "outcome": values}).to_csv(log, index=False)
            for rule, _, _ in WAVE_RULES:
                plan = bai("allocate", *data, "--wave=500", "--budget=5000", f"--strategy={rule}")
                name = f"`allocate --wave` with `{rule}`, {kind} outcomes, relative to `recommend`"
                yield Row(name, ratio(plan, recommend, 3), "x", 2)
        # The whole race bounds both the time to its first run and any wait between its waves.
        race = bai("race", "--budget=24", "--wave=8", "echo {seed}", "echo {seed}.5")
        name = "A race of three waves of `echo`, relative to `recommend`"
        yield Row(name, ratio(race, recommend, 3), "x", 2)
        run = ("run", "strategy=lookahead")
        warm = bai(*run, cache=folder)
        warm()
        name = "`bai run strategy=lookahead` with an empty cache, relative to a full one"
        yield Row(name, ratio(bai(*run), warm, 3, warm_up=False), "x", 2)
