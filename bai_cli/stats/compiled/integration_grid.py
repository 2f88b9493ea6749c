"""The grid and the numerical limits that every form of `stats/integrator.py` uses."""

import math
from typing import NamedTuple

from bai_cli.stats.compiled.vector_math import single

INFINITY = single(math.inf)
# These keep products clear of subnormal numbers, which are slow, and a step from vanishing.
FARTHEST, DEEPEST, NEGLIGIBLE, RESOLUTION = map(single, (8, 40, 1e-20, 1e-6))
# These keep the scaled centres finite, even if every width is zero.
LEAST_UNIT, LOWEST_CENTRE = 1e-300, -1e4
# Beyond this many arms the grid is refined. The betas' F then also need care, since each ends up to
# 0.5% from 1 and their product would fall below NEGLIGIBLE. Their normalising constants are made
# more precise, and the product starts from HEADROOM instead of 1.
FEW_ARMS, HEADROOM = 256, single(1e12)


class Grid(NamedTuple):
    """The resolution of an integral. Lengths are in units of each distribution's own width."""

    step: float
    reach: float  # how far from a distribution's centre the small steps extend
    least_width: float  # as a share of the largest width in the trial
    narrowing: float = 1  # with many arms, the step shrinks as this power of 1 / log K

    def for_arms(self, arms: int) -> "Grid":
        """Return the grid for this many arms.

        The maximum of K similar variables moves out into their tails and narrows as K grows. That
        of normals is near sqrt(2 log K), and the reach is made to grow faster than that.
        """
        if arms <= FEW_ARMS:
            return self
        return self._replace(
            step=self.step * (math.log(FEW_ARMS) / math.log(arms)) ** self.narrowing,
            reach=math.sqrt(self.reach**2 + 4 * math.log(arms / FEW_ARMS)),
        )
