"""`python -m benchmarks [SECTION...]` prints a Markdown table for each section."""

import os
import platform
import sys

from tabulate import tabulate

from bai_cli.runner.job import software
from benchmarks import commands, kernels, peers, tables

SECTIONS = {
    "kernels": kernels.costs,
    "peers": peers.speedups,
    "scaling": kernels.scaling,
    "workers": commands.workers,
    "sweeps": commands.sweeps,
    "memory": commands.memory,
    "tables": tables.reading,
}

names = sys.argv[1:] or list(SECTIONS)
if not set(names) <= set(SECTIONS):
    sys.exit(f"choose from: {', '.join(SECTIONS)}")
print(f"{software()}; Python {platform.python_version()}; {os.cpu_count()} cores")
for name in names:
    rows = [row.cells() for row in SECTIONS[name]()]
    print(f"\n{tabulate(rows, [name.title(), 'Measured', 'Target'], 'github')}", flush=True)
