"""The grid and the numerical limits that both forms of `stats/integrator.py` use."""

import math
from typing import NamedTuple

from bai_cli.stats.compiled.vector_math import single

INFINITY = single(math.inf)
# These keep products clear of subnormal numbers, which are slow, and a step from vanishing.
FARTHEST, DEEPEST, NEGLIGIBLE, RESOLUTION = map(single, (8, 40, 1e-20, 1e-6))
# These keep the scaled centres finite, even if every width is zero.
LEAST_UNIT, LOWEST_CENTRE = 1e-300, -1e4


class Grid(NamedTuple):
    """The resolution of an integral. Lengths are in units of each distribution's own width."""

    step: float
    reach: float  # how far from a distribution's centre the small steps extend
    least_width: float  # as a share of the largest width in the trial
