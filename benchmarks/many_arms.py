"""How time and memory grow with the number of arms, at 100 units for each arm."""

import tempfile
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.commands import command, peak_megabytes
from benchmarks.measure import Row, Work, ratio, simulation

_ARMS = (200, 2_000, 20_000)
_UNITS_PER_ARM = 100
_MOST_GROWTH, _MOST_MEGABYTES = 15, 1_000
_STAGED = ("uniform", "oracle", "ts_hir", "sh", "sr", "h1_sr")
_WAVE_RULES = ("lookahead", "ttts", "ocba", "exploration_sampling")
# A whole number of blocks for each of these strategies, at each number of arms.
_TRIALS = 128


def _growth(name: str, works: list[Work]) -> Iterator[Row]:
    for (few, small), (many, large) in pairwise(zip(_ARMS, works, strict=True)):
        growth = ratio(large, small, repeats=3, warm_up=few == _ARMS[0])
        yield Row(f"{name}, time from {few:,} to {many:,} arms", growth, "x", _MOST_GROWTH)


def _memory(name: str, folder: str, line: str) -> Row:
    peak = peak_megabytes(folder, *line.split())
    return Row(f"{name}, peak memory with {_ARMS[-1]:,} arms", peak, "MB", _MOST_MEGABYTES)


def _saved_log(folder: str, arms: int) -> str:
    rng = np.random.default_rng(0)
    assigned = rng.permutation(_UNITS_PER_ARM * arms) % arms
    outcomes = rng.normal(rng.normal(0, 0.1, arms)[assigned]).round(4)
    path = f"{folder}/{arms}.csv"
    pd.DataFrame({"arm": assigned, "y": outcomes}).to_csv(path, index=False)
    return path


def scaling_with_arms() -> Iterator[Row]:
    """Measure trials without start-up for the strategies, and whole commands for real data."""
    for kind in _STAGED + _WAVE_RULES:
        works = [
            simulation(
                {"kind": "random_gaussian", "arms": arms}, kind, _UNITS_PER_ARM * arms, _TRIALS, 1
            )
            for arms in _ARMS
        ]
        yield from _growth(f"`{kind}`", works)
        with tempfile.TemporaryDirectory() as folder:
            env = f"env=random_gaussian env.arms={_ARMS[-1]} budget={_UNITS_PER_ARM * _ARMS[-1]}"
            yield _memory(f"`{kind}`", folder, f"run strategy={kind} {env} seeds={_TRIALS}")
    with tempfile.TemporaryDirectory() as folder:
        logs = {arms: _saved_log(folder, arms) for arms in _ARMS}
        for name, template in {
            "`recommend`": "recommend {log}",
            "`allocate`": "allocate {log} --budget={budget}",
            "`allocate --wave`": "allocate {log} --budget={budget} --wave={wave}",
        }.items():
            lines = [
                template.format(log=log, budget=2 * _UNITS_PER_ARM * arms, wave=10 * arms)
                + " --arm=arm --outcome=y"
                for arms, log in logs.items()
            ]
            works = [command("-m", "bai_cli", *line.split()) for line in lines]
            yield from _growth(name, works)
            yield _memory(name, folder, lines[-1])
