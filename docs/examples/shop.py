"""Simulate a shop's customers, for the tutorial in docs/real-experiments.md.

`python shop.py` writes the next 200 customers to units.csv. `python shop.py FILE` first simulates
what the customers in FILE spend under their assigned offers, and appends them to log.csv.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

MEANS = {"control": 50, "free shipping": 52, "voucher": 57}
DEVIATIONS = {"control": 14, "free shipping": 16, "voucher": 24}
RISE_PER_WAVE = 4  # a seasonal trend, which raises spending equally under every offer

log = pd.read_csv("log.csv") if Path("log.csv").exists() else None
for name in sys.argv[1:]:
    units = pd.read_csv(name)
    rng = np.random.default_rng(units["id"].min())
    spend = rng.normal(units["offer"].map(MEANS), units["offer"].map(DEVIATIONS))
    units["spend"] = (spend + RISE_PER_WAVE * units["wave"]).clip(0).round(2)
    log = pd.concat([log, units])
    log.to_csv("log.csv", index=False)

first = 1 if log is None else len(log) + 1
pd.DataFrame({"id": range(first, first + 200)}).to_csv("units.csv", index=False)
