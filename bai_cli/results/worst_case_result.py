"""The result of a search for a strategy's worst-case instance."""

from typing import NamedTuple

from bai_cli.results.storage.run_header import Header
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Floats


class WorstCase(NamedTuple):
    """The best arm (`leader`) and the gap at which a strategy has its highest regret.

    Gaps and regrets are multiplied by sqrt(T), where T is the budget.
    """

    header: Header  # describes the strategy, and the environment as the user gave it
    leader: int
    gap: float
    regret: Estimate  # one value, from new trials that the search did not use
    leaders_tried: list[int]
    gaps: Floats
    curve: Estimate  # the search's first pass over `gaps`, with this leader
    still_rising: bool

    @property
    def budget(self) -> int:
        return self.header.budgets[-1]
