"""The number of runs in each wave of a race, and how far ahead it is planned."""

from bai_cli.engine.waves import WaveRule
from bai_cli.live.race.race_settings import RaceSettings

# Runs per arm, in the first wave and before any stop. Fewer runs can all agree by chance.
LEAST_RUNS = 5
_WAVES_ON_CASES = 30


def wave_size(wave: int, arms: int, settings: RaceSettings, rule: WaveRule, on_cases: bool) -> int:
    """Return the number of runs in this wave, if so many are left.

    `WaveRule.sizes` is not used, because the first wave must give each candidate enough runs for a
    confidence interval, and a resumed race may have a new budget.
    """
    if settings.wave:
        return settings.wave
    budget, waves = settings.budget, _WAVES_ON_CASES if on_cases else rule.waves
    usual = max(-(-budget // waves), settings.jobs, 2)
    opening = max(usual, int(rule.least_opening * budget))
    busy = -(-settings.jobs // arms)
    first = arms * max(opening // arms, min(LEAST_RUNS, budget // (2 * arms)), busy, 2)
    if wave == 1:
        return first
    return max(-(-(budget - first) // (waves - 1)), settings.jobs, 2) if on_cases else usual


def horizon_on_cases(size: int, left: int, pairs_left: int) -> int:
    """Return the number of runs that the rule plans for, in a race on cases that may stop early.

    A rule that could afford most pairs would spread every wave evenly, hopeless arms included,
    since it expects to spend its budget. A budget of up to a quarter of the pairs is not affected.
    """
    return min(left, max(size, pairs_left // 4))
