"""The time of a trial or a round on one core, and how it grows with the size of the problem."""

import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Row, Work, normal_draws, ratio, seconds, simulation

BERNOULLI5 = {"kind": "bernoulli", "means": [0.5, 0.45, 0.45, 0.4, 0.3]}
CONTEXT5 = {"kind": "quadratic", "means": [1, 0.9, 0.9, 0.9, 0.9]}
# Each rule with its number of waves and its target time per trial, in D.
WAVE_RULES = [
    ("lookahead", 10, 1500),
    ("exploration_sampling", 4, 600),
    ("ttts", 4, 600),
    ("ocba", 4, None),
]


def gaussian(arms: int = 5) -> dict[str, Any]:
    variances = [5, 1, 2, 3, 4] * (arms // 5)
    return {"kind": "gaussian", "means": [1] + [0.9] * (arms - 1), "variances": variances}


def per_round(env: dict[str, Any], kind: str, budget: int, trials: int, **settings: Any) -> Work:
    """Return a simulation whose time is divided by its total number of rounds."""
    return simulation(env, kind, budget, trials, budget * trials, **settings)


def trial_cost(env: dict[str, Any], kind: str, **settings: Any) -> float:
    """Return the time per trial in D, at the slowest of three budgets."""
    works = (simulation(env, kind, T, 20_480, 20_480, **settings) for T in (10**3, 10**4, 10**8))
    return max(ratio(work, normal_draws) for work in works)


def simulation_times() -> Iterator[Row]:
    """Measure each strategy's time per trial or per round, with five arms."""
    yield Row("D, one NumPy normal draw", 1e9 * min(seconds(normal_draws) for _ in range(5)), "ns")
    for kind in ("uniform", "oracle", "sr", "h1_sr", "sh", "ts_hir"):
        yield Row(f"`{kind}`, per trial", trial_cost(gaussian(), kind), "D", 300)
    for kind, waves, target in WAVE_RULES:
        for name, env in {"Gaussian": gaussian(), "Bernoulli": BERNOULLI5}.items():
            cost = trial_cost(env, kind, waves=waves)
            yield Row(f"`{kind}`, per trial of {waves} waves, {name}", cost, "D", target)
    for kind, target in {"as_aipw": 1.5, "ugapeb": 3}.items():
        cost = ratio(per_round(gaussian(), kind, 10_000, 640), normal_draws, 15)
        yield Row(f"`{kind}`, per round", cost, "D", target)
    for kind, env in {"eoc": gaussian(), "sh_adavar": gaussian(), "cr": BERNOULLI5}.items():
        yield Row(
            f"`{kind}`, per round", ratio(per_round(env, kind, 10_000, 640), normal_draws), "D"
        )
    for kind, target in {"ts_hir": 2, "lookahead": None}.items():
        cost = ratio(per_round(CONTEXT5, kind, 10_000, 256), normal_draws, 15)
        yield Row(f"`{kind}` with continuous contexts, per observation", cost, "D", target)
    short, long = (
        per_round(CONTEXT5, "as_aipw", T, trials) for T, trials in ((10**4, 320), (10**5, 64))
    )
    yield Row("`as_aipw` with `tree`, per round", ratio(short, normal_draws, 15), "D", 12)
    yield Row("The same at T = 100,000, relative to T = 10,000", ratio(long, short, 5), "x", 1.5)
    for name in ("knn", "kernel"):
        short, long = (
            per_round(CONTEXT5, "as_aipw", T, 64, regressor=name) for T in (1000, 10_000)
        )
        short()
        short_time, long_time = seconds(short), seconds(long)
        yield Row(f"`as_aipw` with `{name}`, per round", long_time / seconds(normal_draws), "D")
        yield Row("The same at T = 10,000, relative to T = 1,000", long_time / short_time, "x")


def times_on_cases() -> Iterator[Row]:
    """Measure the time per evaluation on a generated table of 80 arms and 1,000 cases."""
    rng = np.random.default_rng(0)
    log_odds = rng.normal(0, 1, (80, 1)) + rng.normal(0, 2, 1000)
    scores = pd.DataFrame(1 * (rng.logistic(size=log_odds.shape) < log_odds))
    with tempfile.TemporaryDirectory() as folder:
        env = {"kind": "table", "path": f"{folder}/scores.csv"}
        env |= {"arm": "arm", "case": "case", "outcome": "score"}
        scores.rename_axis(index="arm", columns="case").stack().rename("score").to_csv(env["path"])
        for kind, settings, target in [
            ("lookahead", {"waves": 30}, 20),
            ("sr", {}, 5),
            ("uniform", {}, None),
            ("ucb_e", {}, None),
        ]:
            cost = ratio(per_round(env, kind, 8000, 512, **settings), normal_draws)
            yield Row(f"`{kind}`, per evaluation of a budget of 8,000", cost, "D", target)


def scaling() -> Iterator[Row]:
    """Measure how much longer a run takes with ten times the trials, the budget or the arms."""
    for kind, trials in {
        "uniform": 20_480,
        "ts_hir": 10_240,
        "sr": 10_240,
        "lookahead": 4096,
        "as_aipw": 256,
        "ugapeb": 256,
    }.items():
        base = simulation(gaussian(), kind, 5000, trials, 1)
        larger = {
            "trials": simulation(gaussian(), kind, 5000, 10 * trials, 1),
            "budget": simulation(gaussian(), kind, 50_000, trials, 1),
            "arms": simulation(gaussian(50), kind, 5000, trials, 1),
        }
        for name, work in larger.items():
            limit = {("sr", "arms"): 110, ("lookahead", "arms"): 12}.get((kind, name), 11)
            yield Row(
                f"`{kind}`, growth in time with ten times the {name}", ratio(work, base), "x", limit
            )
