"""Write the synthetic_*.csv files in this folder. All of their data are simulated."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
MEANS = {"control": 50, "free shipping": 52, "voucher": 55}
DEVIATIONS = {"control": 14, "free shipping": 16, "voucher": 24}
REGION_EFFECTS = {"north": -12, "south": 12}

rng = np.random.default_rng(0)


def with_spend(units):
    means = units["offer"].map(MEANS) + units["region"].map(REGION_EFFECTS)
    shapes = (means / units["offer"].map(DEVIATIONS)) ** 2
    return units.assign(spend=rng.gamma(shapes, means / shapes).round(2))


customers = pd.DataFrame({"id": range(1, 601), "region": rng.choice(list(REGION_EFFECTS), 600)})
offers = rng.permutation(list(MEANS) * 50)
pilot = with_spend(customers[:150].assign(offer=offers, probability=round(1 / 3, 6)))
pilot.to_csv(FOLDER / "synthetic_pilot.csv", index=False)
customers[150:].to_csv(FOLDER / "synthetic_units.csv", index=False)

log = FOLDER / "synthetic_log.csv"
log.unlink(missing_ok=True)
plan = "allocate synthetic_pilot.csv --arm offer --outcome spend --context region --budget 600"
assignment = f"--assign synthetic_units.csv -o {log.name} --seed 1"
command = [sys.executable, "-m", "bai_cli", *plan.split(), *assignment.split()]
subprocess.run(command, cwd=FOLDER, check=True)
pd.concat([pilot, with_spend(pd.read_csv(log).round(6))]).to_csv(log, index=False)
