"""Whole commands, from starting Python to the last line printed."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.measure import Row, Work, ratio

# A child starts with its parent's peak, so a small process stands in between.
_MEASURED = """
import resource, subprocess, sys
words = [sys.executable, "-m", "bai_cli", *sys.argv[1:]]
subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(folder: str, *words: str) -> bytes:
    done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return done.stdout


def peak_megabytes(folder: str, *words: str) -> float:
    """Of the largest process of a `bai` command, workers included."""
    peak = int(python(folder, "-c", _MEASURED, *words))
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def command(*words: str) -> Work:
    def work() -> float:
        with tempfile.TemporaryDirectory() as folder:
            python(folder, *words)
        return 1

    return work


def run(overrides: str, workers: int = -1) -> Work:
    return command("-m", "bai_cli", "run", *overrides.split(), f"backend.n_jobs={workers}")


def workers() -> Iterator[Row]:
    cost = ratio(run("strategy=ts_hir env=gauss5"), command("-c", "import hydra, numba, pandas"))
    yield Row(
        "`bai run strategy=ts_hir env=gauss5` over importing hydra, numba, pandas", cost, "x", 3
    )
    for short in ("strategy=ts_hir", "strategy=as_aipw seeds=2000"):
        speedup = ratio(run(short, 1), run(short, 2), 9)
        yield Row(f"Two workers over one, `{short}`", speedup, "x", at_least=1)
    for long in ("strategy=ts_hir seeds=1e6", "strategy=as_aipw seeds=2e5"):
        speedup = ratio(run(long, 1), run(long, 2), 1, warm_up=False)
        yield Row(f"Two workers over one, `{long}`", speedup, "x", at_least=1.7)


def sweeps() -> Iterator[Row]:
    tiny = "strategy=uniform env=gauss2 budget=100 seeds=10"
    many = f"-m {tiny} seeds.root=range(300)"
    yield Row("300 tiny jobs over one", ratio(run(many), run(tiny), 5), "x", 6)
    yield Row("Until its first line of progress", _until_first_line(many), "s", 2)


def _until_first_line(overrides: str) -> float:
    words = [sys.executable, "-m", "bai_cli", "run", *overrides.split()]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(words, cwd=folder, stderr=subprocess.PIPE) as process:
            process.stderr.readline()
            process.kill()
            return time.perf_counter() - start


def memory() -> Iterator[Row]:
    """At 15 budgets."""
    peaks = []
    for trials in ("1e5", "1e6"):
        with tempfile.TemporaryDirectory() as folder:
            peak_megabytes(folder, "run", "strategy=uniform", f"seeds={trials}")
            lines = {"run": ["run", f"seeds={trials}"], "plot": ["plot"], "compare": ["compare"]}
            peaks.append({name: peak_megabytes(folder, *lines[name]) for name in lines})
    for name, peak in peaks[1].items():
        yield Row(f"`bai {name}`, peak at 1,000,000 trials", peak, "MB", 700)
        yield Row("The same over 100,000 trials", peak / peaks[0][name], "x", 1.3)
