"""H1-balanced Successive Rejects (Khair and Komiyama, Rethinking Successive Rejects Algorithms)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from bai_cli.strategies.sr import SuccessiveRejects, sum_over_arms


@dataclass(frozen=True)
class H1SuccessiveRejects(SuccessiveRejects):
    """Works as `sr`, but with j arms left brings each to 1 + floor((T - K) a_j / D) outcomes.

    a_j = 2 j / (j - 1)^2 and D = 2 a_2 + a_3 + ... + a_K, so the last few arms get far more.
    """

    kind = "h1_sr"

    def minimum_budget(self, arms: int) -> int:
        return arms

    def outcomes_each(self, left: int, arms: int, budget: int) -> int:
        return 1 + (budget - arms) * _weight(left) // _total_weight(arms)


def _weight(left: int) -> Fraction:
    return Fraction(2 * left, (left - 1) ** 2)


@cache
def _total_weight(arms: int) -> Fraction:
    return sum_over_arms([_weight(2), *map(_weight, range(2, arms + 1))])
