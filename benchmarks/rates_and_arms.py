"""Compare `lookahead` with `sr` at every success rate and number of arms, for docs/strategies.md.

Run it as `python -m benchmarks.rates_and_arms`.
"""

from math import sqrt
from typing import Any

from tabulate import tabulate

import bai_cli

# The units per arm for each success rate, where None stands for Gaussian outcomes.
UNITS = {None: 100, 0.001: 4000, 0.05: 100, 0.5: 100, 0.95: 100, 0.999: 4000}
TRIALS = {2: 100_000, 32: 20_000, 512: 4000, 4096: 1000}
COLUMNS = [(2, 10), (32, 10), (512, 10), (4096, 10), (512, 30), (4096, 30)]  # arms and waves


def environment(rate: float | None, arms: int, drawn: bool) -> dict[str, Any]:
    """Return arms whose lead or spread is one standard error of a mean under equal shares."""
    units = UNITS[rate]
    if rate is None:
        error = sqrt(1 / units)
        if drawn:
            return {"kind": "random_gaussian", "arms": arms, "spread": error, "variances": [1]}
        return {"kind": "gaussian", "means": [error] + [0] * (arms - 1), "variances": [1] * arms}
    if drawn:
        beta = [rate * units, (1 - rate) * units]
        return {"kind": "random_bernoulli", "arms": arms, "beta": beta}
    error = sqrt(rate * (1 - rate) / units)
    return {"kind": "bernoulli", "means": [rate + error] + [rate] * (arms - 1)}


def regret_ratio(rate: float | None, drawn: bool, arms: int, waves: int) -> str:
    """Return lookahead's regret divided by sr's, in bold if it is higher by two standard errors."""
    ours, theirs = (
        bai_cli.run(
            f"strategy={kind}",
            *settings,
            env=environment(rate, arms, drawn),
            budget=UNITS[rate] * arms,
            seeds=TRIALS[arms],
            details=False,
            out="outputs/runs/rates_and_arms",
        ).regret
        for kind, settings in (("lookahead", [f"strategy.waves={waves}"]), ("sr", []))
    )
    ratio = ours.mean() / theirs.mean()
    margin = 2 * (ours - ratio * theirs).sem() / theirs.mean()
    text = f"{ratio:.2f} ± {margin:.2f}"
    return f"**{text}**" if ratio - margin > 1 else text


def main() -> None:
    rows = [
        [
            "Drawn" if drawn else "One ahead",
            "Gaussian" if rate is None else f"{100 * rate:g}%",
            *(regret_ratio(rate, drawn, *column) for column in COLUMNS),
        ]
        for drawn in (False, True)
        for rate in UNITS
    ]
    headings = [f"{arms:,} arms, {waves} waves" for arms, waves in COLUMNS]
    print(tabulate(rows, ["Means", "Rate", *headings], "github"))


if __name__ == "__main__":
    main()
