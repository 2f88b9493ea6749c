"""The figure of scaled regret against scaled gap, with the worst-case bounds."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.figure import Figure

from bai_cli.plotting.canvas import add_legend, panels
from bai_cli.plotting.panel_layout import title_of
from bai_cli.plotting.style import BAND, line_styles, theory_style
from bai_cli.results.run_labels import instance_names
from bai_cli.results.worst_case_result import WorstCase
from bai_cli.theory.regret_bounds import worst_case_bounds

_LOWER = theory_style("Lower bound", (1, 1.5))
_CAPTION = (
    "Each line uses the choice of best arm that is hardest for its strategy.\n"
    "All values come from new trials. Stars mark peaks, and bands show 95% intervals."
)


def draw_worst_cases(cases: Sequence[WorstCase]) -> Figure:
    """Draw a panel per instance and budget, with a line per strategy."""
    groups = defaultdict(list)
    for case in cases:
        groups[case.header.env.key, case.budget].append(case)
    styles = line_styles(case.header.strategy for case in cases)
    envs = [group[0].header.env for group in groups.values()]
    names = instance_names(envs)
    with panels([title_of(env, names) for env in envs], envs, means=False) as (figure, axes):
        for panel, group in zip(axes, groups.values(), strict=True):
            for case in group:
                style = styles[case.header.strategy.key]
                colour = style.line["color"]
                panel.plot(case.gaps, case.curve.value, label=style.label, **style.line)
                panel.fill_between(case.gaps, *case.curve[1:], color=colour, **BAND)
                panel.vlines(case.gap, *case.regret[1:], colour, linewidth=1, zorder=3)
                panel.plot(
                    case.gap,
                    case.regret.value,
                    "*",
                    color=colour,
                    ms=10,
                    mec="k",
                    mew=0.4,
                    zorder=4,
                )
            lower, upper, _ = worst_case_bounds(group[0].header.env.law)
            panel.axhline(lower, **_LOWER.line)
            panel.text(
                1,
                1,
                f"upper bound {upper:.3g}",
                transform=panel.transAxes,
                ha="right",
                va="top",
                size=8,
            )
            panel.set_xlabel(rf"$\sqrt{{T}}\,\times$ gap, at $T$ = {group[0].budget:,}")
            panel.set_ylabel(r"$\sqrt{T}\,\times$ expected simple regret")
            panel.set_xlim(left=0)
            panel.set_ylim(0, 1.08 * panel.get_ylim()[1])
        add_legend(figure, [*styles.values(), _LOWER], _CAPTION)
    return figure
