"""The centre and the weight of a prior for the arms' means, estimated from the arms themselves.

If a share rho of the outcomes' variance lies between the arms, the prior weighs S = 1 / rho - 1
outcomes. The estimate of rho is at least its own standard error, because finding no difference does
not show that there is none.

Both estimators take the arms' counts, their means measured from the mean of all outcomes, the
variance of all outcomes, and a limit on S. They return the prior's centre, measured from the same
point, and S. Arrays have a row for each trial.
"""

import numpy as np

from bai_cli.support.arrays import Flags, Floats, Ints

_SCORING_STEPS = 2


def fit_by_moments(
    counts: Floats, deviations: Floats, variance: Floats, limit: Floats | float
) -> tuple[Floats | float, Floats]:
    """Estimate rho from the excess of the chi-square statistic over its degrees of freedom."""
    freedom, outcomes = np.maximum(arm_sum(np.minimum(counts, 1)) - 1, 1), arm_sum(counts)
    chi_square = arm_sum_of_products(counts, deviations, deviations) / variance
    excess = np.maximum(chi_square - freedom, np.sqrt(2 * freedom))
    scale = np.maximum(outcomes - arm_sum_of_products(counts, counts) / outcomes - freedom, 1)
    return 0.0, np.clip(scale / excess - 1, 0, limit)


def fit_by_likelihood(
    counts: Floats, deviations: Floats, variance: Floats, limit: Floats | float
) -> tuple[Floats | float, Floats]:
    """Approach the maximum of the normal likelihood by Fisher scoring.

    Moments weigh the arms by their counts. If a few leaders among hundreds of arms have most of the
    outcomes, they are then taken for typical arms, and every neglected arm looks promising.
    """
    rho, repeats = np.minimum(counts.shape[1] / arm_sum(counts), 0.5), np.maximum(counts - 1, 0)
    for _ in range(_SCORING_STEPS):
        design_effects = 1 + repeats * rho
        precisions, slopes = counts / design_effects, repeats / design_effects
        centre = arm_sum_of_products(precisions, deviations) / arm_sum(precisions)
        information = np.maximum(arm_sum_of_products(slopes, slopes), 1)
        residuals = deviations - centre
        squares = arm_sum_of_products(slopes * precisions, residuals, residuals) / variance
        rho = rho + (squares - arm_sum(slopes)) / information
        least = np.maximum(np.sqrt(2 / information), 1 / (1 + limit))
        rho = np.minimum(np.maximum(rho, least), 1)
    return centre, 1 / rho - 1


def arm_sum(values: Floats | Ints | Flags) -> Floats:
    return values.sum(axis=1, keepdims=True)


def arm_sum_of_products(*factors: Floats) -> Floats:
    """Sum the products without storing them, which is slow with thousands of arms."""
    sums: Floats = np.einsum(",".join(["ta"] * len(factors)) + "->t", *factors)
    return sums[:, None]
