"""When a race may stop before its budget is spent.

A few runs that agree say nothing of a failure in one run out of ten, and the user has already
granted the budget. So being settled is not enough.
"""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from bai_cli.live.race.race_log import Run

LEAST_RUNS_OF_LEADER = 30


def with_one_bad_run(
    runs: Sequence[Run],
    leader: str,
    minimize: bool,
    timed: bool,
    paired: bool,
    on_cases: bool = False,
) -> list[Run] | None:
    """Return the runs with the leader's first outcome replaced by the worst plausible one.

    For scores between 0 and 1 that is the end of the range. Otherwise it is the worst outcome of
    the runner-up, or of any candidate whose range overlaps the leader's. In a paired race, outcomes
    are measured from the leader's on the same seed. Return None if the leader has too few runs.

    A hard case for one candidate may be an easy one for another. So on cases with scores between 0
    and 1, the others also get the best score on that case.
    """
    own = [run for run in runs if run.arm == leader]
    if len(own) < LEAST_RUNS_OF_LEADER:
        return None
    if not timed and all(0 <= run.outcome <= 1 for run in runs):
        worst = float(minimize)
        if on_cases:
            rivals = {run for run in runs if run.seed == own[0].seed and run.arm != leader}
            runs = [run._replace(outcome=1 - worst) if run in rivals else run for run in runs]
    else:
        origins = {run.seed: run.outcome for run in own} if paired else defaultdict(float)
        sign, outcomes = -1 if minimize else 1, defaultdict(list)
        for run in runs:
            if run.seed in origins or not paired:
                outcomes[run.arm].append(sign * (run.outcome - origins[run.seed]))
        lowest = min(outcomes.pop(leader))
        runner_up = max(outcomes.values(), key=fmean, default=[lowest])
        comparable = [runner_up, *(each for each in outcomes.values() if max(each) >= lowest)]
        worst = origins[own[0].seed] + sign * min(lowest, *map(min, comparable))
    return [run._replace(outcome=worst) if run is own[0] else run for run in runs]
