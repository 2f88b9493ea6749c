"""What the tests of races share."""

from contextlib import suppress

import pandas as pd
import psutil

NOISY = "'echo $(({seed} % 100))' 'echo $(({seed} % 100 + 3))' 'echo $(({seed} % 9 - 400))'"
RACE = f"race --budget 60 {NOISY}"


def logged(path="race.csv"):
    return pd.read_csv(path, keep_default_na=False)


def survivors(folder):
    alive = []
    for pid in (folder / "pids").read_text().split():
        with suppress(psutil.NoSuchProcess):
            alive += [pid] * (psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE)
    return alive
