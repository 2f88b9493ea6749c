"""Measure speed and memory: `python -m benchmarks [SECTION...]`.

Each section prints a Markdown table of measurements beside the project's targets, and marks any
target that was missed. docs/speed.md reports the measurements.
"""

import os
import platform
import sys

from tabulate import tabulate

from bai_cli.runner.job import software
from benchmarks import commands, first_answer, kernels, many_arms, peers, tables

SECTIONS = {
    "kernels": kernels.simulation_times,
    "cases": kernels.times_on_cases,
    "peers": peers.speedups,
    "scaling": kernels.scaling,
    "workers": commands.startup_and_workers,
    "first_answer": first_answer.empty_cache_times,
    "sweeps": commands.sweeps,
    "memory": commands.memory,
    "tables": tables.reading_times,
    "arms": many_arms.scaling_with_arms,
}

names = sys.argv[1:] or list(SECTIONS)
if not set(names) <= set(SECTIONS):
    sys.exit(f"Unknown section. Choose from: {', '.join(SECTIONS)}")
print(f"{software()}; Python {platform.python_version()}; {os.cpu_count()} cores")
print("Units: D is the time of one NumPy standard_normal draw, and x is a ratio.")
for name in names:
    rows = [row.cells() for row in SECTIONS[name]()]
    print(f"\n{tabulate(rows, [name.title(), 'Measured', 'Target'], 'github')}", flush=True)
