"""The seed of each run. Seeds follow from what is raced, so they also show whose log a file is."""

from collections.abc import Sequence

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.support.package_files import digest

_MASK = 2**31 - 1  # what every program takes for a seed


class RunSeeds:
    def __init__(self, names: Sequence[str], identity: object, paired: bool) -> None:
        self.start = int(digest([identity, paired])[:8], 16)
        self._places = {name: 0 if paired else place for place, name in enumerate(sorted(names))}
        self._stride = 1 if paired else len(names)

    def first(self, arm: str, count: int) -> Ints:
        """Each step is one to one, so no seed recurs, and neighbours look unrelated."""
        seeds = (self.start + self._places[arm] + self._stride * np.arange(count)) & _MASK
        for factor in (0x2C1B3C6D, 0x297A2D39):
            seeds = ((seeds ^ (seeds >> 15)) * factor) & _MASK
        return seeds ^ (seeds >> 16)

    def unused(self, arm: str, used: Sequence[int], count: int) -> list[int]:
        """Those of runs that were cut short come first."""
        seeds = self.first(arm, len(used) + count)
        return seeds[~np.isin(seeds, used)][:count].tolist()
