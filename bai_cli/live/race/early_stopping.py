"""When a race may stop before its budget is spent.

A few runs that agree say nothing of a failure in one run out of ten, and the user has already
granted the budget. So being settled is not enough.
"""

from collections import defaultdict
from collections.abc import Sequence

from bai_cli.live.race.race_log import Run

_LEAST_RUNS_OF_LEADER = 30


def with_one_bad_run(
    runs: Sequence[Run], leader: str, minimize: bool, timed: bool
) -> list[Run] | None:
    """Return the runs with one of the leader's outcomes replaced by the worst plausible one.

    For scores between 0 and 1 that is the end of the range. Otherwise it is the worst outcome of
    the runner-up, or of any candidate whose range overlaps the leader's. Return None if the leader
    has too few runs to stop at all.
    """
    sign, outcomes = -1 if minimize else 1, defaultdict(list)
    for run in runs:
        outcomes[run.arm].append(sign * run.outcome)
    own = outcomes.pop(leader)
    if len(own) < _LEAST_RUNS_OF_LEADER:
        return None
    runner_up = max(outcomes.values(), key=lambda each: sum(each) / len(each))
    overlapping = [each for each in outcomes.values() if max(each) >= min(own)]
    worst = sign * min(map(min, [own, runner_up, *overlapping]))
    if not timed and all(0 <= run.outcome <= 1 for run in runs):
        worst = float(minimize)
    # In a paired race, the first run is the one that most rivals share.
    first = next(run for run in runs if run.arm == leader)
    return [run._replace(outcome=worst) if run is first else run for run in runs]
