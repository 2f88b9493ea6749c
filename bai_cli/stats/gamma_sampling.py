"""Gamma variates that use the same amount of the random stream whatever their shape parameters.

NumPy uses rejection sampling, so one changed shape shifts the stream for every later trial of a
block. A wave's counts can differ by one through rounding alone, as when outcomes are shifted by
1e9. That should affect one trial and leave the others as they were.
"""

import numpy as np
from numpy.random import Generator

from bai_cli.support.arrays import Floats


class FixedDrawGenerator(Generator):
    """A NumPy generator with one extra method.

    NumPy's own methods are left alone, because users' environments are given this generator too.
    """

    def fixed_draw_gamma(self, shape: Floats) -> Floats:
        """Draw a gamma variate with scale 1 for each shape parameter. A shape of 0 gives 0."""
        from bai_cli.stats.compiled.gamma_kernel import fill_gammas  # real plans need no Numba

        values = np.array(shape, dtype=float, order="F")
        fill_gammas(self, values.T.reshape(-1))
        return values
