"""Numba compilation, with a cache that cannot go stale."""

import multiprocessing
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic
from platformdirs import user_cache_path

from bai_cli.stats.compiled import numba_internals
from bai_cli.support.package_files import package_digest
from bai_cli.support.terminal import print_text

Function = TypeVar("Function", bound=Callable[..., Any])

_MASKS_ARE_FAST = numba_internals.has_avx512()
_SINGLE_ZERO: Any = np.float32(0)  # it leaves a sum in the precision that it had
# Kernels are imported on first use, which may be in any thread.
_DECORATING = threading.Lock()


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait, once, when a kernel is not found in the cache. Workers stay silent."""

    given = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if (
            module.startswith("bai_cli.")
            and not self.given
            and not multiprocessing.parent_process()
        ):
            self.given = True
            later = " Later runs will reuse the result." if _cache_folder() else ""
            message = f"bai: compiling numerical code, which takes a few seconds.{later}"
            print_text(message, file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        """Do nothing. Numba requires this method."""


event.register("numba:compile", _CompilationNotice())


def kernel(function: Function) -> Function:
    """Compile a function on first use. It must work in its arguments and allocate no arrays."""
    options = {"nogil": True, "error_model": "numpy", **numba_internals.without_runtime()}
    with _DECORATING:
        folder = _cache_folder()
        # Numba reads this setting when decorating. Restoring it leaves users' own kernels alone.
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            compiled = numba.njit(**options)(function)
            if folder and not numba_internals.add_forgiving_cache(compiled, function):
                with suppress(RuntimeError):  # Numba found nowhere to write
                    return numba.njit(cache=True, **options)(function)
            return compiled
        finally:
            numba.config.CACHE_DIR = users_folder


def inline(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return numba.njit(inline="always", error_model="numpy")(function)


def _common_float(first: Any, second: Any) -> Any:
    return numba.float32 if first == second == numba.float32 else numba.float64


def _choose(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    kind = _common_float(yes, no)
    return kind(numba.boolean, kind, kind), emit


def _second_if(comparison: str) -> Any:
    def typed(typing: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first, second = values
            return builder.select(builder.fcmp_ordered(comparison, second, first), second, first)

        kind = _common_float(first, second)
        return kind(kind, kind), emit

    return intrinsic(typed)


# `yes if condition else no` as one instruction. A branch keeps LLVM from vectorising the loop.
choose: Callable[[Any, float, float], float] = intrinsic(_choose)
# `max` and `min` of two floats. Numba takes much longer to compile the built-in functions.
larger: Callable[[float, float], float] = _second_if(">")
smaller: Callable[[float, float], float] = _second_if("<")


@inline
def update_if(condition: Any, new: float, old: float) -> float:
    """Act as `choose`, for a result that is stored where `old` was read.

    LLVM would make that a masked store, which without AVX-512 is many times slower on AMD
    processors than a blend and a plain store. Adding zero hides the pattern.
    """
    value = choose(condition, new, old)
    return value if _MASKS_ARE_FAST else value + _SINGLE_ZERO


@inline
def plus_one_if(condition: Any, value: float) -> float:
    """Return `value + 1` if the condition holds, and otherwise `value`.

    In a vectorised loop this is faster than adding the condition, which must first be converted.
    """
    if _MASKS_ARE_FAST:
        return choose(condition, value + 1, value)
    return value + choose(condition, 1.0, 0.0)


# An index of this type spares Numba its check for negative ones.
unsigned: Any = np.uint64


@cache
def _cache_folder() -> str:
    """Return a writable folder for compiled code, or '' if there is none.

    Its name is a digest of all source files, because Numba does not notice edits to helpers.
    """
    try:
        folder = Path(numba.config.CACHE_DIR or user_cache_path("bai-cli")) / package_digest()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)
