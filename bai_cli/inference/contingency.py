"""Whether the rows of a table of counts are split alike over its columns."""

import numpy as np
from scipy.special import chdtrc, xlogy

from bai_cli.support.arrays import Floats, Ints


def independence_p_value(table: Floats | Ints) -> float:
    """The p-value of the smaller of Pearson's statistic and the likelihood ratio's.

    Each is too large on some sparse tables, but not on the same ones.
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
    """The share of the total that would have to move."""
    return float(np.abs(table - _expected(table)).sum() / 2 / table.sum())


def _expected(table: Floats | Ints) -> Floats:
    return np.outer(table.sum(axis=1) / table.sum(), table.sum(axis=0))
