"""Planning a real wave on a test set, with the code that plans a simulated one."""

import numpy as np
from numpy.random import Generator

from bai_cli.engine.seen import seen_on_cases
from bai_cli.engine.waves import WaveRule
from bai_cli.stats.rounding import systematic_counts
from bai_cli.support.arrays import Floats, Ints


def plan_on_cases(
    rule: WaveRule, scores: Floats, size: int, left: int, rng: Generator
) -> tuple[Floats, Ints]:
    """Return each arm's share and count of a real wave of `size` of the `left` evaluations.

    `scores` has shape (arms, cases), with the cases in their shuffled order and NaN for a pair that
    is not evaluated. Higher is better. Scores that follow a gap count as pending.
    """
    evaluated = ~np.isnan(scores)
    counts = np.logical_and.accumulate(evaluated, axis=1).sum(axis=1)[None]
    order = np.arange(scores.shape[1])[None]
    pending = evaluated.sum(axis=1) - counts
    seen = seen_on_cases(np.ascontiguousarray(scores), order, counts, pending)
    shares = rule.plan(seen, size, left, {}, rng)
    return shares[0], systematic_counts(shares, size, rng)[0]
