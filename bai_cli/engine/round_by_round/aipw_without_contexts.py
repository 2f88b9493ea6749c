"""AS-AIPW on each arm's running mean and variance."""

from collections.abc import Iterator

from bai_cli.engine.round_by_round.aipw_sampling import (
    SamplingSettings,
    choose_arms,
    clipped_mean,
    propensity_of,
    target_weight,
)
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds, pull
from bai_cli.stats.compiled.jit import kernel, unsigned
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.support.arrays import Floats


def estimates(rounds: Rounds, rule: SamplingSettings) -> Iterator[Floats]:
    """The AIPW estimates at each budget, by (trial, arm)."""
    # Levels are measured from `origin`, the arm's first outcome.
    arms = lane_records("origin count mean squares weight score", rounds.arms)
    work = lane_records("origin count mean squares weight score arm outcome scale base edge", 1)
    for deal in rounds:
        _advance(deal, rule, arms, work)
        if deal.stop in rounds.budgets:
            yield (arms["origin"] + arms["score"] / deal.stop).T


@kernel
def _advance(deal: OutcomeBatch, rule: SamplingSettings, arms: Record, work: Record) -> None:
    """The drawn arms are copied side by side, so that their divisions are vector instructions."""
    drawn = work[0]
    for step in range(deal.start, deal.stop):
        if step < len(arms):
            for lane in range(LANES):
                arms[step].origin[lane] = pull(deal, step, lane, step)
                arms[step].count[lane] = 1.0
                arms[step].weight[lane] = target_weight(rule, 0.0, len(arms))
            continue
        choose_arms(rule, deal, step, arms, drawn)
        for lane in range(LANES):
            chosen = unsigned(int(drawn.arm[lane]))
            own = arms[chosen]
            drawn.outcome[lane] = pull(deal, step, lane, chosen)
            drawn.origin[lane], drawn.mean[lane] = own.origin[lane], own.mean[lane]
            drawn.squares[lane], drawn.weight[lane] = own.squares[lane], own.weight[lane]
            drawn.count[lane] = own.count[lane] = own.count[lane] + 1
        for lane in range(LANES):
            outcome = drawn.outcome[lane] - drawn.origin[lane]
            prediction = clipped_mean(rule, drawn.mean[lane], drawn.origin[lane])
            drawn.score[lane] = (outcome - prediction) / propensity_of(drawn, lane)
            share, surprise = 1 / drawn.count[lane], outcome - drawn.mean[lane]
            drawn.mean[lane] += surprise * share
            drawn.squares[lane] += surprise * (outcome - drawn.mean[lane])
            drawn.weight[lane] = target_weight(rule, drawn.squares[lane] * share, len(arms))
        for arm in arms:
            for lane in range(LANES):
                arm.score[lane] += clipped_mean(rule, arm.mean[lane], arm.origin[lane])
        for lane in range(LANES):
            own = arms[unsigned(int(drawn.arm[lane]))]
            own.mean[lane], own.squares[lane] = drawn.mean[lane], drawn.squares[lane]
            own.weight[lane] = drawn.weight[lane]
            own.score[lane] += drawn.score[lane]
