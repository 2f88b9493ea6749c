"""A real experiment's arms with their intervals."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bai_cli.live.reports.rendering import Values
from bai_cli.live.reports.wording import chance, top_arms
from bai_cli.plotting.canvas import save_figure
from bai_cli.plotting.style import RC, escape_math
from bai_cli.support.files import FIGURE_FORMATS, check_destination

_WINNER, _OTHER = "#0072B2", "#555555"


def save_verdict(report: Values, outcome: str, paths: Sequence[Path]) -> None:
    for path in paths:
        check_destination(path, FIGURE_FORMATS)
    figure = draw_verdict(report, outcome)
    for path in paths:
        save_figure(figure, path)


def draw_verdict(report: Values, outcome: str) -> Figure:
    arms, rows = top_arms(report), len(top_arms(report))
    with matplotlib.rc_context(RC):
        figure = Figure(figsize=(7, 1.75 + 0.36 * rows), layout="constrained")
        panel = figure.add_subplot()

        def mark(limits: Values, row: float, **style: Any) -> None:
            value = limits["estimate"]
            margins = [[max(value - limits["low"], 0)], [max(limits["high"] - value, 0)]]
            panel.errorbar([value], [row], xerr=margins, capsize=2.5, **style)

        mark(arms[0], -0.14, color=_WINNER, marker="o", label="Estimate and 95% interval")
        corrected = "Corrected for having been picked"
        mark(report["winner"], 0.2, color="#D55E00", marker="D", mfc="white", label=corrected)
        for row, arm in enumerate(arms[1:], 1):
            mark(arm, row, color=_OTHER, marker="o")
        panel.set_yticks(range(rows), [escape_math(_short(arm["arm"], 32, 2)) for arm in arms])
        panel.set_ylim(rows - 0.5, -0.6)
        panel.grid(axis="y", visible=False)
        direction = "lower" if report["minimize"] else "higher"
        panel.set_xlabel(escape_math(f"{_short(outcome, 40, 1)} ({direction} is better)"))
        side = panel.secondary_yaxis("right")
        side.set_yticks(
            range(rows), [f"{chance(a['chance_best'])}  (n = {a['n']:,})" for a in arms]
        )
        side.set_ylabel("Chance best")
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)
        figure.suptitle(
            escape_math(_title(report, rows)), x=0.01, ha="left", size=10, weight="bold"
        )
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _title(report: Values, shown: int) -> str:
    best, arms, warnings = _short(report["recommended"], 36, 1), report["arms"], report["warnings"]
    title = f"Settled: {best}" if report["settled"] else f"Not settled. The best guess: {best}"
    remarks = [f"top {shown} of {len(arms):,} arms"] * (shown < len(arms))
    remarks += [f"see the {'warning' if len(warnings) == 1 else 'warnings'}"] * bool(warnings)
    return title + (f"\n({'; '.join(remarks)})" if remarks else "")


def _short(text: str, width: int, lines: int) -> str:
    """Cut in the middle, since long names often differ at the end."""
    half = width * lines // 2 - 1
    text = text if len(text) <= width * lines else f"{text[:half]}…{text[-half:]}"
    return textwrap.fill(text, width + 6 * (lines > 1))
