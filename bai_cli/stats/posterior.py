"""The probability that each of K independent posteriors is the highest.

All arrays have shape (trials, arms).
"""

import numpy as np

from bai_cli.stats.allocation import normalised
from bai_cli.stats.compiled.integration_grid import Grid
from bai_cli.stats.integrator import integrate
from bai_cli.support.arrays import Floats

# For a few arms, probabilities are accurate to 0.003 however much the widths differ. A beta has
# longer tails.
_NORMALS, _BETAS = Grid(0.3, 6.0, 1e-6), Grid(0.4, 7.0, 0.0)
# Tie densities get a coarser grid, since they only steer a plan and are computed many times.
_TIES = Grid(0.8, 3.5, 1e-3, narrowing=1.25)


def normal_probability_of_best(means: Floats, deviations: Floats) -> Floats:
    """Return each normal's probability of being the highest. A standard deviation may be zero."""
    return normalised(integrate(means, deviations, _NORMALS, ties=False))


def beta_probability_of_best(a: Floats, b: Floats) -> Floats:
    """Return each Beta(a, b) variable's probability of being the highest.

    The integral is taken over the log odds, whose density is smooth and has no end points.
    """
    widths = np.sqrt(1 / a + 1 / b)
    return normalised(integrate(np.log(a / b), widths, _BETAS, False, (a, b)))


def tie_densities(means: Floats, deviations: Floats) -> Floats:
    """Return each normal's density of tying for first, up to a common factor in each trial."""
    return integrate(means, deviations, _TIES, ties=True)
