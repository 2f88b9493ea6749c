"""Everything that is taken from Numba's private modules, which any release may change.

If what a function needs is gone, its return value tells the caller to use a public interface
instead. That is slower, and gives the same results.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bai_cli.support.arrays import Floats

_LAYERS = 256


class Ziggurat(NamedTuple):
    """NumPy's tables for drawing normals, with one entry per layer. Numba has a copy of them."""

    limits: NDArray[np.uint64]
    widths: Floats
    heights: Floats
    tail_start: float
    inverse_tail_start: float


def ziggurat() -> Ziggurat | None:
    """Return the ziggurat tables, or None if Numba's copy cannot be read."""
    with suppress(Exception):
        from numba.np.random import _constants as tables

        return Ziggurat(
            np.array(tables.ki_double, np.uint64).reshape(_LAYERS),
            np.array(tables.wi_double, float).reshape(_LAYERS),
            np.array(tables.fi_double, float).reshape(_LAYERS),
            float(tables.ziggurat_nor_r),
            float(tables.ziggurat_nor_inv_r),
        )
    return None


def has_avx512() -> bool:
    """Return whether the processor is known to have AVX-512 instructions."""
    with suppress(Exception):
        from numba.core.codegen import get_host_cpu_features

        return "+avx512f" in get_host_cpu_features()
    return False


def without_runtime() -> dict[str, bool]:
    """Return the `njit` option that turns off reference counting, which would dominate a round."""
    with suppress(Exception):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def add_forgiving_cache(compiled: Any, function: Callable[..., Any]) -> bool:
    """Give a kernel a cache that only costs a recompile if it is damaged or cannot be written.

    Return whether that succeeded.
    """
    with suppress(Exception):
        if hasattr(compiled, "_cache"):
            compiled._cache = _forgiving_cache_class()(function)
            return True
    return False


@cache
def _forgiving_cache_class() -> Any:
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            try:
                return super().load_overload(*arguments, **keywords)
            except Exception:  # unpickling can raise any exception
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

    return ForgivingCache
