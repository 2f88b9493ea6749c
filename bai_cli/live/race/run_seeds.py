"""The seed of each run. Seeds depend on the candidates, so they also identify a race's log."""

from collections.abc import Sequence

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.support.package_files import digest

_MASK = 2**31 - 1  # every program accepts a seed up to this


class RunSeeds:
    def __init__(self, names: Sequence[str], identity: object, paired: bool) -> None:
        self.start = int(digest([identity, paired])[:8], 16)
        self._places = {name: 0 if paired else place for place, name in enumerate(sorted(names))}
        self._stride = 1 if paired else len(names)

    def first(self, arm: str, count: int) -> Ints:
        """Return an arm's first seeds. The hash is a bijection, so no seed is repeated."""
        return self._at(arm, np.arange(count))

    def for_warmup(self, arm: str, count: int) -> list[int]:
        """Return seeds that no counted run has, so that none of those finds its result cached."""
        return self._at(arm, np.arange(-count, 0)).tolist()

    def unused(self, arm: str, used: Sequence[int], count: int) -> list[int]:
        """Return an arm's next seeds, starting with those of runs that were interrupted."""
        seeds = self.first(arm, len(used) + count)
        return seeds[~np.isin(seeds, used)][:count].tolist()

    def _at(self, arm: str, positions: Ints) -> Ints:
        seeds = (self.start + self._places[arm] + self._stride * positions) & _MASK
        for factor in (0x2C1B3C6D, 0x297A2D39):
            seeds = ((seeds ^ (seeds >> 15)) * factor) & _MASK
        return seeds ^ (seeds >> 16)
