"""Helpers to play a kernel and a plain Python version of it on the same outcomes."""

import numpy as np

from bai_cli.engine.round_by_round.rounds import Rounds
from bai_cli.runner.trial_blocks import streams
from tests.helpers import job_for, simulate


def kernel_and_draws(env, strategy, budget, lanes=6):
    """Yield each trial's result from the kernel, with its uniforms, contexts and outcomes."""
    job = job_for(env, strategy, budget, lanes)
    key = budget if job.strategy.uses_budget else 0
    env_rng, _ = streams(0, 0, key)
    pieces = []
    for batch in Rounds(job.env, [budget], env_rng):
        rows = slice(batch.start - batch.origin, batch.stop - batch.origin)
        outcomes = np.moveaxis(batch.potential_outcomes, 0, -1)
        pieces.append([array[rows].copy() for array in (batch.uniforms, batch.contexts, outcomes)])
    draws = [np.concatenate(arrays) for arrays in zip(*pieces, strict=True)]
    played = simulate(env, strategy, budget, lanes)
    for lane in range(lanes):
        yield type(played)(*(array[lane] for array in played)), [array[:, lane] for array in draws]


def draw(shares, uniform):
    """Return the arm that this uniform number selects."""
    return int((np.cumsum(shares)[:-1] <= uniform).sum())
