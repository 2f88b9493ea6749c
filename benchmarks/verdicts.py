"""Simulate the coverage and error rates of `bai recommend`, for the tables in docs/verdicts.md.

Run it as `python -m benchmarks.verdicts [REPEATS]`. Every simulated experiment is analysed by
`bai_cli.recommend`, and the adaptive ones are planned by `lookahead`.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from tabulate import tabulate

import bai_cli
from bai_cli.engine.seen import seen_from
from bai_cli.stats.moments import Moments
from bai_cli.stats.rounding import systematic_counts
from bai_cli.strategies.lookahead import Lookahead
from benchmarks.designs import DESIGNS, Design, measure

# Outcome distributions by name: a function that draws n outcomes, and their true mean.
SHAPES: dict[str, tuple[Callable[[Generator, int], Any], float]] = {
    "Normal": (lambda rng, n: rng.normal(size=n), 0),
    "Binary, at a rate of 5%": (lambda rng, n: rng.random(n) < 0.05, 0.05),
    "Exponential": (lambda rng, n: rng.exponential(size=n), 1),
    "Log-normal": (lambda rng, n: rng.lognormal(size=n), np.exp(0.5)),
    "Exponential in 1% of rows, else 0": (
        lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.01),
        0.01,
    ),
}


def _without_warnings(command: Callable[..., Any], frame: pd.DataFrame, **flags: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return command(frame, arm="arm", outcome="y", **flags)


def _covers(limits: dict[str, float], truth: float) -> bool:
    return limits["low"] <= truth <= limits["high"]


def _logs_by_wave(
    means: np.ndarray, binary: bool, budget: int, waves: int, adaptive: bool, rng: Generator
) -> Iterator[pd.DataFrame]:
    """Simulate one experiment, and yield its data so far after each wave."""
    rule, size, shape = Lookahead(), budget // waves, (1, 1, len(means))
    arms, outcomes = np.zeros(0, dtype=int), np.zeros(0)
    for _ in range(waves):
        counts, totals, squares = (np.bincount(arms, outcomes**n, len(means)) for n in range(3))
        squares = np.maximum(squares - totals**2 / np.maximum(counts, 1), 0)
        moments = Moments(*(each.reshape(shape) for each in (counts.astype(int), totals, squares)))
        seen = seen_from(moments, np.zeros(shape[1:], dtype=int), binary)
        shares = rule.plan(seen, size, budget - len(arms), {}, rng)
        shares = shares if adaptive else np.full_like(shares, 1 / len(means))
        new = np.arange(len(means)).repeat(systematic_counts(shares, size, rng)[0])
        drawn = rng.random(size) < means[new] if binary else rng.normal(means[new])
        arms, outcomes = np.r_[arms, new], np.r_[outcomes, drawn]
        yield pd.DataFrame({"arm": arms, "y": outcomes})


def winner_coverage(
    arms: int, binary: bool, adaptive: bool, rows: int, repeats: int
) -> list[float]:
    """Measure the winner's confidence interval when all arms have the same mean.

    Return its coverage with and without the adjustment for the winner's curse, and the ratio of
    the two mean widths.
    """
    rng, truth, found = np.random.default_rng(0), 0.3, []
    for _ in range(repeats):
        waves = 10 if adaptive else 1
        *_, log = _logs_by_wave(np.full(arms, truth), binary, rows * arms, waves, adaptive, rng)
        report = _without_warnings(bai_cli.recommend, log).to_dict()
        unadjusted = next(arm for arm in report["arms"] if arm["arm"] == report["recommended"])
        both = report["winner"], unadjusted
        found.append([_covers(e, truth) for e in both] + [e["high"] - e["low"] for e in both])
    adjusted, unadjusted, *widths = np.mean(found, axis=0)
    return [adjusted, unadjusted, widths[0] / widths[1]]


def _could_be_settled(log: pd.DataFrame) -> bool:
    """Rule out, to save time, a look whose lead is under 1.5 standard errors."""
    arms, outcomes = log["arm"].to_numpy(), log["y"].to_numpy()
    counts, totals, squares = (np.bincount(arms, outcomes**n) for n in range(3))
    means = totals / counts
    top = means.argsort()[-2:]
    return bool(
        np.ptp(means[top]) >= 1.5 * np.sqrt(((squares / counts - means**2) / counts)[top].sum())
    )


def repeated_looks(
    means: list[float], binary: bool, adaptive: bool, repeats: int, with_budget: bool = True
) -> list[float]:
    """Measure experiments that stop at the first of twenty analyses whose result is settled.

    Return how often they settle on a worse arm, how often on the best arm (the first of `means`),
    and the mean share of the budget spent.
    """
    rng, budget, found = np.random.default_rng(0), 2_000, []
    for _ in range(repeats):
        choice = None
        for log in _logs_by_wave(np.array(means), binary, budget, 20, adaptive, rng):
            if _could_be_settled(log):
                planned = budget if with_budget else None
                report = _without_warnings(bai_cli.recommend, log, budget=planned)
                if report.settled:
                    choice = report.recommended
                    break
        found.append([choice not in (None, "0"), choice == "0", len(log) / budget])
    return np.mean(found, axis=0).tolist()


def arm_coverage(shape: str, rows: int, repeats: int) -> float:
    """Return the coverage of an arm's confidence interval, with three arms of `rows` rows each."""
    rng, (draw, truth), hits = np.random.default_rng(0), SHAPES[shape], []
    for _ in range(repeats):
        frame = pd.DataFrame({"arm": np.arange(3).repeat(rows), "y": 1.0 * draw(rng, 3 * rows)})
        hits += [
            _covers(arm, truth)
            for arm in _without_warnings(bai_cli.recommend, frame).to_dict()["arms"]
        ]
    return float(np.mean(hits))


