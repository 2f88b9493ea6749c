"""Numba compilation, with a cache that cannot go stale."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic
from platformdirs import user_cache_path

from bai_cli.support.sources import code_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_MASKS_ARE_FAST = "+avx512f" in get_host_cpu_features()


def kernel(function: Function) -> Function:
    """Compile a loop on first use. It works in its arguments and may not allocate arrays."""
    folder = _cache_folder()
    # Numba reads this setting when decorating. Restoring it leaves the user's own kernels alone.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        # Without Numba's runtime no array is reference-counted, which would dominate a round.
        compiled = numba.njit(nogil=True, error_model="numpy", _nrt=False)(function)
        with suppress(RuntimeError):  # Numba found nowhere to write
            compiled._cache = _ForgivingCache(function) if folder else compiled._cache
        return compiled
    finally:
        numba.config.CACHE_DIR = users_folder


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, or cannot be written, costs only a recompile."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling fails in any way
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def inline(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return numba.njit(inline="always", error_model="numpy")(function)


def _choose(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    kind = numba.float32 if yes == no == numba.float32 else numba.float64
    return kind(numba.boolean, kind, kind), emit


# `yes if condition else no` as one instruction. A branch keeps LLVM from vectorising the loop.
choose: Callable[[Any, float, float], float] = intrinsic(_choose)


@inline
def update_if(condition: Any, new: float, old: float) -> float:
    """`choose`, for a result that is stored where `old` was read.

    LLVM would make that a masked store, which without AVX-512 is many times slower on AMD
    processors than a blend and a plain store. Adding zero hides the pattern.
    """
    value = choose(condition, new, old)
    return value if _MASKS_ARE_FAST else value + 0.0


@inline
def plus_one_if(condition: Any, value: float) -> float:
    """Faster in a vector loop than adding the condition, which must first be converted."""
    if _MASKS_ARE_FAST:
        return choose(condition, value + 1, value)
    return value + choose(condition, 1.0, 0.0)


@inline
def unsigned(index: int) -> Any:
    """An index that Numba need not check for wrapping round."""
    return np.uint64(index)


@cache
def _cache_folder() -> str:
    """A writable folder keyed on all sources, since Numba misses edits to helpers; else ''."""
    try:
        folder = Path(numba.config.CACHE_DIR or user_cache_path("bai-cli")) / code_fingerprint()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)
