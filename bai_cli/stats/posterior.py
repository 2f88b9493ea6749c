"""Which of K independent posteriors is the highest. Arrays are by (trial, arm)."""

import numpy as np

from bai_cli.stats.allocation import normalised
from bai_cli.stats.integrator import Grid, integrate
from bai_cli.support.arrays import Floats

# Chances are good to 0.003 however much the widths differ. A beta has longer tails.
_NORMALS, _BETAS = Grid(0.3, 6.0, 1e-6), Grid(0.4, 7.0, 0.0)
# These only steer a plan, and are needed many times over.
_TIES = Grid(0.8, 3.5, 1e-3)


def normal_probability_of_best(means: Floats, deviations: Floats) -> Floats:
    """Each one's chance of being the highest. A deviation may be zero."""
    return normalised(integrate(means, deviations, _NORMALS, ties=False))


def beta_probability_of_best(a: Floats, b: Floats) -> Floats:
    """On the scale of log odds, where a beta law is smooth and has no ends."""
    widths = np.sqrt(1 / a + 1 / b)
    return normalised(integrate(np.log(a / b), widths, _BETAS, False, np.stack([a, b])))


def tie_densities(means: Floats, deviations: Floats) -> Floats:
    """How likely each normal is to tie for first, up to a factor for the trial."""
    return integrate(means, deviations, _TIES, ties=True)