def under_drift(step: float, block: str | None, repeats: int) -> list[float]:
    """Measure experiments with four arms and six waves, where every mean rises by `step` per wave.

    Return how often the best arm is recommended, how often the result is settled on a worse arm,
    the coverage of the interval for the lead over the runner-up, and the best arm's share of units.
    """
    rng, means, found = np.random.default_rng(0), np.array([0.2, 0, 0, -0.5]), []
    for _ in range(repeats):
        log = pd.DataFrame({"arm": np.arange(4).repeat(50), "wave": 1})
        log["y"] = rng.normal(means[log.arm])
        for wave in range(2, 7):
            plan = _without_warnings(bai_cli.allocate, log, block=block, budget=1_200, wave=200)
            arms = np.arange(4).repeat(plan.arms["next"])
            new = {"arm": arms, "wave": wave, "y": rng.normal(means[arms] + step * (wave - 1))}
            log = pd.concat([log, pd.DataFrame(new)])
        report = _without_warnings(bai_cli.recommend, log, block=block)
        best, second = int(report.recommended), int(report.runner_up)
        covered = _covers(report.lead, means[best] - means[second])
        found.append([best == 0, report.settled and best != 0, covered, (log.arm == 0).mean()])
    return np.mean(found, axis=0).tolist()


def _print_table(headings: list[str], work: dict[tuple[Any, ...], Any], last: str = ".1%") -> None:
    """Compute a table's rows in parallel and print it. `last` is the last column's format."""
    rows = [
        [*labels, *(f"{each:.1%}" for each in values[:-1]), format(values[-1], last)]
        for labels, values in zip(work, Parallel(-1)(work.values()), strict=True)
    ]
    print(f"\n{tabulate(rows, headings, 'github', disable_numparse=True)}", flush=True)


def _design_row(design: Design, repeats: int) -> list[str]:
    value, error = measure(design, repeats)
    limits = [("at least", design.least), ("at most", design.most)]
    target = ", ".join(f"{words} {limit:.1%}" for words, limit in limits if np.isfinite(limit))
    missed = "" if design.least <= value <= design.most else " (missed)"
    return [design.situation, design.measure, f"{value:.1%}", f"{error:.1%}", target + missed]


def main(repeats: int) -> None:
    rows = Parallel(-1)(delayed(_design_row)(design, repeats) for design in DESIGNS)
    headings = ["Situation", "Measure", "Result", "Standard error", "Target"]
    print(tabulate(rows, headings, "github", disable_numparse=True), flush=True)
    kinds, plans = {"Normal": False, "Binary": True}, {"Equal": False, "`lookahead`": True}
    designs = [(kind, plan, kinds[kind], plans[plan]) for kind in kinds for plan in plans]
    work = {
        (kind, plan, arms, rows): delayed(winner_coverage)(arms, binary, adaptive, rows, repeats)
        for kind, plan, binary, adaptive in designs
        for arms, rows in ((2, 50), (10, 50), (30, 50), (10, 10))
    }
    headings = [
        "Outcome",
        "Allocation",
        "Arms",
        "Rows per arm",
        "Adjusted",
        "Unadjusted",
        "Width ratio",
    ]
    _print_table(headings, work, ".2f")

    def by_rows(shape: str) -> list[float]:
        return [arm_coverage(shape, rows, repeats) for rows in (10, 100, 1_000)]

    _print_table(
        ["Outcome", "10 rows", "100 rows", "1,000 rows"],
        {(s,): delayed(by_rows)(s) for s in SHAPES},
    )
    cases = [(*each, [0.301, 0.3], True) for each in designs]
    cases += [(*designs[1], [0.301] + [0.3] * 4, True), (*designs[0], [0.301, 0.3], False)]
    cases += [(*designs[1], [0.6, 0.3], True)]
    work = {
        (kind, plan, str(means)[1:-1], "Yes" if with_budget else "No"): delayed(repeated_looks)(
            means, binary, adaptive, repeats, with_budget
        )
        for kind, plan, binary, adaptive, means, with_budget in cases
    }
    headings = ["Outcome", "Allocation", "True means", "With `--budget`"]
    headings += ["Settles on a worse arm", "Settles on the best arm", "Budget spent"]
    _print_table(headings, work)
    work = {
        (step, "Yes" if block else "No"): delayed(under_drift)(step, block, repeats // 2)
        for step, block in ((0, None), (0, "wave"), (1, None), (1, "wave"))
    }
    headings = ["Drift", "With `--block wave`", "Recommends the best arm", "Settles on a worse arm"]
    headings += ["Coverage of the lead's interval", "Best arm's share of the units"]
    _print_table(headings, work)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2_000)
