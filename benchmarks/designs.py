"""Simulated designs with a known truth, on which a simpler analysis gives wrong verdicts.

Each function simulates one experiment, analyses it with `bai_cli`, and returns the figure to
average. `DESIGNS` lists them with the range that the average should fall in.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import ndtr

import bai_cli


def recommend(columns: dict[str, Any], **options: Any) -> bai_cli.Verdict:
    """Analyse columns that broadcast against each other. By default the outcome is `y`."""
    arrays = (each.ravel() for each in np.broadcast_arrays(*columns.values()))
    frame = pd.DataFrame(dict(zip(columns, arrays, strict=True)))
    return bai_cli.recommend(frame, arm="arm", outcome="y" if "y" in columns else None, **options)


def blocked(
    rng: Generator, means: Any, deviations: Any, blocks: int, rows: int = 1, varies: float = 0
) -> bool:
    """Return whether a blocked experiment is settled.

    The gap between two arms `varies` between blocks by so many of a block's standard errors.
    """
    block, _, arm = np.indices((blocks, rows, len(means)))
    shifts = rng.normal(0, 3, (blocks, 1, 1)) + rng.normal(
        0, varies / rows**0.5, (blocks, 1, len(means))
    )
    outcomes = shifts + rng.normal(means, deviations, arm.shape)
    return recommend({"arm": arm, "block": block, "y": outcomes}, block="block").settled


def repeated_questions(rng: Generator) -> bool:
    question, _, arm = np.indices((20, 8, 2))
    rates = ndtr(rng.normal(0, 0.7, (20, 1, 1)) + rng.normal(0, 0.8, (20, 1, 2)))
    columns = {"arm": arm, "question": question, "y": rng.random(arm.shape) < rates}
    return recommend(columns, block="question").settled


def clicks_by_user(rng: Generator, users: int = 200) -> bool:
    sessions = np.ceil(rng.lognormal(2, 1.2, (users, 2))).astype(int)
    clicks = rng.binomial(sessions, rng.beta(1, 4, sessions.shape))
    columns = {"arm": np.arange(2), "sessions": sessions, "clicks": clicks}
    return recommend(columns, count="sessions", successes="clicks").settled


def many_looks(rng: Generator, looks: int = 20, size: int = 50) -> bool:
    """Return whether any look at two equal arms is settled."""
    outcomes = rng.normal(size=(looks * size, 2))
    for rows in range(size, len(outcomes) + 1, size):
        # To save time, skip the looks that even an unwidened interval could not settle.
        if (
            abs(np.diff(outcomes[:rows].sum(axis=0)))
            > 1.7 * outcomes[:rows].std() * (2 * rows) ** 0.5
        ):
            columns = {"arm": np.arange(2), "y": outcomes[:rows]}
            if recommend(columns, budget=outcomes.size).settled:
                return True
    return False


def returning_users(rng: Generator) -> bool:
    """Return whether a look at 300 users, who keep returning, comes without a warning."""
    user = rng.integers(300, size=rng.integers(400, 3_000))
    columns = {"arm": user % 2, "user": user, "y": rng.exponential(size=len(user))}
    verdict = recommend(columns, unit="user", combine="sum", budget=300)
    return not any("repeated looks" in text for text in verdict.warnings)


def clicks_per_view(rng: Generator) -> bool:
    """Return whether arm 0 wins. Arm 1 helps the many light users and hurts the few heavy ones."""
    heavy = rng.random((500, 2)) < 0.2
    views = 1 + rng.poisson(np.where(heavy, 60, 3))
    clicks = rng.binomial(views, np.where(heavy, [0.2, 0.15], [0.2, 0.3]))
    verdict = recommend({"arm": np.arange(2), "views": views, "y": clicks}, per="views")
    return verdict.recommended == "0"


def covariate_variance(rng: Generator) -> float:
    """Return the squared width of the lead's interval, over the analysis of covariance's."""
    before, arm = rng.lognormal(size=400), np.arange(400) % 2
    outcomes = 2 * before / before.std() + rng.normal(size=400)
    design = np.column_stack([arm, np.ones(400), before])
    squares = np.linalg.lstsq(design, outcomes)[1][0]
    variance = squares / 397 * np.linalg.inv(design.T @ design)[0, 0]
    lead = recommend({"arm": arm, "before": before, "y": outcomes}, covariate="before").lead
    return ((lead.high - lead.estimate) / 1.966) ** 2 / variance


def control_misses(rng: Generator, binary: bool = False) -> bool:
    """Return whether any of eight arms that equal the control has an interval that misses 0."""
    outcomes = rng.random((500, 9)) < 0.1 if binary else rng.normal(size=(50, 9))
    verdict = recommend({"arm": np.arange(9), "y": outcomes}, control="0")
    return any(not each.low <= 0 <= each.high for arm in verdict.by_arm if (each := arm.vs_control))


def margin_misleads(rng: Generator) -> bool:
    """Return whether it settles on one of 19 arms that trail the best by just over the margin."""
    outcomes = rng.normal(0.2801 * (np.arange(20) == 0), 1, (100, 20))
    verdict = recommend({"arm": np.arange(20), "y": outcomes}, margin=0.28)
    return verdict.settled and verdict.recommended != "0"


def excess_chance(rng: Generator, spread: float) -> float:
    """Return the recommended arm's P(best), minus 1 if it is the best.

    The true means of 24 arms have a standard deviation of `spread` standard errors.
    """
    means = rng.normal(0, spread / 5, 24)
    verdict = recommend({"arm": np.arange(24), "y": rng.normal(means, 1, (25, 24))})
    chosen = int(verdict.recommended)
    return verdict.by_arm[chosen].chance_best - (chosen == means.argmax())


def revenue(rng: Generator, rows: tuple[int, int] = (5_000, 5_000), lift: float = 1.5) -> bool:
    """Return whether it settles. With the defaults, Welch's test has a power of 70%."""
    arm = np.repeat([0, 1], rows)
    buys = rng.random(len(arm)) < 0.03 * lift**arm
    return recommend({"arm": arm, "y": buys * rng.lognormal(3, 0.94, len(arm))}).settled


