"""AS-AIPW without contexts, using each arm's running mean and variance."""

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
    """Yield the AIPW estimates at each budget, with shape (trials, arms)."""
    # Means and scores are measured from `origin`, the arm's first outcome.
    arms = lane_records("origin count mean squares weight score", rounds.arms)
    work = lane_records("origin count mean squares weight score arm outcome scale base edge", 1)
    for batch in rounds:
        _advance(batch, rule, arms, work)
        if batch.stop in rounds.budgets:
            yield (arms["origin"] + arms["score"] / batch.stop).T


@kernel
def _advance(batch: OutcomeBatch, rule: SamplingSettings, arms: Record, work: Record) -> None:
    """Play a batch of rounds.

    Each lane's drawn arm is copied into one record, so that the divisions are vector instructions.
    """
    drawn = work[0]
    for step in range(batch.start, batch.stop):
        if step < len(arms):
            for lane in range(LANES):
                arms[step].origin[lane] = pull(batch, step, lane, step)
                arms[step].count[lane] = 1.0
                arms[step].weight[lane] = target_weight(rule, 0.0, len(arms))
            continue
        choose_arms(rule, batch, step, arms, drawn)
        for lane in range(LANES):
            chosen = unsigned(int(drawn.arm[lane]))
            record = arms[chosen]
            drawn.outcome[lane] = pull(batch, step, lane, chosen)
            drawn.origin[lane], drawn.mean[lane] = record.origin[lane], record.mean[lane]
            drawn.squares[lane], drawn.weight[lane] = record.squares[lane], record.weight[lane]
            drawn.count[lane] = record.count[lane] = record.count[lane] + 1
        for lane in range(LANES):
            outcome = drawn.outcome[lane] - drawn.origin[lane]
            prediction = clipped_mean(rule, drawn.mean[lane], drawn.origin[lane])
            drawn.score[lane] = (outcome - prediction) / propensity_of(drawn, lane)
            share, deviation = 1 / drawn.count[lane], outcome - drawn.mean[lane]
            drawn.mean[lane] += deviation * share
            drawn.squares[lane] += deviation * (outcome - drawn.mean[lane])
            drawn.weight[lane] = target_weight(rule, drawn.squares[lane] * share, len(arms))
        for arm in arms:
            for lane in range(LANES):
                arm.score[lane] += clipped_mean(rule, arm.mean[lane], arm.origin[lane])
        for lane in range(LANES):
            record = arms[unsigned(int(drawn.arm[lane]))]
            record.mean[lane], record.squares[lane] = drawn.mean[lane], drawn.squares[lane]
            record.weight[lane] = drawn.weight[lane]
            record.score[lane] += drawn.score[lane]
