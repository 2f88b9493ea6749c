"""The parts of AS-AIPW's sampling rule that the kernels with and without contexts share."""

import math
from typing import NamedTuple

from bai_cli.engine.round_by_round.rounds import OutcomeBatch
from bai_cli.stats.compiled.jit import choose, inline, plus_one_if
from bai_cli.stats.compiled.lane_records import LANES, Record


class SamplingSettings(NamedTuple):
    """The settings of `AsAipw`, in a form that a kernel can take."""

    exploration: float
    c_mu: float  # infinite when off, like c_var
    c_var: float


@inline
def choose_arms(
    rule: SamplingSettings, batch: OutcomeBatch, step: int, arms: Record, drawn: Record
) -> None:
    """Draw each lane's arm in proportion to the arms' `weight`, mixed with equal shares."""
    mix = min(1.0, rule.exploration * len(arms) / math.sqrt(step + 1))
    uniforms = batch.uniforms[step - batch.origin]
    for lane in range(LANES):
        drawn.scale[lane] = arms[0].weight[lane] + arms[1].weight[lane]
    for arm in arms[2:]:
        for lane in range(LANES):
            drawn.scale[lane] += arm.weight[lane]
    mixed, equal = mix / len(arms), 1 / len(arms)
    for lane in range(LANES):
        informed = drawn.scale[lane] > 0
        drawn.base[lane] = base = choose(informed, mixed, equal)
        drawn.scale[lane] = scale = choose(informed, (1 - mix) / drawn.scale[lane], 0.0)
        drawn.edge[lane] = uniforms[lane] - (arms[0].weight[lane] * scale + base)
        drawn.arm[lane] = choose(drawn.edge[lane] >= 0, 1.0, 0.0)
    for arm in arms[1:-1]:
        for lane in range(LANES):
            drawn.edge[lane] -= arm.weight[lane] * drawn.scale[lane] + drawn.base[lane]
            drawn.arm[lane] = plus_one_if(drawn.edge[lane] >= 0, drawn.arm[lane])


@inline
def propensity_of(drawn: Record, lane: int) -> float:
    """Return the probability that `choose_arms` gave to an arm whose weight is `drawn.weight`."""
    return drawn.weight[lane] * drawn.scale[lane] + drawn.base[lane]


@inline
def target_weight(rule: SamplingSettings, variance: float, arms: int) -> float:
    """Return an arm's unnormalised target share, from its variance clipped by `c_var`."""
    clipped = max(min(variance, rule.c_var), 1 / rule.c_var)
    return math.sqrt(clipped) if arms == 2 else clipped


@inline
def clipped_mean(rule: SamplingSettings, mean: float, origin: float) -> float:
    """Clip `origin + mean` to ±c_mu, and return the result measured from `origin` again."""
    if rule.c_mu == math.inf:  # the compiler makes a loop without the clip for this
        return mean
    return max(min(mean, rule.c_mu - origin), -rule.c_mu - origin)
