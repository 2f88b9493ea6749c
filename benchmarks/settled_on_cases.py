"""Simulate how often a race's `settled_on_cases` is wrong, for the table in docs/test-sets.md.

Run it as `python -m benchmarks.settled_on_cases TABLE... [--minimize TABLE]...`. Each table is a
CSV file with the columns arm, case and score, and has one score for every pair.

The simulated races use the race's own wave sizes, planning and test, on arrays. They stop only on
`settled_on_cases`, whereas a real race also stops on `settled`. A few real races are run beside
simulated ones with the same shuffles, as a check.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from tabulate import tabulate

import bai_cli
from bai_cli.inference.finite_population import compare_on_list
from bai_cli.live.race.cases.case_order import oriented
from bai_cli.live.race.cases.case_waves import plan_on_cases
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.race.wave_sizes import LEAST_RUNS, horizon_on_cases, wave_size
from bai_cli.live.rule_lookup import find_rule
from bai_cli.live.rule_options import DEFAULT_RULE
from bai_cli.live.verdict_options import Question
from bai_cli.stats.paired_scores import without_case_effects


class Result(NamedTuple):
    settled: bool
    wrong: bool  # settled on an arm that is not strictly the best
    saved: float  # the share of all pairs that were not run


def simulate(scores: np.ndarray, budget: int, rng: np.random.Generator) -> Result:
    """Race once on a table of (arms, cases), in which higher is better."""
    (arms, cases), rule = scores.shape, find_rule(DEFAULT_RULE, None)
    settings, tail = RaceSettings(budget), Question().tail
    scores, places = np.ascontiguousarray(scores[:, rng.permutation(cases)]), np.arange(cases)
    counts, seen = np.zeros(arms, dtype=np.int64), np.full(scores.shape, np.nan)
    wave, spent, contenders = 0, 0, []
    while spent < budget:
        wave += 1
        size = min(wave_size(wave, arms, settings, rule, on_cases=True), budget - spent)
        horizon = horizon_on_cases(size, budget - spent, scores.size - spent)
        counts += plan_on_cases(rule, seen, size, horizon, rng, contenders)[1]
        seen, spent = np.where(places < counts[:, None], scores, np.nan), spent + size
        # The verdict recommends the best arm by least squares on arm + case.
        leader = int(without_case_effects(scores, places[None], counts[None]).means.argmax())
        found = compare_on_list(seen, leader, tail, spent / budget)
        if found.decided and not found.blind_to_rare_cases and spent >= LEAST_RUNS * arms:
            break
        contenders = found.contenders
    return _result(scores, leader, found.settled, spent)


def real_race(scores: np.ndarray, budget: int, seed: int) -> Result:
    functions = {f"arm {arm}": row.__getitem__ for arm, row in enumerate(scores)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        verdict = bai_cli.race(functions, cases=range(scores.shape[1]), budget=budget, seed=seed)
    leader, spent = list(functions).index(verdict.recommended), int(verdict.arms.n.sum())
    return _result(scores, leader, verdict.settled_on_cases, spent)


def _result(scores: np.ndarray, leader: int, settled: bool, spent: int) -> Result:
    means = scores.mean(axis=1)
    best = means[leader] > np.delete(means, leader).max() + 1e-12 * np.abs(means).max()
    return Result(settled, settled and not best, 1 - spent / scores.size)


def _designs(scores: np.ndarray, rng: np.random.Generator) -> dict[str, tuple[float, Iterator]]:
    """Return each design's budget as a share of all pairs, and its endless supply of tables."""
    ranked = scores[np.argsort(-scores.mean(axis=1), kind="stable")]
    gaps = -np.diff(ranked.mean(axis=1))
    closest = np.argsort(gaps, kind="stable")[:5]

    def endless(draw):
        while True:
            yield draw()

    def near_tie():
        return ranked[rng.choice(closest) :][:2]

    return {
        "All arms, budget 10%": (0.1, endless(lambda: scores)),
        "All arms, budget 30%": (0.3, endless(lambda: scores)),
        "5 random arms, 50%": (0.5, endless(lambda: rng.permutation(scores)[:5])),
        "The best 3, 70%": (0.7, endless(lambda: ranked[:3])),
        "2 nearly tied, 50%": (0.5, endless(near_tie)),
        "2 nearly tied, 100%": (1.0, endless(near_tie)),
    }


def _read(path: Path, minimize: bool) -> np.ndarray:
    scores = pd.read_csv(path).pivot(index="arm", columns="case", values="score").to_numpy(float)
    if np.isnan(scores).any():
        raise SystemExit(f"{path} lacks the score of some pair of an arm and a case")
    return oriented(scores, RaceSettings(scores.size, minimize=minimize))


def _percentages(results: list[Result]) -> list[float]:
    return [len(results), *(100 * np.mean(results, axis=0))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", type=Path, help="Tables in which higher is better")
    parser.add_argument(
        "--minimize", action="append", default=[], type=Path, help="One in which lower is better"
    )
    parser.add_argument(
        "--races", type=int, default=20, help="For each table and design, and 5 times that for ties"
    )
    parser.add_argument("--real", type=int, default=2, help="Real races for each table")
    args = parser.parse_args()
    if not (paths := sorted({*args.tables, *args.minimize})):
        parser.error("name at least one table")
    rows, pooled, checks = [], {}, {"Simulated": [], "Real": []}
    for path in paths:
        scores, rng = _read(path, path in args.minimize), np.random.default_rng(0)
        designs = _designs(scores, rng)
        for design, (share, tables) in designs.items():
            # Near ties are the quickest races, and the most likely to be wrong.
            races = args.races * (5 if "tied" in design else 1)
            results = [
                simulate(table, int(share * table.size), rng)
                for _, table in zip(range(races), tables, strict=False)
            ]
            pooled.setdefault(design, []).extend(results)
            rows.append([path.name.partition(".")[0], design, *_percentages(results)])
        for seed in range(args.real):
            table = next(designs["5 random arms, 50%"][1])
            checks["Real"].append(real_race(table, table.size // 2, seed))
            # A race shuffles its cases with the first draw from its seed, as `simulate` does.
            twin = simulate(table, table.size // 2, np.random.default_rng(seed))
            checks["Simulated"].append(twin)
    rows += [["All tables", design, *_percentages(each)] for design, each in pooled.items()]
    if args.real:
        rows += [[name, "The same shuffles", *_percentages(each)] for name, each in checks.items()]
    headings = ["Table", "Design", "Races", "Settled, %", "Wrong, %", "Saved, %"]
    print(tabulate(rows, headings, "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
