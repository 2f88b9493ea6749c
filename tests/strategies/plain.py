"""Playing a kernel and its plain version on the same outcomes."""

import numpy as np

from bai_cli.engine.round_by_round.rounds import Rounds
from bai_cli.runner.trial_blocks import streams
from tests.helpers import job_for, simulate


def kernel_and_deals(env, strategy, budget, lanes=6):
    """For some trials: what the kernel did, and each round's uniform, context and outcomes."""
    job = job_for(env, strategy, budget, lanes)
    key = budget if job.strategy.uses_budget else 0
    env_rng, _ = streams(0, 0, key)
    pieces = []
    for deal in Rounds(job.env, [budget], env_rng):
        rows = slice(deal.start - deal.origin, deal.stop - deal.origin)
        outcomes = np.moveaxis(deal.sealed, 0, -1)
        pieces.append([each[rows].copy() for each in (deal.uniforms, deal.contexts, outcomes)])
    dealt = [np.concatenate(arrays) for arrays in zip(*pieces, strict=True)]
    played = simulate(env, strategy, budget, lanes)
    for lane in range(lanes):
        yield type(played)(*(each[lane] for each in played)), [each[:, lane] for each in dealt]


def draw(shares, uniform):
    return int((np.cumsum(shares)[:-1] <= uniform).sum())
