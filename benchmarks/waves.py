"""Draw regret by the number of waves in docs/waves.png: `python -m benchmarks.waves [TRIALS]`."""

import sys
from pathlib import Path

from matplotlib.ticker import NullLocator

from bai_cli.plotting.canvas import add_legend, panels, save_figure
from bai_cli.plotting.style import BAND, line_styles
from bai_cli.results.curves import Curve
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.launch import launch, raise_failures

BUDGETS = {"gauss5": 15_000, "gauss10": 10_000, "random_bernoulli": 500}
RULES = ("lookahead", "ttts", "ocba", "exploration_sampling")
WAVES = (1, 2, 3, 4, 6, 10, 20)


def curves(env: str, trials: str, *overrides: str) -> list[Curve]:
    """Run a sweep on `env` at its budget, and return each job's results."""
    shared = f"env={env}", f"budget={BUDGETS[env]}", f"seeds={trials}", "details=false"
    finished, failed = launch(Composer([*overrides, *shared, f"out=outputs/runs/waves-{trials}"]))
    raise_failures(finished, failed)
    return [job.curve for job in finished]


def main(trials: str = "100000") -> None:
    sweep = f"strategy.waves={','.join(map(str, WAVES))}"
    eoc_curves = [curves(env, trials, "strategy=eoc")[0] for env in BUDGETS]
    entries = {}
    with panels(list(BUDGETS), [curve.env for curve in eoc_curves]) as (figure, axes):
        for panel, env, eoc_curve in zip(axes, BUDGETS, eoc_curves, strict=True):
            for rule in RULES:
                found = curves(env, trials, f"strategy={rule}", sweep)
                (style,) = line_styles([found[0].strategy]).values()
                value, low, high = zip(*(each.estimate("regret") for each in found), strict=True)
                panel.plot(WAVES, value, **style.line)
                limits = ([each.item() for each in limit] for limit in (low, high))
                panel.fill_between(WAVES, *limits, color=style.line["color"], **BAND)
                entries[rule] = style
            (style,) = line_styles([eoc_curve.strategy]).values()
            line = style.line | {"marker": "", "linestyle": "--"}
            entries["eoc"] = style._replace(label="EOC, round by round", line=line)
            panel.axhline(eoc_curve.estimate("regret").value.item(), **line)
            panel.set(xscale="log", xlabel=f"Waves, in a budget of {BUDGETS[env]:,}")
            panel.set_xticks(WAVES, map(str, WAVES))
            panel.xaxis.set_minor_locator(NullLocator())
            panel.set(ylabel="Expected simple regret", ylim=(0, None))
        note = f"Bands: 95% intervals from {int(trials):,} trials. One wave is equal shares."
        add_legend(figure, list(entries.values()), note)
    save_figure(figure, Path("docs/waves.png"))


if __name__ == "__main__":
    main(*sys.argv[1:])
