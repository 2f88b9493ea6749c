"""The bounds of Kato, Imaizumi, Ishihara and Kitagawa, and of Bubeck, Munos and Stoltz."""

import math
from typing import NamedTuple

import numpy as np

from bai_cli.stats.allocation import cell_shares
from bai_cli.stats.moments import ConditionalMoments
from bai_cli.support.arrays import Floats, Ints


class WorstCaseBounds(NamedTuple):
    """Asymptotic bounds on sqrt(T) times the worst-case expected regret."""

    lower: float
    upper: float
    # The looser closed form that the paper gives for three or more arms without contexts.
    upper_closed_form: float | None


def target_allocation(moments: ConditionalMoments) -> Floats:
    """Return the target shares, with shape (cells, arms)."""
    floors = np.zeros(moments.means.shape[1])
    return cell_shares(moments.probs[None], moments.variances[None], floors, {}, minimax=True)[0]


def estimator_variances(moments: ConditionalMoments) -> Floats:
    """Return each arm's E[variance / share] under the target: T times its estimate's variance."""
    return moments.probs @ (
        moments.variances / np.where(moments.variances > 0, target_allocation(moments), 1)
    )


def worst_case_bounds(moments: ConditionalMoments) -> WorstCaseBounds:
    """Return the paper's worst-case bounds.

    Let v_1 >= v_2 be the two largest `estimator_variances`. For two arms the bounds are sqrt(v_1 +
    v_2) / 12 and sqrt(v_1 + v_2) / 2. For K >= 3 they are sqrt(v_1) / 12 and sqrt(log K (v_1 +
    v_2)), and the closed form is 2 log K sqrt(sum of the arms' variances).
    """
    variances = np.sort(estimator_variances(moments))
    if (arms := len(variances)) == 2:
        spread = math.sqrt(variances.sum())
        return WorstCaseBounds(spread / 12, spread / 2, None)
    closed_form = 2 * math.log(arms) * math.sqrt(moments.variances.sum())
    return WorstCaseBounds(
        math.sqrt(variances[-1]) / 12,
        math.sqrt(math.log(arms) * variances[-2:].sum()),
        closed_form if len(moments.probs) == 1 else None,
    )


def without_contexts(moments: ConditionalMoments) -> ConditionalMoments:
    """Return the marginal moments as one cell, which is what ignoring the context leaves."""
    return ConditionalMoments(
        np.ones(1), moments.marginal_means[None], moments.marginal_variances[None]
    )


def gap_variances(moments: ConditionalMoments) -> Floats:
    """Return V_a, which is T times the variance of the estimated gap from the best arm to arm a."""
    best, variances = moments.marginal_means.argmax(), estimator_variances(moments)
    gaps = moments.means[:, [best]] - moments.means
    return variances[best] + variances + moments.probs @ (gaps - moments.probs @ gaps) ** 2


def instance_bounds(moments: ConditionalMoments, gaps: Floats, budgets: Ints) -> dict[str, Floats]:
    """Return upper bounds on "error" and "regret" at each budget.

    They follow from P(arm a beats the best arm) <= exp(-T gap_a^2 / (2 V_a)).
    """
    worse = gaps > 0
    with np.errstate(divide="ignore", over="ignore"):
        rates = (gaps[worse] / np.sqrt(2 * gap_variances(moments)[worse])) ** 2
        probabilities = np.exp(-budgets[:, None] * rates)
    return {
        "error": np.minimum(probabilities.sum(axis=1), 1),
        "regret": probabilities @ gaps[worse],
    }


def bubeck_bounds(arms: int, budgets: Ints) -> tuple[Floats, Floats]:
    """Return two bounds on the worst-case regret at each budget, for outcomes in [0, 1].

    The first is a lower bound for any strategy, and the second an upper bound for `uniform`.
    """
    return np.sqrt(arms / budgets) / 20, 2 * np.sqrt(arms * math.log(arms) / (budgets + arms))
