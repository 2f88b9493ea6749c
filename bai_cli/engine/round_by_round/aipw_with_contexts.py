"""AS-AIPW on a regressor's conditional means and variances."""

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


class _Batch(NamedTuple):
    """Rounds that one fit serves, with levels measured from the arm's origin."""

    means: Floats  # (row, arm, lane), like variances
    variances: Floats
    arms: Ints  # (row, lane), like outcomes
    outcomes: Floats


def estimates(rounds: Rounds, rule: SamplingSettings, regressor: Regressor) -> Iterator[Floats]:
    """The AIPW estimates at each budget, by (trial, arm).

    A batch is predicted before any of its outcomes is drawn, so each score is a martingale
    difference however poor the regressor is.
    """
    arms = lane_records("origin weight score", rounds.arms)
    work = lane_records("arm outcome weight inverse scale base edge", 1)
    refit_at, buffers = rounds.arms, None
    for deal in rounds:
        shape = deal.uniforms.shape
        buffers = buffers or _Batch(
            np.empty((shape[0], rounds.arms, LANES)),
            np.empty((shape[0], rounds.arms, LANES)),
            np.empty(shape, dtype=np.int64),
            np.empty(shape),
        )
        start = deal.start
        while start < deal.stop:
            if start == refit_at:
                regressor.refit()
                refit_at = regressor.next_refit(start)
            stop = min(deal.stop, refit_at)
            contexts = deal.contexts[start - deal.origin : stop - deal.origin]
            batch = _Batch._make(buffer[: stop - start] for buffer in buffers)
            if start >= rounds.arms:
                regressor.predict(
                    contexts, batch.means.swapaxes(1, 2), batch.variances.swapaxes(1, 2)
                )
            _advance(deal._replace(start=start, stop=stop), rule, batch, arms, work)
            regressor.learn(contexts, batch.arms, batch.outcomes)
            start = stop
        if deal.stop in rounds.budgets:
            yield (arms["origin"] + arms["score"] / deal.stop).T


@kernel
def _advance(
    deal: OutcomeBatch, rule: SamplingSettings, batch: _Batch, arms: Record, work: Record
) -> None:
    drawn = work[0]
    for step in range(deal.start, deal.stop):
        row = step - deal.start
        if step < len(arms):
            for lane in range(LANES):
                arms[step].origin[lane] = pull(deal, step, lane, step)
                batch.arms[row, lane], batch.outcomes[row, lane] = step, 0.0
            continue
        for number, arm in enumerate(arms):
            variances = batch.variances[row, number]
            for lane in range(LANES):
                arm.weight[lane] = target_weight(rule, variances[lane], len(arms))
        choose_arms(rule, deal, step, arms, drawn)
        for lane in range(LANES):
            chosen = unsigned(int(drawn.arm[lane]))
            drawn.outcome[lane] = pull(deal, step, lane, chosen) - arms[chosen].origin[lane]
            drawn.weight[lane] = arms[chosen].weight[lane]
            batch.arms[row, lane], batch.outcomes[row, lane] = chosen, drawn.outcome[lane]
        for lane in range(LANES):
            drawn.inverse[lane] = 1 / propensity_of(drawn, lane)
        for number, arm in enumerate(arms):
            means = batch.means[row, number]
            for lane in range(LANES):
                mean = clipped_mean(rule, means[lane], arm.origin[lane])
                hit = choose(drawn.arm[lane] == number, 1.0, 0.0)
                arm.score[lane] += _aipw_score(mean, hit, drawn.outcome[lane], drawn.inverse[lane])