def thompson_log(rng: Generator, measure: str) -> bool:
    """Run Thompson sampling on two arms 0.3 apart, for 2,000 rows with a floor of 1%."""
    means, counts, totals = np.array([0.3, 0]), np.ones(2), np.zeros(2)
    arms, outcomes, propensities = np.zeros(2_000, int), np.zeros(2_000), np.zeros(2_000)
    for row, (draw, noise) in enumerate(
        zip(rng.random(2_000), rng.normal(size=2_000), strict=True)
    ):
        gap = totals[1] / counts[1] - totals[0] / counts[0]
        second = min(max(ndtr(gap / (1 / counts[0] + 1 / counts[1]) ** 0.5), 0.01), 0.99)
        arms[row] = arm = int(draw < second)
        outcomes[row], propensities[row] = means[arm] + noise, second if arm else 1 - second
        counts[arm] += 1
        totals[arm] += outcomes[row]
    verdict = recommend({"arm": arms, "p": propensities, "y": outcomes}, propensity="p")
    right = verdict.recommended == "0"
    covers = verdict.lead.low <= (0.3 if right else -0.3) <= verdict.lead.high
    return {"settles": verdict.settled and right, "wrong": not right, "covers": covers}[measure]


def race_with_failures(rng: Generator) -> bool:
    """Return whether a race settles on a command that scores 1, but 0 in one run out of ten."""
    functions = {"steady": lambda seed: 0.92, "flaky": lambda seed: seed % 10 > 0}
    verdict = bai_cli.race(functions, budget=100, seed=rng.integers(10**9))
    return verdict.settled and verdict.recommended == "flaky"


def clear_race(rng: Generator) -> float:
    """Return the share of a budget of 300 that is spent on three arms two deviations apart."""

    def score(mean: float, seed: int) -> float:
        return np.random.default_rng(seed).normal(mean)

    functions = {str(mean): partial(score, mean) for mean in (0, 2, 4)}
    return bai_cli.race(functions, budget=300, seed=rng.integers(10**9)).arms.n.sum() / 300


class Design(NamedTuple):
    situation: str
    measure: str
    simulate: Callable[[Generator], float]
    least: float = -np.inf
    most: float = np.inf
    cost: int = 1  # the number of repeats is divided by this


def _blocked(situation: str, means: Any, deviations: Any, *shape: float, **target: float) -> Design:
    return Design(
        situation, "Settles", lambda rng: blocked(rng, means, deviations, *shape), **target
    )


