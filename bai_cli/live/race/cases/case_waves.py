"""Planning a real wave on a test set, with the code that plans a simulated one."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from bai_cli.engine.seen import seen_on_cases
from bai_cli.engine.waves import WaveRule
from bai_cli.stats.allocation import raised_to_floors
from bai_cli.stats.capped_allocation import top_up_within
from bai_cli.stats.rounding import systematic_counts
from bai_cli.support.arrays import Floats, Ints

# A rule has no use for an arm that is very unlikely to win, but the race must still rule it out.
_LAST_CONTENDERS, _SHARE_OF_LAST_CONTENDERS = 5, 1 / 3


def plan_on_cases(
    rule: WaveRule,
    scores: Floats,
    size: int,
    left: int,
    rng: Generator,
    contenders: Sequence[int] = (),
) -> tuple[Floats, Ints]:
    """Return each arm's share and count of a real wave of `size` of the `left` evaluations.

    `scores` has shape (arms, cases), with the cases in their shuffled order and NaN for a pair that
    is not evaluated. Higher is better. Scores that follow a gap count as pending. `contenders` are
    the arms that keep the race from stopping.
    """
    evaluated = ~np.isnan(scores)
    counts = np.logical_and.accumulate(evaluated, axis=1).sum(axis=1)[None]
    order = np.arange(scores.shape[1])[None]
    pending = evaluated.sum(axis=1) - counts
    seen = seen_on_cases(np.ascontiguousarray(scores), order, counts, pending)
    shares = rule.plan(seen, size, left, {}, rng)
    if 0 < len(contenders) <= _LAST_CONTENDERS:
        floors = np.zeros_like(shares)
        floors[:, contenders] = _SHARE_OF_LAST_CONTENDERS / len(contenders)
        room = scores.shape[1] - counts - pending
        shares = top_up_within(0 * shares, raised_to_floors(shares, floors), size, room) / size
    return shares[0], systematic_counts(shares, size, rng)[0]
