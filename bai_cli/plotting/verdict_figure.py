"""The figure of a verdict: each arm's estimate with its confidence interval."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bai_cli.live.reports.base import format_probability
from bai_cli.live.reports.records import Interval
from bai_cli.live.reports.verdict import ArmEstimate, Verdict, top_arms
from bai_cli.plotting.canvas import save_figure
from bai_cli.plotting.style import RC, escape_math
from bai_cli.support.files import FIGURE_FORMATS, check_destination

_WINNER, _OTHER = "#0072B2", "#555555"


def save_verdict(verdict: Verdict, outcome: str, paths: Sequence[Path]) -> None:
    for path in paths:
        check_destination(path, FIGURE_FORMATS)
    figure = draw_verdict(verdict, outcome)
    for path in paths:
        save_figure(figure, path)


def draw_verdict(verdict: Verdict, outcome: str) -> Figure:
    arms, rows = top_arms(verdict), len(top_arms(verdict))
    with matplotlib.rc_context(RC):
        figure = Figure(figsize=(7, 1.75 + 0.36 * rows), layout="constrained")
        panel = figure.add_subplot()

        def mark(interval: Interval | ArmEstimate, row: float, **style: Any) -> None:
            value = interval.estimate
            margins = [[max(value - interval.low, 0)], [max(interval.high - value, 0)]]
            panel.errorbar([value], [row], xerr=margins, capsize=2.5, **style)

        mark(arms[0], -0.14, color=_WINNER, marker="o", label="Estimate and 95% interval")
        adjusted = "Adjusted for the winner's curse"
        mark(verdict.winner, 0.2, color="#D55E00", marker="D", mfc="white", label=adjusted)
        for row, arm in enumerate(arms[1:], 1):
            mark(arm, row, color=_OTHER, marker="o")
        panel.set_yticks(range(rows), [escape_math(_short(arm.arm, 32, 2)) for arm in arms])
        panel.set_ylim(rows - 0.5, -0.6)
        panel.grid(axis="y", visible=False)
        direction = "lower" if verdict.minimize else "higher"
        panel.set_xlabel(escape_math(f"{_short(outcome, 40, 1)} ({direction} is better)"))
        side = panel.secondary_yaxis("right")
        side.set_yticks(
            range(rows), [f"{format_probability(arm.chance_best)}  (n = {arm.n:,})" for arm in arms]
        )
        side.set_ylabel("P(best)")
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)
        figure.suptitle(
            escape_math(_title(verdict, rows)), x=0.01, ha="left", size=10, weight="bold"
        )
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _title(verdict: Verdict, shown: int) -> str:
    best = _short(verdict.recommended, 36, 1)
    title = (
        f"Settled: {best} is best" if verdict.settled else f"Not settled: the best guess is {best}"
    )
    remarks = []
    if shown < len(verdict.by_arm):
        remarks.append(f"top {shown} of {len(verdict.by_arm):,} arms")
    if verdict.warnings:
        remarks.append("see the warning" if len(verdict.warnings) == 1 else "see the warnings")
    return f"{title}\n({'; '.join(remarks)})" if remarks else title


def _short(text: str, width: int, lines: int) -> str:
    """Wrap a name, and shorten it in the middle, since long names often differ at the end."""
    half = width * lines // 2 - 1
    text = text if len(text) <= width * lines else f"{text[:half]}…{text[-half:]}"
    return textwrap.fill(text, width + 6 if lines > 1 else width)
