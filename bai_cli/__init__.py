"""Fixed-budget best-arm identification: simulate strategies, and plan and analyse real experiments.

Simulations: `run`, `load`, `summarise` and `plot`. Real experiments: `allocate`, `recommend` and
`race`, which return a `WavePlan`, a `SecondStagePlan` or a `Verdict`.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bai_cli.api.experiments import allocate, recommend
    from bai_cli.api.races import race
    from bai_cli.api.simulations import load, plot, run, summarise
    from bai_cli.live.reports.records import Assignment, ControlComparison, Interval
    from bai_cli.live.reports.second_stage_plan import (
        ContextShares,
        SecondStageArm,
        SecondStagePlan,
    )
    from bai_cli.live.reports.verdict import ArmEstimate, Verdict
    from bai_cli.live.reports.wave_plan import WaveArm, WavePlan

__all__ = [
    "ArmEstimate",
    "Assignment",
    "ContextShares",
    "ControlComparison",
    "Interval",
    "SecondStageArm",
    "SecondStagePlan",
    "Verdict",
    "WaveArm",
    "WavePlan",
    "allocate",
    "load",
    "plot",
    "race",
    "recommend",
    "run",
    "summarise",
]

_NAMES_BY_MODULE = {
    "api.experiments": ("allocate", "recommend"),
    "api.races": ("race",),
    "api.simulations": ("load", "plot", "run", "summarise"),
    "live.reports.records": ("Assignment", "ControlComparison", "Interval"),
    "live.reports.second_stage_plan": ("ContextShares", "SecondStageArm", "SecondStagePlan"),
    "live.reports.verdict": ("ArmEstimate", "Verdict"),
    "live.reports.wave_plan": ("WaveArm", "WavePlan"),
}


def __getattr__(name: str) -> Any:
    # Imports are deferred, so that `bai --help` imports nothing heavy.
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"bai_cli.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
