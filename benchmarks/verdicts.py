"""`python -m benchmarks.verdicts [REPEATS]` prints how often verdicts hold, in simulation.

Every experiment goes through `bai_cli.recommend`, and every wave is planned by `lookahead`.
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

# Outcomes by name, with their mean.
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


def _quietly(command: Callable[..., Any], frame: pd.DataFrame, **flags: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return command(frame, arm="arm", outcome="y", **flags)


def _covers(limits: dict[str, float], truth: float) -> bool:
    return limits["low"] <= truth <= limits["high"]


def _waves(
    means: np.ndarray, binary: bool, budget: int, waves: int, adaptive: bool, rng: Generator
) -> Iterator[pd.DataFrame]:
    """The log after each wave."""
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


def winner(arms: int, binary: bool, adaptive: bool, rows: int, repeats: int) -> list[float]:
    """Among equal arms: the coverage of the corrected interval and of the plain one, and the
    ratio of their widths."""
    rng, truth, found = np.random.default_rng(0), 0.3, []
    for _ in range(repeats):
        waves = 10 if adaptive else 1
        *_, log = _waves(np.full(arms, truth), binary, rows * arms, waves, adaptive, rng)
        report = _quietly(bai_cli.recommend, log).to_dict()
        plain = next(arm for arm in report["arms"] if arm["arm"] == report["recommended"])
        both = report["winner"], plain
        found.append([_covers(e, truth) for e in both] + [e["high"] - e["low"] for e in both])
    corrected, plain, *widths = np.mean(found, axis=0)
    return [corrected, plain, widths[0] / widths[1]]


def looks(
    means: list[float], binary: bool, adaptive: bool, repeats: int, told: bool = True
) -> list[float]:
    """Stopping at the first of twenty looks that settles it: how often that is on a worse arm,
    how often on the best, and the share of the budget that is spent."""
    rng, budget, found = np.random.default_rng(0), 2_000, []
    for _ in range(repeats):
        for log in _waves(np.array(means), binary, budget, 20, adaptive, rng):
            report = _quietly(bai_cli.recommend, log, budget=budget if told else None)
            if report.settled:
                break
        right = report.recommended == "0"
        found.append([report.settled and not right, report.settled and right, len(log) / budget])
    return np.mean(found, axis=0).tolist()


def skew(shape: str, rows: int, repeats: int) -> float:
    """The coverage of an arm's interval, with three arms."""
    rng, (draw, truth), hits = np.random.default_rng(0), SHAPES[shape], []
    for _ in range(repeats):
        frame = pd.DataFrame({"arm": np.arange(3).repeat(rows), "y": 1.0 * draw(rng, 3 * rows)})
        hits += [
            _covers(arm, truth) for arm in _quietly(bai_cli.recommend, frame).to_dict()["arms"]
        ]
    return float(np.mean(hits))


def drift(step: float, block: str | None, repeats: int) -> list[float]:
    """Four arms in six waves, all rising by `step` a wave: how often the best is recommended,
    how often a worse one is settled on, the coverage of the best's lead, and its share."""
    rng, means, found = np.random.default_rng(0), np.array([0.2, 0, 0, -0.5]), []
    for _ in range(repeats):
        log = pd.DataFrame({"arm": np.arange(4).repeat(50), "wave": 1})
        log["y"] = rng.normal(means[log.arm])
        for wave in range(2, 7):
            plan = _quietly(bai_cli.allocate, log, block=block, budget=1_200, wave=200)
            arms = np.arange(4).repeat(plan.arms["next"])
            new = {"arm": arms, "wave": wave, "y": rng.normal(means[arms] + step * (wave - 1))}
            log = pd.concat([log, pd.DataFrame(new)])
        report = _quietly(bai_cli.recommend, log, block=block)
        best, second = int(report.recommended), int(report.runner_up)
        covered = _covers(report.lead, means[best] - means[second])
        found.append([best == 0, report.settled and best != 0, covered, (log.arm == 0).mean()])
    return np.mean(found, axis=0).tolist()


def _print(headings: list[str], work: dict[tuple[Any, ...], Any], last: str = ".1%") -> None:
    rows = [
        [*labels, *(f"{each:.1%}" for each in values[:-1]), format(values[-1], last)]
        for labels, values in zip(work, Parallel(-1)(work.values()), strict=True)
    ]
    print(f"\n{tabulate(rows, headings, 'github', disable_numparse=True)}", flush=True)


def main(repeats: int) -> None:
    kinds, plans = {"Normal": False, "Binary": True}, {"Equal": False, "`lookahead`": True}
    designs = [(kind, plan, kinds[kind], plans[plan]) for kind in kinds for plan in plans]
    work = {
        (kind, plan, arms, rows): delayed(winner)(arms, binary, adaptive, rows, repeats)
        for kind, plan, binary, adaptive in designs
        for arms, rows in ((2, 50), (10, 50), (30, 50), (10, 10))
    }
    headings = ["Outcome", "Shares", "Arms", "Rows an arm", "Corrected", "Plain", "Width"]
    _print(headings, work, ".2f")

    def by_rows(shape: str) -> list[float]:
        return [skew(shape, rows, repeats) for rows in (10, 100, 1_000)]

    _print(["Outcome", "10 rows", "100", "1,000"], {(s,): delayed(by_rows)(s) for s in SHAPES})
    cases = [(*each, [0.301, 0.3], True) for each in designs]
    cases += [(*designs[1], [0.301] + [0.3] * 4, True), (*designs[0], [0.301, 0.3], False)]
    cases += [(*designs[1], [0.6, 0.3], True)]
    work = {
        (kind, plan, str(means)[1:-1], "Yes" if told else "No"): delayed(looks)(
            means, binary, adaptive, repeats, told
        )
        for kind, plan, binary, adaptive, means, told in cases
    }
    _print(["Outcome", "Shares", "Means", "`--budget`", "Worse arm", "Best arm", "Spent"], work)
    work = {
        (step, "Yes" if block else "No"): delayed(drift)(step, block, repeats // 2)
        for step, block in ((0, None), (0, "wave"), (1, None), (1, "wave"))
    }
    _print(["Drift", "`--block wave`", "Right", "Wrongly settled", "Lead covered", "Share"], work)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2_000)
