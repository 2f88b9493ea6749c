"""Water-filling: adding units to arms that already have some, to approach target shares.

Three routines solve max(floor, c * score) for c. They round differently in the last bits, which can
change a count, and each has a constraint that the others do not meet.

- `allocation.raised_to_floors` is plain NumPy, for closed-form runs and single experiments.
- `compiled/water_filling_kernel.py` is vectorised over trials, since simulated waves need it often.
- `minimax._raise_to_floors` solves a single cell inside a kernel, which cannot allocate arrays.
"""

import numpy as np

from bai_cli.stats.allocation import raised_to_floors
from bai_cli.stats.compiled.on_demand import worth_compiling
from bai_cli.support.arrays import Floats, Ints


def top_up_allocation(held: Floats | Ints, targets: Floats, units: int) -> Floats:
    """Return max(c * target - held, 0), with c chosen so that each trial adds `units`.

    All arrays have shape (trials, arms). Targets that are all zero count as equal.
    """
    if worth_compiling(len(held)):
        from bai_cli.stats.compiled.water_filling_kernel import top_up_block

        return top_up_block(held, targets, units)
    floors = np.asarray(held, dtype=float)
    return raised_to_floors(targets, floors, floors.sum() + units) - floors
