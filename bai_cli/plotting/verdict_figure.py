"""The figure of a verdict: each arm's estimate with its confidence interval."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bai_cli.live.reports.base import format_level, format_probability
from bai_cli.live.reports.control_table import format_lift
from bai_cli.live.reports.records import ControlComparison, Interval
from bai_cli.live.reports.verdict import ArmEstimate, Verdict, top_arms
from bai_cli.plotting.canvas import save_figure
from bai_cli.plotting.style import RC, escape_math
from bai_cli.support.files import FIGURE_FORMATS, check_destination
from bai_cli.support.phrases import counted

_WINNER, _OTHER = "#0072B2", "#555555"


def save_verdict(verdict: Verdict, outcome: str, paths: Sequence[Path]) -> None:
    for path in paths:
        check_destination(path, FIGURE_FORMATS)
    figure = draw_verdict(verdict, outcome)
    for path in paths:
        save_figure(figure, path)


def draw_verdict(verdict: Verdict, outcome: str) -> Figure:
    """Draw the arms' estimates and, beside them, any comparisons with the control."""
    arms, level = top_arms(verdict), format_level(verdict.level)
    rows, panels = len(arms), 1 if verdict.control is None else 2
    with matplotlib.rc_context(RC):
        figure = Figure(figsize=(3.5 + 3.5 * panels, 1.75 + 0.36 * rows), layout="constrained")
        panel = figure.add_subplot(1, panels, 1)
        label = f"Estimate and {level} interval"
        _mark(panel, arms[0], -0.14, color=_WINNER, marker="o", label=label)
        label = "Adjusted for the winner's curse"
        _mark(panel, verdict.winner, 0.2, color="#D55E00", marker="D", mfc="white", label=label)
        for row, arm in enumerate(arms[1:], 1):
            _mark(panel, arm, row, color=_OTHER, marker="o")
        direction = "lower" if verdict.minimize else "higher"
        _label(
            panel,
            f"{_short(outcome, 40, 1)} ({direction} is better)",
            [escape_math(_short(arm.arm, 32, 2)) for arm in arms],
            "P(best)",
            [f"{format_probability(arm.chance_best)}  (n = {arm.n:,})" for arm in arms],
        )
        if verdict.control is not None:
            _draw_differences(figure.add_subplot(1, 2, 2), arms, verdict.control, level)
        figure.suptitle(
            escape_math(_title(verdict, rows)), x=0.01, ha="left", size=10, weight="bold"
        )
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _draw_differences(panel: Axes, arms: list[ArmEstimate], control: str, level: str) -> None:
    panel.axvline(0, color=_OTHER, linewidth=0.8, linestyle="--")
    for row, arm in enumerate(arms):
        if arm.vs_control:
            _mark(panel, arm.vs_control, row, color=_OTHER if row else _WINNER, marker="o")
    _label(
        panel,
        f"Difference from {_short(control, 24, 1)}\n(simultaneous {level} intervals)",
        [""] * len(arms),
        "Lift",
        [format_lift(arm.vs_control.relative) if arm.vs_control else "control" for arm in arms],
    )


def _mark(
    panel: Axes, interval: Interval | ArmEstimate | ControlComparison, row: float, **style: Any
) -> None:
    value = interval.estimate
    margins = [[max(value - interval.low, 0)], [max(interval.high - value, 0)]]
    panel.errorbar([value], [row], xerr=margins, capsize=2.5, **style)


def _label(panel: Axes, below: str, left: list[str], heading: str, right: list[str]) -> None:
    """Label the x axis, and each row on both sides."""
    panel.set_yticks(range(len(left)), left)
    panel.set_ylim(len(left) - 0.5, -0.6)
    panel.grid(axis="y", visible=False)
    panel.set_xlabel(escape_math(below))
    side = panel.secondary_yaxis("right")
    side.set_yticks(range(len(right)), right)
    panel.annotate(heading, (1, 1), (4, 2), xycoords="axes fraction", textcoords="offset points")
    side.tick_params(length=0)
    side.spines["right"].set_visible(False)


def _title(verdict: Verdict, shown: int) -> str:
    best = _short(verdict.recommended, 36, 1)
    title = (
        f"Settled: {best} is best" if verdict.settled else f"Not settled: the best guess is {best}"
    )
    if verdict.settled and not verdict._ahead_of_all:
        title = f"Settled: {best} is within {verdict.margin:.4g} of the best"
    remarks = []
    if shown < len(verdict.by_arm):
        remarks.append(f"top {shown} of {len(verdict.by_arm):,} arms")
    if verdict.warnings:
        remarks.append(f"the report has {counted(len(verdict.warnings), 'warning')}")
    return f"{title}\n({'; '.join(remarks)})" if remarks else title


def _short(text: str, width: int, lines: int) -> str:
    """Wrap a name, and shorten it in the middle, since long names often differ at the end."""
    half = width * lines // 2 - 1
    text = text if len(text) <= width * lines else f"{text[:half]}…{text[-half:]}"
    return textwrap.fill(text, width + 6 if lines > 1 else width)
