"""Print the table of all strategies in docs/league.md: `python -m benchmarks.league [TRIALS]`."""

import sys

import pandas as pd

import bai_cli

FOR_ANY_OUTCOMES = (
    "lookahead,eoc,ttts,ocba,exploration_sampling,ts_hir,as_aipw,uniform,oracle,"
    "sr,h1_sr,ugapeb,ucb_e,sh,sh_reuse,sh_adavar"
)
# The two `cr` strategies need outcomes in [0, 1].
FOR_BERNOULLI = f"{FOR_ANY_OUTCOMES},cr,cr_conservative"
GAUSSIAN_BUDGETS = {"gauss2": 5000, "gauss5": 15_000, "gauss10": 10_000}
FAMILIES = ("one_group", "two_groups", "linear", "concave", "convex", "stair")


def table_rows(metric: str, scale: int, strategies: str, *overrides: str) -> pd.DataFrame:
    """Return a row per budget and a column per strategy, with each row's lowest value in bold."""
    rows = bai_cli.run(f"strategy={strategies}", "details=false", *overrides)
    table = bai_cli.summarise(rows).pivot(index=["env", "budget"], columns="strategy")[metric]
    shown = (scale * table).map(lambda value: f"{value:.{2 if value < 0.1 else 3}g}")
    lowest = table.eq(table.min(axis=1), axis=0)
    return shown.mask(lowest, "**" + shown + "**")


def main(trials: str = "100000") -> None:
    shared = f"seeds={trials}", f"out=outputs/runs/league-{trials}"
    parts = [
        table_rows("regret", 1000, FOR_ANY_OUTCOMES, f"env={env}", f"budget={budget}", *shared)
        for env, budget in GAUSSIAN_BUDGETS.items()
    ]
    parts.append(table_rows("error", 100, FOR_BERNOULLI, "env=rare", "budget=900", *shared))
    parts += [table_rows("error", 100, FOR_BERNOULLI, f"env={env}", *shared) for env in FAMILIES]
    table = pd.concat(parts)[FOR_BERNOULLI.split(",")].fillna("").reset_index()
    print(table.to_markdown(index=False, disable_numparse=True))


if __name__ == "__main__":
    main(*sys.argv[1:])
