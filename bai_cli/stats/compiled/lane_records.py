"""State for kernels that work on many trials at once.

A lane is one of the `LANES` trials that a kernel plays together, and each field of a record holds
one value per lane. The compiler knows the fields' offsets and that they do not overlap, so a loop
over lanes becomes vector (SIMD) instructions.
"""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bai_cli.support.arrays import Floats, aligned_zeros

Record: TypeAlias = Any

# Trials played in lockstep, so that one trial's divisions overlap another's. Kernels read
# this as a constant, which lets the compiler unroll and vectorise their inner loops.
LANES = 64


def lane_records(fields: str, count: int, singles: str = "") -> Record:
    """Return an array of `count` zeroed records, for example one per arm.

    `fields` and `singles` are names separated by spaces. Every field is a float, even an arm
    number. Those in `singles` have single precision, so that twice as many fit in a vector.
    """
    return aligned_zeros((count,), _layout(fields, singles))


def in_lanes(values: NDArray[Any]) -> Floats:
    """Transpose (trials, arms) to contiguous floats, repeating the last trial to fill the lanes."""
    if spare := -len(values) % LANES:
        values = np.pad(values, ((0, spare), (0, 0)), "edge")
    return np.ascontiguousarray(values.T, dtype=float)


@cache
def _layout(doubles: str, singles: str) -> np.dtype[np.void]:
    kinds = dict.fromkeys(doubles.split(), "f8") | dict.fromkeys(singles.split(), "f4")
    return np.dtype([(name, kind, (LANES,)) for name, kind in kinds.items()], align=True)
