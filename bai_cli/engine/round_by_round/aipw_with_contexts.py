"""AS-AIPW with contexts, using a regressor's conditional means and variances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bai_cli.engine.round_by_round.aipw_sampling import (
    SamplingSettings,
    choose_arms,
    clipped_mean,
    propensity_of,
    target_weight,
)
from bai_cli.engine.round_by_round.rounds import OutcomeBatch, Rounds, pull
from bai_cli.stats.compiled.jit import choose, inline, kernel, unsigned
from bai_cli.stats.compiled.lane_records import LANES, Record, lane_records
from bai_cli.stats.estimators import aipw_score
from bai_cli.stats.regressors.regressor import Regressor
from bai_cli.support.arrays import Floats, Ints

_aipw_score = inline(aipw_score)


class _Segment(NamedTuple):
    """Consecutive rounds that share one fit. Means and outcomes are measured from `origin`."""

    means: Floats  # (row, arm, lane), like variances
    variances: Floats
    arms: Ints  # (row, lane), like outcomes
    outcomes: Floats


def estimates(rounds: Rounds, rule: SamplingSettings, regressor: Regressor) -> Iterator[Floats]:
    """Yield the AIPW estimates at each budget, with shape (trials, arms).

    A segment is predicted before any of its outcomes is drawn, so each score is a martingale
    difference however poor the regressor is.
    """
    # An arm's `origin` is its first outcome.
    arms = lane_records("origin weight score", rounds.arms)
    work = lane_records("arm outcome weight inverse scale base edge", 1)
    refit_at, buffers = rounds.arms, None
    for batch in rounds:
        shape = batch.uniforms.shape
        buffers = buffers or _Segment(
            np.empty((shape[0], rounds.arms, LANES)),
            np.empty((shape[0], rounds.arms, LANES)),
            np.empty(shape, dtype=np.int64),
            np.empty(shape),
        )
        start = batch.start
        while start < batch.stop:
            if start == refit_at:
                regressor.refit()
                refit_at = regressor.next_refit(start)
            stop = min(batch.stop, refit_at)
            contexts = batch.contexts[start - batch.origin : stop - batch.origin]
            segment = _Segment._make(buffer[: stop - start] for buffer in buffers)
            if start >= rounds.arms:
                regressor.predict(
                    contexts, segment.means.swapaxes(1, 2), segment.variances.swapaxes(1, 2)
                )
            _advance(batch._replace(start=start, stop=stop), rule, segment, arms, work)
            regressor.learn(contexts, segment.arms, segment.outcomes)
            start = stop
        if batch.stop in rounds.budgets:
            yield (arms["origin"] + arms["score"] / batch.stop).T


@kernel
def _advance(
    batch: OutcomeBatch, rule: SamplingSettings, segment: _Segment, arms: Record, work: Record
) -> None:
    drawn = work[0]
    for step in range(batch.start, batch.stop):
        row = step - batch.start
        if step < len(arms):
            for lane in range(LANES):
                arms[step].origin[lane] = pull(batch, step, lane, step)
                segment.arms[row, lane], segment.outcomes[row, lane] = step, 0.0
            continue
        for number, arm in enumerate(arms):
            variances = segment.variances[row, number]
            for lane in range(LANES):
                arm.weight[lane] = target_weight(rule, variances[lane], len(arms))
        choose_arms(rule, batch, step, arms, drawn)
        for lane in range(LANES):
            chosen = unsigned(int(drawn.arm[lane]))
            drawn.outcome[lane] = pull(batch, step, lane, chosen) - arms[chosen].origin[lane]
            drawn.weight[lane] = arms[chosen].weight[lane]
            segment.arms[row, lane], segment.outcomes[row, lane] = chosen, drawn.outcome[lane]
        for lane in range(LANES):
            drawn.inverse[lane] = 1 / propensity_of(drawn, lane)
        for number, arm in enumerate(arms):
            means = segment.means[row, number]
            for lane in range(LANES):
                mean = clipped_mean(rule, means[lane], arm.origin[lane])
                hit = choose(drawn.arm[lane] == number, 1.0, 0.0)
                arm.score[lane] += _aipw_score(mean, hit, drawn.outcome[lane], drawn.inverse[lane])
