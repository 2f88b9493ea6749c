"""Compare strategies on tables of scores, for the table in docs/test-sets.md.

Run it as `python -m benchmarks.errors_on_cases FOLDER [TRIALS]`. The folder has the files that
`BUDGETS` names, each with the columns arm, case and score.
"""

import sys
import tempfile

import numpy as np
import pandas as pd

import bai_cli

BUDGETS = {
    "alpacaeval2": [400, 800],
    "commonsense": [4000, 8000],
    "helm_gsm": [4000, 8000],
    "helm_narrative_qa": [3760, 7520],
    "ifeval": [5000, 10_000],
    "livecodebench": [460, 920],
    "sat20_par2": [2680, 5360],
}
LOWER_IS_BETTER = {"sat20_par2"}
STRATEGIES = {"uniform": [], "ucb_e": [], "sr": [], "lookahead": ["strategy.waves=30"]}


def errors(folder: str, table: str, trials: str, out: str) -> pd.DataFrame:
    """Return the error probability in per cent, with a row per budget and a column per strategy."""
    shared = [
        *("env=table", "env.arm=arm", "env.case=case", "env.outcome=score"),
        *(f"env.path={folder}/{table}.csv.gz", f"env.minimize={table in LOWER_IS_BETTER}"),
        *(f"budget={BUDGETS[table]}", f"seeds={trials}", "details=false", f"out={out}"),
    ]
    runs = {
        kind: bai_cli.summarise(bai_cli.run(f"strategy={kind}", *settings, *shared))
        for kind, settings in STRATEGIES.items()
    }
    return pd.DataFrame({kind: 100 * run.set_index("budget").error for kind, run in runs.items()})


def main(folder: str, trials: str = "10000") -> None:
    with tempfile.TemporaryDirectory() as out:
        tables = {table: errors(folder, table, trials, out) for table in BUDGETS}
    found = pd.concat(tables, names=["table"])
    print(found.reset_index().to_markdown(index=False, floatfmt=".1f"))
    relative = np.exp(np.log((found + 1).div(found.sr + 1, axis=0)).mean())
    print(
        f"\nGeometric mean of (error + 1 point), relative to sr:\n{relative.round(2).to_string()}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
