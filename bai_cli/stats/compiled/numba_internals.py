"""All that is taken from Numba's private modules, which any release of it may change.

Each function answers so that its caller takes a public route if what it needs is gone. That route
is slower, and gives the same results.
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
    """NumPy's tables for normal draws, by layer, of which Numba has a copy."""

    limits: NDArray[np.uint64]
    widths: Floats
    heights: Floats
    tail_start: float
    inverse_tail_start: float


def ziggurat() -> Ziggurat | None:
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
    with suppress(Exception):
        from numba.core.codegen import get_host_cpu_features

        return "+avx512f" in get_host_cpu_features()
    return False


def without_runtime() -> dict[str, bool]:
    """The option that stops counting references to arrays, which would dominate a round."""
    with suppress(Exception):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def add_forgiving_cache(compiled: Any, function: Callable[..., Any]) -> bool:
    """Give a kernel a cache that costs only a recompile if it is damaged or cannot be written."""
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
            except Exception:  # unpickling fails in any way
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

    return ForgivingCache
