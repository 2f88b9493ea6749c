"""Time and memory of whole commands, from starting Python to the last line printed."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.measure import Row, Work, ratio

# A child process inherits its parent's peak memory, so a small process launches the command.
_PRINT_PEAK_MEMORY = """
import resource, subprocess, sys
arguments = [sys.executable, "-m", "bai_cli", *sys.argv[1:]]
subprocess.run(arguments, stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_python(folder: str, *arguments: str, **variables: str) -> bytes:
    """Run Python in `folder` with extra environment variables, and return its output or exit."""
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=os.environ | variables, capture_output=True
    )
    if done.returncode:
        sys.exit(done.stderr.decode())
    return done.stdout


def peak_megabytes(folder: str, *arguments: str) -> float:
    """Return the peak memory of a `bai` command's largest process, which may be a worker."""
    peak = int(run_python(folder, "-c", _PRINT_PEAK_MEMORY, *arguments))
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def command(*arguments: str) -> Work:
    """Return work that runs Python with these arguments in an empty folder."""

    def work() -> float:
        with tempfile.TemporaryDirectory() as folder:
            run_python(folder, *arguments)
        return 1

    return work


def bai_run(overrides: str, workers: int = -1) -> Work:
    """Return work that runs `bai run` with these overrides."""
    return command("-m", "bai_cli", "run", *overrides.split(), f"backend.n_jobs={workers}")


def startup_and_workers() -> Iterator[Row]:
    """Measure the time of a short command, and the speed-up from a second worker."""
    overrides, imports = "strategy=ts_hir env=gauss5", command("-c", "import hydra, numba, pandas")
    cost = ratio(bai_run(overrides), imports)
    yield Row(f"`bai run {overrides}`, relative to importing Hydra, Numba and pandas", cost, "x", 3)
    for short in ("strategy=ts_hir", "strategy=as_aipw seeds=2000"):
        speedup = ratio(bai_run(short, 1), bai_run(short, 2), 9)
        yield Row(f"Speed-up from a second worker, `{short}`", speedup, "x", at_least=1)
    for long in ("strategy=ts_hir seeds=1e6", "strategy=as_aipw seeds=2e5"):
        speedup = ratio(bai_run(long, 1), bai_run(long, 2), 1, warm_up=False)
        yield Row(f"Speed-up from a second worker, `{long}`", speedup, "x", at_least=1.7)


def sweeps() -> Iterator[Row]:
    """Measure the overhead of a sweep of many jobs."""
    tiny = "strategy=uniform env=gauss2 budget=100 seeds=10"
    many = f"-m {tiny} seeds.root=range(300)"
    cost = ratio(bai_run(many), bai_run(tiny), 5)
    yield Row("A sweep of 300 tiny jobs, relative to one job", cost, "x", 6)
    yield Row("Time to that sweep's first line of progress", _seconds_to_first_line(many), "s", 2)


def _seconds_to_first_line(overrides: str) -> float:
    arguments = [sys.executable, "-m", "bai_cli", "run", *overrides.split()]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(arguments, cwd=folder, stderr=subprocess.PIPE) as process:
            process.stderr.readline()
            process.kill()
            return time.perf_counter() - start


def memory() -> Iterator[Row]:
    """Measure the peak memory of `run`, `plot` and `compare` on runs with 15 budgets."""
    peaks = []
    for trials in ("1e5", "1e6"):
        with tempfile.TemporaryDirectory() as folder:
            peak_megabytes(folder, "run", "strategy=uniform", f"seeds={trials}")
            commands = {"run": ["run", f"seeds={trials}"], "plot": ["plot"], "compare": ["compare"]}
            peaks.append({name: peak_megabytes(folder, *commands[name]) for name in commands})
    for name, peak in peaks[1].items():
        yield Row(f"`bai {name}`, peak memory with 1,000,000 trials", peak, "MB", 700)
        yield Row(f"`bai {name}`, relative to 100,000 trials", peak / peaks[0][name], "x", 1.3)