_NOISY_LEADERS = [0, 0, -2, -2, -2, -2], [1, 1, 0.33, 0.33, 0.33, 0.33]
_THOMPSON = "Thompson sampling with `--propensity`, a gap of 0.3, 2,000 rows and a floor of 1%"
DESIGNS = [
    Design(
        "A/A test on 20 questions with 8 repeats, the gap varying by question",
        "Settles",
        repeated_questions,
        most=0.07,
    ),
    _blocked(
        "A/A test in 20 blocks of 8 rows, the gap varying by 1 standard error",
        [0, 0],
        1,
        20,
        8,
        1,
        most=0.07,
    ),
    _blocked(
        "A/A test in 6 blocks of 100 rows, the gap varying by 3 standard errors",
        [0, 0],
        1,
        6,
        100,
        3,
        most=0.07,
    ),
    Design(
        "A/A test with a row of clicks and sessions for each of 400 users",
        "Settles",
        clicks_by_user,
        most=0.07,
    ),
    _blocked(
        "Two tied leaders, three times as noisy as four poor arms, in 30 blocks",
        *_NOISY_LEADERS,
        30,
        most=0.06,
    ),
    _blocked("The same in 6 blocks", *_NOISY_LEADERS, 6, most=0.09),
    _blocked(
        "Two quiet leaders one standard deviation apart and a very noisy loser, in 30 blocks",
        [0.2, 0, -2],
        [0.2, 0.2, 2],
        30,
        least=0.9,
    ),
    _blocked("A gap with 80% power, in three large waves", [0.162, 0], 1, 3, 200, least=0.73),
    _blocked(
        "A gap with 80% power, in four replicates of six arms",
        [2.12, 0, -9, -9, -9, -9],
        1,
        4,
        least=0.7,
    ),
    _blocked(
        "One of ten arms is 0.6 standard deviations ahead, in four blocks of 25 rows",
        [0.6] + [0] * 9,
        1,
        4,
        25,
        least=0.8,
    ),
    Design("A/A test with 20 looks and `--budget`", "Settles", many_looks, most=0.055),
    Design(
        "The same with returning users and `--unit --combine sum`",
        "Lacks a warning",
        returning_users,
        most=0,
        cost=10,
    ),
    Design(
        "One arm helps light users and hurts heavy ones, with `--per`",
        "Picks the better ratio",
        clicks_per_view,
        least=0.95,
        cost=10,
    ),
    Design(
        "`--covariate` that explains 80% of the variance",
        "Variance relative to ANCOVA",
        covariate_variance,
        most=1.1,
        cost=10,
    ),
    Design(
        "Eight arms equal to the `--control`", "Some interval misses", control_misses, most=0.055
    ),
    Design(
        "The same with binary outcomes",
        "Some interval misses",
        partial(control_misses, binary=True),
        most=0.055,
    ),
    Design(
        "19 arms just over the `--margin` behind the best",
        "Settles on one of them",
        margin_misleads,
        most=0.05,
    ),
    *(
        Design(
            f"24 arms whose means have a spread of {spread} standard errors",
            "P(best) minus how often it is best",
            partial(excess_chance, spread=spread),
            -0.05,
            0.05,
        )
        for spread in (0.5, 1, 3)
    ),
    Design(
        "Revenue where 3% buy, a lift of 50%, and 5,000 rows per arm",
        "Settles",
        revenue,
        least=0.65,
    ),
    Design(
        "The same with no lift, and 500 rows against 10,000",
        "Settles",
        partial(revenue, rows=(500, 10_000), lift=1),
        most=0.055,
    ),
    Design(
        _THOMPSON,
        "Settles on the best arm",
        partial(thompson_log, measure="settles"),
        least=0.55,
        cost=2,
    ),
    Design(
        "The same",
        "Recommends the worse arm",
        partial(thompson_log, measure="wrong"),
        most=0.015,
        cost=2,
    ),
    Design(
        "The same",
        "Coverage of the lead",
        partial(thompson_log, measure="covers"),
        least=0.93,
        cost=2,
    ),
    Design(
        "A race of 100 runs, where the worse command is better but for failing in 10%",
        "Settles on it",
        race_with_failures,
        most=0.03,
        cost=10,
    ),
    Design("A clear race with a budget of 300", "Budget spent", clear_race, most=0.5, cost=40),
]


def measure(design: Design, repeats: int) -> tuple[float, float]:
    """Return the design's average figure and its standard error."""
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        figures = np.array(
            [design.simulate(rng) for _ in range(max(repeats // design.cost, 2))], float
        )
    return figures.mean(), figures.std(ddof=1) / len(figures) ** 0.5
