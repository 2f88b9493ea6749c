"""Figures of regret, error probability or shares: a panel per instance, a line per strategy."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from bai_cli.plotting.canvas import add_legend, panels
from bai_cli.plotting.panel_layout import (
    BUDGET,
    Line,
    Panel,
    PlotPoint,
    is_number,
    lay_out,
    swept_key,
)
from bai_cli.plotting.style import BAND, LineStyle, escape_math, line_styles
from bai_cli.plotting.theory_overlay import overlay
from bai_cli.results.comparison import MIN_BASELINE_ERRORS, baseline_comparisons, baseline_key
from bai_cli.results.curves import Curve
from bai_cli.results.pairing import Limits, Pairing
from bai_cli.results.run_labels import format_setting
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import note, require, unknown_name_error
from bai_cli.support.options import option
from bai_cli.support.top_arms import arms_to_show

METRICS = {
    "regret": "Expected simple regret",
    "error": "Error probability",
    "shares": "Share of the budget",
}
_MAX_MARKERS = 15


class Heights:
    """Computes a point's y value and interval: its loss, or that loss over the baseline's."""

    def __init__(self, curves: Sequence[Curve], metric: str, baseline: str | None = None) -> None:
        self.metric, self.baseline, self._pairing = metric, baseline, Pairing(metric)
        key = baseline and baseline_key(curves, baseline)
        self._bases = {curve.env.key: curve for curve in curves if curve.strategy.key == key}

    @property
    def label(self) -> str:
        if self.baseline is None:
            return METRICS[self.metric]
        return escape_math(f"{self.metric.capitalize()} ratio to {self.baseline}")

    def __call__(self, point: PlotPoint) -> Limits:
        _, curve, budget = point
        if self.baseline is None:
            value, low, high = curve.losses[budget].estimate(self.metric, curve.env)
            return float(value), float(low), float(high)
        base = self._bases.get(curve.env.key)
        if (
            not base
            or budget not in base.points
            or base.losses[budget].errors < MIN_BASELINE_ERRORS
        ):
            return (np.nan,) * 3
        return (base is not curve and self._pairing.ratio(curve, base, budget)) or (1, 1, 1)


def draw_curves(
    curves: Sequence[Curve],
    metric: str,
    log: bool,
    theory: bool,
    x: str | None = None,
    baseline: str | None = None,
) -> Figure:
    """Draw `metric` against the budget or the setting `x`, as a ratio if `baseline` is given."""
    if metric not in METRICS:
        raise unknown_name_error("metric", metric, METRICS)
    require(curves, "there are no rows to plot. A plot of shares needs runs with details=true")
    x = BUDGET if x == "budget.grid" else x
    if theory or metric == "shares":
        given = option("theory", True) if theory else option("metric", "shares")
        require(
            x in (None, BUDGET) and not baseline,
            f"{given} cannot be combined with {option('x')} or {option('baseline')}",
        )
        x = BUDGET
    if baseline:
        comparisons, reasons = baseline_comparisons(curves, baseline)
        for reason in reasons:
            note(f"{reason}, so it is left out")
        curves = [curve for comparison in comparisons for curve in comparison.curves.values()]
    x = x or swept_key(curves)
    return draw_panels(lay_out(curves, x), x, Heights(curves, metric, baseline), log, theory)


def draw_panels(
    layout: Sequence[Panel], x: str, heights: Heights, log: bool = False, theory: bool = False
) -> Figure:
    """Draw the panels that `lay_out` arranged, and their legend."""
    metric, drawn = heights.metric, []
    styles = line_styles(line.strategy for each in layout for line in each.lines)
    entries = list(styles.values())
    with panels([each.title for each in layout], [each.env for each in layout]) as (figure, axes):
        for panel, (_, _, lines) in zip(axes, layout, strict=True):
            group = [line.points[0].curve for line in lines]
            if metric == "shares":
                _draw_shares(panel, group, styles)
            else:
                position_of = _set_x_axis(panel, lines, x)
                for line in lines:
                    drawn.append(values := np.transpose([heights(point) for point in line.points]))
                    positions = [position_of.get(point.x, np.nan) for point in line.points]
                    _draw_line(panel, np.array(positions), values, styles[line.strategy.key], log)
            panel.set_ylabel(heights.label)
            # With all arms tied, regret is exactly zero, which a log scale cannot show.
            if log and (metric != "regret" or group[0].env.loss_unit):
                panel.set_yscale("log")
            # Exact curves can fall far below anything that was simulated.
            bottom = panel.get_ylim()[0] if panel.get_yscale() == "log" else 0
            if theory:
                entries += [
                    style for style in overlay(panel, group, metric) if style not in entries
                ]
                panel.set_ylim(top=max(panel.dataLim.y1 * (1.3 if bottom else 1.05), 1e-12))
            if heights.baseline is None:
                panel.set_ylim(bottom=bottom)
            elif not log:
                _set_ratio_limits(panel, np.hstack(drawn[-len(lines) :]))
        points = [point for each in layout for line in each.lines for point in line.points]
        add_legend(figure, entries, _caption(points, x, np.hstack([np.empty((3, 0)), *drawn]), log))
    return figure


def _set_x_axis(panel: Axes, lines: Sequence[Line], key: str) -> dict[object, float]:
    """Label and scale the x axis, and return the position of each value on it."""
    values = list(dict.fromkeys(s.x for line in lines for s in line.points if s.x is not None))
    panel.set_xlabel("Budget $T$" if key == BUDGET else escape_math(key))
    if not all(map(is_number, values)):
        panel.set_xticks(range(len(values)), [escape_math(format_setting(each)) for each in values])
        panel.set_xlim(-0.4, len(values) - 0.6)
        return {value: place for place, value in enumerate(values)}
    steps = np.diff(sorted(values))
    # Values that grow geometrically would crowd at the left of a linear axis.
    if key != BUDGET and len(values) > 2 and min(values) > 0 and steps[-1] >= 3.5 * steps[0]:
        panel.set_xscale("log")
        panel.xaxis.set_minor_locator(NullLocator())
        if len(values) <= 9:
            panel.set_xticks(values)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    elif all(type(each) is int for each in values):
        panel.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10], integer=True))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return {value: value for value in values}


def _draw_line(panel: Axes, positions: Floats, values: Floats, style: LineStyle, log: bool) -> None:
    (value, low, high), colour = values, style.line["color"]
    if np.isnan(positions).all():  # a strategy without the setting is a horizontal line
        if not np.isnan(value[0]):
            panel.axhline(value[0], label=style.label, **style.line).set_marker("")
            panel.axhspan(low[0], high[0], color=colour, **BAND)
        return
    no_errors = (value == 0) & (high > 0) & log
    if no_errors.any():
        at, limits = positions[no_errors], high[no_errors]
        panel.errorbar(at, limits, 0.3 * limits, uplims=True, fmt="none", ecolor=colour, capsize=2)
        panel.plot(at, limits, **style.line)[0].set_linestyle("none")
    value, low, high = (np.where(no_errors, np.nan, each) for each in (value, low, high))
    spacing = math.ceil(len(positions) / _MAX_MARKERS)
    panel.plot(positions, value, label=style.label, markevery=spacing, **style.line)
    panel.fill_between(positions, low, high, color=colour, **BAND)
    # A band needs two neighbouring points, so a lone one gets a bar.
    shown = np.pad(~np.isnan(value), 1)
    isolated = shown[1:-1] & ~shown[:-2] & ~shown[2:]
    panel.vlines(positions[isolated], low[isolated], high[isolated], colour, linewidth=1)


def _set_ratio_limits(panel: Axes, values: Floats) -> None:
    """Fit the y axis to the lines and typical bands, so that one wide band does not dominate."""
    value, low, high = values[:, values[2] > values[1]]
    if len(value):
        reach = 1.5 * np.median(high - low)
        bottom = max(min(low.min(), 1), min(value.min(), 1) - reach)
        top = min(max(high.max(), 1), max(value.max(), 1) + reach)
        panel.set_ylim(max(bottom - 0.05 * (top - bottom), 0), top + 0.05 * (top - bottom))


def _draw_shares(panel: Axes, group: Sequence[Curve], styles: dict[str, LineStyle]) -> None:
    common = set.intersection(*(set(curve.points) for curve in group))
    env = group[0].env
    chosen = arms_to_show(env.means)
    names, arms = [env.arm_names[arm] for arm in chosen], np.arange(len(chosen))
    order = [key for key in styles if any(curve.strategy.key == key for curve in group)]
    for curve in group:
        style = styles[curve.strategy.key]
        value, low, high = (each[chosen] for each in curve.shares(max(common or curve.points)))
        offset = order.index(curve.strategy.key) - (len(order) - 1) / 2
        positions = arms + offset * 0.25 / len(order)
        panel.plot(positions, value, label=style.label, **style.line)
        panel.fill_between(positions, low, high, color=style.line["color"], **BAND)
    step = math.ceil(len(names) / 12)
    shown = [escape_math(name) for name in names[::step]]
    rotation = {"rotation": 25, "ha": "right"} if len("".join(shown)) > 36 else {}
    panel.set_xticks(arms[::step], shown, minor=False, **rotation)
    label = f"Arm, at $T$ = {max(common):,}" if common else "Arm, at each strategy's largest budget"
    if len(chosen) < len(env.means):
        # Drawn arms are exchangeable, so none is at the top.
        label += f"\n(the {'first' if env.drawn else 'best'} {len(chosen)} of {len(env.means):,})"
    panel.set_xlabel(label)


def _caption(points: Sequence[PlotPoint], key: str, values: Floats, log: bool) -> str:
    trials = [point.curve.losses[point.budget].trials for point in points]
    span = " to ".join(f"{count:,}" for count in sorted({min(trials), max(trials)}))
    budgets = {point.budget for point in points}
    caption = f"Bands and bars show 95% intervals from {span} trials per point"
    caption += f", at T = {min(budgets):,}." if key != BUDGET and len(budgets) == 1 else "."
    if log and ((values[0] == 0) & (values[2] > 0)).any():
        caption += "\nArrows show upper limits where no error was observed."
    if np.isnan(values[0]).any():
        caption += (
            f"\nPoints are omitted where the baseline made fewer than {MIN_BASELINE_ERRORS} errors."
        )
    return caption
