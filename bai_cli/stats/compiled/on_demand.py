"""The choice between NumPy and a compiled kernel. Importing this module does not import Numba."""

from collections.abc import Callable
from functools import cache
from typing import Any


def worth_compiling(trials: int) -> bool:
    """Return whether arithmetic on this many trials at once should use a compiled kernel.

    A real experiment is a single trial, which NumPy plans in less time than Numba takes to start.
    A simulation always plays whole blocks, however few trials were asked for.
    """
    return trials > 1


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return the kernel of a function that also runs as plain Python."""
    from bai_cli.stats.compiled.jit import kernel

    return kernel(function)
