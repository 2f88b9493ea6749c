"""A test and a measure of independence in a contingency table."""

import numpy as np
from scipy.special import chdtrc, xlogy

from bai_cli.support.arrays import Floats, Ints


def independence_p_value(table: Floats | Ints) -> float:
    """Return the p-value of a chi-square test that rows and columns are independent.

    It uses the smaller of Pearson's statistic and the likelihood-ratio statistic. Each is too large
    on some sparse tables, but not on the same ones.
    """
    table = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0]
    if min(table.shape) < 2:
        return 1.0
    expected = _expected(table)
    pearson = ((table - expected) ** 2 / expected).sum()
    ratio = 2 * xlogy(table, table / expected).sum()
    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
    return float(chdtrc(freedom, max(min(pearson, ratio), 0)))


def distance_from_independence(table: Floats | Ints) -> float:
    """Return the total variation distance from independence: the share of counts that must move."""
    return float(np.abs(table - _expected(table)).sum() / 2 / table.sum())


def _expected(table: Floats | Ints) -> Floats:
    return np.outer(table.sum(axis=1) / table.sum(), table.sum(axis=0))
