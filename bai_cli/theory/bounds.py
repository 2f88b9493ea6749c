"""The bounds of Kato, Imaizumi, Ishihara and Kitagawa, and of Bubeck, Munos and Stoltz."""

import math
from typing import NamedTuple

import numpy as np

from bai_cli.stats.allocation import cell_shares
from bai_cli.stats.moments import ConditionalMoments
from bai_cli.support.arrays import Floats, Ints


class WorstCaseBounds(NamedTuple):
    """On sqrt(T) times expected regret, as T grows."""

    lower: float
    upper: float
    # The looser closed form that the paper gives for three or more arms without contexts.
    upper_closed_form: float | None


def target_allocation(law: ConditionalMoments) -> Floats:
    """The target shares by (cell, arm)."""
    floors = np.zeros(law.means.shape[1])
    return cell_shares(law.probs[None], law.variances[None], floors, {}, minimax=True)[0]


def estimator_variances(law: ConditionalMoments) -> Floats:
    """E[variance / share] of each arm under the target: T times its estimate's variance."""
    return law.probs @ (law.variances / np.where(law.variances > 0, target_allocation(law), 1))


def worst_case_bounds(law: ConditionalMoments) -> WorstCaseBounds:
    variances = np.sort(estimator_variances(law))
    if (arms := len(variances)) == 2:
        spread = math.sqrt(variances.sum())
        return WorstCaseBounds(spread / 12, spread / 2, None)
    closed_form = 2 * math.log(arms) * math.sqrt(law.variances.sum())
    return WorstCaseBounds(
        math.sqrt(variances[-1]) / 12,
        math.sqrt(math.log(arms) * variances[-2:].sum()),
        closed_form if len(law.probs) == 1 else None,
    )


def without_contexts(law: ConditionalMoments) -> ConditionalMoments:
    return ConditionalMoments(np.ones(1), law.marginal_means[None], law.marginal_variances[None])


def gap_variances(law: ConditionalMoments) -> Floats:
    """V_a: T times the variance of the estimated gap between the best arm and arm a."""
    best, own = law.marginal_means.argmax(), estimator_variances(law)
    gaps = law.means[:, [best]] - law.means
    return own[best] + own + law.probs @ (gaps - law.probs @ gaps) ** 2


def instance_bounds(law: ConditionalMoments, gaps: Floats, budgets: Ints) -> dict[str, Floats]:
    """Upper bounds on "error" and "regret", from P(a beats the best) <= exp(-T gap^2 / 2 V_a)."""
    worse = gaps > 0
    with np.errstate(divide="ignore", over="ignore"):
        rates = (gaps[worse] / np.sqrt(2 * gap_variances(law)[worse])) ** 2
        chances = np.exp(-budgets[:, None] * rates)
    return {"error": np.minimum(chances.sum(axis=1), 1), "regret": chances @ gaps[worse]}


def bubeck_bounds(arms: int, budgets: Ints) -> tuple[Floats, Floats]:
    """On the worst regret over outcomes in [0, 1]: any strategy's least, and uniform's most."""
    return np.sqrt(arms / budgets) / 20, 2 * np.sqrt(arms * math.log(arms) / (budgets + arms))
