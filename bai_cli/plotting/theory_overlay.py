"""Drawing theoretical curves over the simulated ones."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from bai_cli.plotting.style import LineStyle, theory_style
from bai_cli.results.curves import Curve
from bai_cli.results.theory_curves import theory_curves
from bai_cli.support.errors import note
from bai_cli.support.phrases import quoted
from bai_cli.support.top_arms import arms_to_show
from bai_cli.theory.regret_bounds import target_allocation

_STYLES = {
    "bound": theory_style("Paper's upper bound", (6, 2)),
    "uniform": theory_style("Uniform, exact", (2.5, 1.2), "#777777"),
    "oracle": theory_style("Oracle, exact", (1, 1.2)),
    "bubeck_lower": theory_style("Bubeck's worst case, lower", (4, 1.2, 1, 1.2), "#777777"),
    "bubeck_upper": theory_style("Bubeck's worst case, upper", (4, 1.2, 1, 1.2)),
    "target": theory_style("Target allocation", (1, 1.2)),
}
_POINTS = 30


def overlay(panel: Axes, group: Sequence[Curve], metric: str) -> list[LineStyle]:
    """Draw the theoretical curves for a panel, and return their legend entries."""
    env = group[0].env
    if env.drawn or (env.kind == "table" and "cases" in env.parameters):
        reason = "draws a new instance for every trial" if env.drawn else "is a test set"
        note(f"no theoretical curves are shown for {env.name}, because it {reason}")
        return []
    arms = len(env.means)
    if metric == "shares":
        target = (env.law.probs @ target_allocation(env.law))[arms_to_show(env.means)]
        positions, lines = np.arange(len(target)), {"target": target}
    else:
        budgets = np.concatenate([curve.budgets for curve in group])
        ends = (
            (budgets.min(), budgets.max())
            if np.ptp(budgets)
            else (0.9 * budgets[0], 1.1 * budgets[0])
        )
        # Multiples of K, at which equal shares need no rounding.
        positions = np.unique(np.ceil(np.linspace(*ends, _POINTS) / arms).astype(np.int64)) * arms
        curves = theory_curves(env, positions)
        lines = {name: curve[metric] for name, curve in curves.items() if metric in curve}
        most = env.loss_unit if metric == "regret" else 1
        if beyond := [name for name, values in lines.items() if np.min(values) > 10 * most]:
            labels = quoted([_STYLES[name].label for name in beyond])
            note(f"for {env.name}, the figure omits {labels}, as far above any possible {metric}")
        lines = {name: values for name, values in lines.items() if name not in beyond}
    for name, values in lines.items():
        panel.plot(positions, values, label=_STYLES[name].label, zorder=2.5, **_STYLES[name].line)
    return [_STYLES[name] for name in lines]
