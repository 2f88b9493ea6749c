"""Shortcuts shared by the tests."""

import io
import re
import runpy
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from bai_cli.engine.seen import Seen
from bai_cli.results.storage.results_file import Trials
from bai_cli.results.storage.unfinished import Task
from bai_cli.runner.catalog import make_strategy
from bai_cli.runner.job import make_job
from bai_cli.runner.trial_blocks import run_task

ROOT = Path(__file__).parent.parent


def gaussian(means, variances):
    return {"kind": "gaussian", "means": list(means), "variances": list(variances)}


def bernoulli(means):
    return {"kind": "bernoulli", "means": list(means)}


GAUSS2 = gaussian([1, 0.9], [5, 1])
GAUSS5 = gaussian([1, 0.9, 0.9, 0.9, 0.9], [5, 1, 2, 3, 4])
STRATA = {
    "kind": "strata",
    "probs": [0.6, 0.4],
    "means": [[1.1, 1], [5.1, 5]],
    "variances": [[9, 1], [1, 4]],
}
CONTEXT2 = {"kind": "quadratic", "means": [1, 0.9], "variances": [4, 0.5], "theta": [0.7, 0.3]}
THREE_CELLS = {
    "kind": "strata",
    "probs": [0.5, 0.3, 0.2],
    "means": [[1, 0.9, 0.8], [3, 3, 3], [-2, -1, -2]],
    "variances": [[9, 1, 1], [1, 4, 0.25], [0.25, 1, 16]],
}


def job_for(env, strategy, budget, trials, root=0, **extra):
    """`strategy` is a kind or a config section."""
    section = {"kind": strategy} if isinstance(strategy, str) else strategy
    seeds = {"count": trials, "root": root}
    config = {"env": env, "strategy": section, "budget": budget, "seeds": seeds, "out": "unused"}
    return make_job(config | extra)


def simulate(env, strategy, budget, trials, root=0):
    """Trials at one budget, without Hydra or files."""
    result = run_task(job_for(env, strategy, budget, trials, root), Task(range(trials), (budget,)))
    return Trials(*(array[:, 0] for array in result))


def assert_rate(hits, expected, expected_se=0.0):
    """The share of true `hits` is within four combined standard errors of `expected`."""
    se = np.sqrt(expected * (1 - expected) / len(hits) + expected_se**2)
    assert np.all(np.abs(np.mean(hits, axis=0) - expected) <= 4 * se), np.mean(hits, axis=0)


def assert_mean(values, expected):
    """Each column's mean is within four standard errors of `expected`."""
    se = np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
    assert np.all(np.abs(np.mean(values, axis=0) - expected) <= 4 * se + 1e-12), values.mean(axis=0)


def assert_same_mean(first, second):
    se = np.sqrt(sum(np.var(each, axis=0, ddof=1) / len(each) for each in (first, second)))
    assert np.all(np.abs(np.mean(first, axis=0) - np.mean(second, axis=0)) <= 4 * se + 1e-12)


def assert_gap_variance(estimates, budget, expected):
    """T Var(estimated gap) is within four standard errors of `expected`."""
    measured = budget * np.var(estimates[:, 0] - estimates[:, 1], ddof=1)
    assert abs(measured / expected - 1) <= 4 * np.sqrt(2 / len(estimates)), measured


def shipped(group):
    return sorted(path.stem for path in (ROOT / "conf" / group).glob("*.yaml"))


def seen_once(counts, means, variances, pending=0, binary=False):
    """What a wave rule is told of a single trial."""
    counts, means, variances, pending = np.broadcast_arrays([counts], means, variances, pending)
    return Seen(counts.astype(int), 1.0 * means, 1.0 * variances, pending.astype(int), binary)


def next_shares(kind, seen, size, left):
    rule = make_strategy({"kind": kind})
    return rule.plan(seen, size, left, {}, np.random.default_rng(0))[0]


def by_arm(report, *keys):
    """From the JSON of `bai recommend`: each arm's count and estimate, or else `keys`."""
    return {
        arm["arm"]: pytest.approx([arm[key] for key in keys or ("n", "estimate")])
        for arm in report["arms"]
    }


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def run_page(name, bai, folder, monkeypatch, until=None):
    """Follow a page of the manual: save each file that it shows, run each command, and check each
    output against the command before it. Stop at the heading `until`."""
    page, out = (ROOT / "docs" / name).read_text(), ""
    page = page[: page.index(f"# {until}\n")] if until else page
    for kind, text in re.findall(r"```(\w*)\n(.*?)```", page, re.S):
        if not kind:
            assert text.split() == out.split()
        elif saved := re.match(r"# (\S+\.(?:py|yaml))\n", text):
            (folder / saved[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / saved[1]).write_text(text)
        for line in text.replace("\\\n", "").splitlines() if kind == "sh" else ():
            command, _, target = line.partition("#")[0].partition(" > ")
            program, _, rest = command.partition(" ")
            if program == "python":
                monkeypatch.setattr(sys, "argv", rest.split())
                runpy.run_path(sys.argv[0])
            elif program == "bai":
                out = bai(rest).out
            if target:
                (folder / target.strip()).write_text(out)
