"""Allocations on a test set, where no arm can be evaluated on more than all the cases."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from bai_cli.stats.water_filling import top_up_allocation
from bai_cli.support.arrays import Floats, Ints


def top_up_within(held: Floats, targets: Floats, units: int, room: Ints) -> Floats:
    """Act as `top_up_allocation`, but add at most `room` to each arm.

    Each pass fills the arms that would overflow, and shares the rest among the others. That only
    raises their level, so a full arm stays full.
    """
    # Arms without a target share equally whatever the others have no room for.
    targets = np.maximum(targets, 1e-100 * targets.max(axis=1, keepdims=True) + 1e-200)
    added, full = np.zeros(targets.shape), room == 0
    trials = np.arange(len(added))
    while len(trials):
        own_room, own_full = room[trials], full[trials]
        spare = np.maximum(units - (own_room * own_full).sum(axis=1, keepdims=True), 1e-9)
        plan = spare * top_up_allocation(held[trials] / spare, targets[trials] * ~own_full, 1)
        added[trials] = np.where(own_full, own_room, plan)
        overflowing = ~own_full & (plan > own_room)
        full[trials] |= overflowing
        trials = trials[overflowing.any(axis=1)]
    return added


def stages_within(
    schedule: Callable[[int], Sequence[int]], entrants: Sequence[int], budget: int, cap: int | None
) -> Sequence[int]:
    """Return an elimination strategy's outcomes per arm by the end of each stage, at most `cap`.

    `schedule` gives these for a budget, and `entrants` is each stage's number of arms. Rounding and
    the cap leave part of a budget unspent, so a test set gets the largest schedule that fits.
    """
    if cap is None:
        return schedule(budget)

    def capped(nominal: int) -> Ints:
        return np.minimum(schedule(nominal), cap)

    def cost(nominal: int) -> int:
        return int(np.diff(capped(nominal), prepend=0) @ np.array(entrants))

    most = budget
    while schedule(most)[0] < cap:
        most *= 2
    nominals = range(budget, most + 1)
    return capped(nominals[bisect_right(nominals, budget, key=cost) - 1]).tolist()
