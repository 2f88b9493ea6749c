"""What a search for a strategy's worst case found."""

from typing import NamedTuple

from bai_cli.results.storage.run_header import Header
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Floats


class WorstCase(NamedTuple):
    """Gaps and regrets are multiplied by sqrt(T)."""

    header: Header  # of the environment as given, and the strategy
    leader: int
    gap: float
    regret: Estimate  # one value, from trials that took no part in the search
    leaders_tried: list[int]
    gaps: Floats
    curve: Estimate  # the search's first pass over `gaps`, with this leader
    still_rising: bool

    @property
    def budget(self) -> int:
        return self.header.budgets[-1]
