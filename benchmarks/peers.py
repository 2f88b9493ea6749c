"""Speed-ups over other implementations, with five Bernoulli arms and T = 5,000 on one core."""

import math
import random
from collections.abc import Iterator

import numpy as np
from rovingbandit import BanditEnvironment, EpsilonNeymanAllocation, OnlineRunner

from benchmarks.measure import Row, Work, ratio, simulation

MEANS = [0.5, 0.45, 0.45, 0.4, 0.3]
ARMS, BUDGET = len(MEANS), 5000


def rovingbandit() -> float:
    """Run one trial of rovingbandit's two-stage Neyman policy, which is similar to TS-HIR."""
    env = BanditEnvironment(ARMS, np.array(MEANS), seed=0)
    OnlineRunner().run(EpsilonNeymanAllocation(ARMS, horizon=BUDGET, seed=0), env, BUDGET)
    return 1


def plain_python(trials: int = 4) -> float:
    """Simulate AS-AIPW with running sums, using only the standard library."""
    rng = random.Random(0)
    for _ in range(trials):
        totals = [float(rng.random() < mean) for mean in MEANS]
        counts, scores = [1] * ARMS, [ARMS * total for total in totals]
        for t in range(ARMS + 1, BUDGET + 1):
            means = [total / count for total, count in zip(totals, counts, strict=True)]
            weights = [mean * (1 - mean) for mean in means]
            total_weight = sum(weights)
            mix = min(1, ARMS / math.sqrt(t)) if total_weight else 1
            shares = [(1 - mix) * weight / (total_weight or 1) + mix / ARMS for weight in weights]
            (arm,) = rng.choices(range(ARMS), shares)
            outcome = rng.random() < MEANS[arm]
            scores = [score + mean for score, mean in zip(scores, means, strict=True)]
            scores[arm] += (outcome - means[arm]) / shares[arm]
            totals[arm] += outcome
            counts[arm] += 1
    return trials


def numpy_across_trials(trials: int = 2048) -> float:
    """Simulate AS-AIPW with NumPy, vectorised over the trials."""
    rng, truth, columns = np.random.default_rng(0), np.array(MEANS), np.arange(trials)
    totals = 1.0 * (rng.random((ARMS, trials)) < truth[:, None])
    counts, scores = np.ones_like(totals), ARMS * totals
    for t in range(ARMS + 1, BUDGET + 1):
        means = totals / counts
        weights = means * (1 - means) + 1e-300
        mix = min(1, ARMS / math.sqrt(t))
        shares = weights * ((1 - mix) / weights.sum(axis=0)) + mix / ARMS
        arms = (shares[:-1].cumsum(axis=0) <= rng.random(trials)).sum(axis=0)
        outcomes, drawn = rng.random(trials) < truth[arms], arms * trials + columns
        scores += means
        scores.ravel()[drawn] += (outcomes - means.take(drawn)) / shares.take(drawn)
        totals.ravel()[drawn] += outcomes
        counts.ravel()[drawn] += 1
    return trials


def bai_trials(kind: str, trials: int) -> Work:
    return simulation({"kind": "bernoulli", "means": MEANS}, kind, BUDGET, trials, trials)


def speedups() -> Iterator[Row]:
    for kind in ("as_aipw", "ugapeb"):
        speedup = ratio(rovingbandit, bai_trials(kind, 1280))
        yield Row(f"`{kind}`, speed-up over rovingbandit", speedup, "x", at_least=1000)
    for kind in ("uniform", "sr", "ts_hir"):
        speedup = ratio(rovingbandit, bai_trials(kind, 40_960))
        yield Row(f"`{kind}`, speed-up over rovingbandit", speedup, "x", at_least=50_000)
    yield Row(
        "`as_aipw`, speed-up over plain Python",
        ratio(plain_python, bai_trials("as_aipw", 1280)),
        "x",
    )
    speedup = ratio(numpy_across_trials, bai_trials("as_aipw", 1280), 3)
    yield Row("`as_aipw`, speed-up over NumPy vectorised over 2,048 trials", speedup, "x")
