"""Fixed-budget best-arm identification: simulate strategies, and plan and judge real experiments.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bai_cli.api.experiments import allocate, race, recommend
    from bai_cli.api.simulations import load, plot, run, summarise

__all__ = ["allocate", "load", "plot", "race", "recommend", "run", "summarise"]


def __getattr__(name: str) -> Any:
    # Deferred, so that `bai --help` imports nothing heavy.
    if name in __all__:
        module = "experiments" if name in ("allocate", "race", "recommend") else "simulations"
        return getattr(import_module(f"bai_cli.api.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
