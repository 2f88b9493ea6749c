"""Whatever is run, edited, upgraded or interrupted, no finished trial is lost or counted twice."""

import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import bai_cli
from bai_cli.results.curves import read_curves
from bai_cli.results.storage import publishing, scanning
from bai_cli.runner import fingerprint
from bai_cli.runner.execute import execute
from bai_cli.support import files
from tests.helpers import GAUSS2, ROOT, job_for

pytestmark = pytest.mark.usefixtures("folder")

# Its estimates say which edit made a trial, and its recommendation which release did.
RULE = """
import os
import numpy as np
class Rule:
    def play(self, bandit, rng):
        arm = int(os.environ["RELEASE"])
        return np.full(bandit.trials, arm), np.full(bandit.shape, {edit})
"""


class Lab:
    """A results folder, a user's file, and an installed release that can each be changed."""

    def __init__(self, monkeypatch):
        self._monkeypatch = monkeypatch
        self.edit(0)
        self.upgrade(0)

    def edit(self, number):
        Path("rule.py").write_text(RULE.format(edit=number))

    def upgrade(self, release):
        self._monkeypatch.setenv("RELEASE", str(release))
        self._monkeypatch.setattr(fingerprint, "_code_digest", lambda modules: release)

    def job(self, budgets, count, start=0, **keys):
        seeds = {"count": count, "start": start}
        return job_for(
            GAUSS2, {"_target_": "rule.Rule"}, budgets, 1, out="out", seeds=seeds, **keys
        )

    def run(self, job, moves=None):
        """With `moves`, it is interrupted when it has moved so many files. None if it was."""
        counter = itertools.count()

        def move(source, target):
            if next(counter) == moves:
                raise KeyboardInterrupt
            files.move(source, target)

        self._monkeypatch.setattr(publishing, "move", move)
        try:
            return execute(job, lambda trials: None)
        except KeyboardInterrupt:
            return None


@pytest.fixture
def lab(monkeypatch):
    return Lab(monkeypatch)


def trials_in(paths):
    """Read without bai: the (source, release, budget, trial, details) of each row."""
    found = []
    for path in paths:
        table = pq.ParquetFile(path).read(use_threads=False)
        header = json.loads(table.schema.metadata[b"bai"])
        columns = (table[name].to_pylist() for name in ("recommended", "budget", "trial"))
        source, details = header["strategy"]["source"], header["details"]
        found += [(source, *row, details) for row in zip(*columns, strict=True)]
    return found


def in_sight():
    return trials_in(Path("out").glob("[!_]*/*.parquet"))


def anywhere():
    return set(trials_in(Path("out").rglob("*.parquet")))


def places(trials, details=False):
    """The (source, budget, trial) of each, or of each that has pulls."""
    return [(source, n, trial) for source, _, n, trial, has in trials if has or not details]


def step(budgets, count, edit=0, release=0, start=0, details=True, force=False, moves=None):
    return locals()


STEPS = st.builds(
    step,
    budgets=st.sampled_from([[10], [20], [10, 20]]),
    count=st.integers(1, 3),
    edit=st.integers(0, 1),
    release=st.sampled_from([0, 0, 1]),
    start=st.sampled_from([0, 0, 0, 1]),
    details=st.booleans(),
    force=st.sampled_from([False, False, True]),
    moves=st.sampled_from([None, None, None, 0, 1, 2]),
)


@given(st.lists(STEPS, min_size=3, max_size=8))
@example([step([20], 1), step([10, 20], 1, edit=1), step([10], 3, edit=1)])
@example([step([10], 1), step([10], 2, release=1), step([10], 1, release=1)])
@example([step([10], 3), step([10], 2, details=False, force=True)])
@example([step([10], 3), step([10], 2, release=1, moves=1), step([10], 2, release=1)])
@settings(suppress_health_check=list(HealthCheck), max_examples=80)
def test_no_sequence_of_runs_loses_a_trial(lab, steps):
    shutil.rmtree("out", ignore_errors=True)
    for each in steps:
        lab.edit(each["edit"])
        lab.upgrade(each["release"])
        keys = {name: each[name] for name in ("start", "details", "force")}
        job = lab.job(each["budgets"], each["count"], **keys)
        before, visible = anywhere(), in_sight()
        replaceable = set(trials_in([job.path] if job.path.exists() else []))
        run = lab.run(job, each["moves"])

        assert before <= anywhere()
        now, source = in_sight(), job.header.strategy.source
        assert set(places(visible)) - set(places(replaceable)) <= set(places(now))
        if run is None:
            continue
        asked = {(source, n, trial) for n in job.budgets for trial in job.seeds.span}
        own = [trial for trial in now if trial[0] == source]
        assert set(places(trials_in([run.path]))) == asked <= set(places(own))
        assert len(set(places(own))) == len(own)
        assert {trial[1] for trial in own if places([trial])[0] in asked} == {each["release"]}
        had_pulls = set(places(set(visible) - replaceable, details=True))
        assert had_pulls & asked <= set(places(now, details=True))


def test_an_edit_and_two_overlapping_runs_keep_the_first_result(bai, folder):
    shutil.copytree(ROOT / "docs/examples", "mine")
    line = "run --config-dir mine strategy=optimist"
    path = Path(bai.json(f"{line} budget=200 seeds=100")["runs"][0]["path"])
    first, rule = path.read_bytes(), folder / "mine/optimist.py"
    rule.write_text(rule.read_text() + "EDITED = True\n")
    bai(f"{line} budget=[100,200] seeds=100")
    bai(f"{line} budget=100 seeds=300")
    assert path.read_bytes() == first
    summary = bai_cli.summarise(bai_cli.load())
    assert sorted(zip(summary.budget, summary.trials, strict=True)) == [
        (100, 300),
        (200, 100),
        (200, 100),
    ]


def test_rows_from_before_and_after_an_edit_stay_apart(lab):
    rows = []
    for edit in (7, 8):
        lab.edit(edit)
        rows.append(bai_cli.run(strategy={"_target_": "rule.Rule"}, budget=10, seeds=5))
    assert list(bai_cli.summarise(pd.concat(rows)).trials) == [5, 5]


def test_a_kill_between_two_moves_after_an_upgrade_is_recoverable(bai, lab):
    lab.run(lab.job([10, 20], 9))
    lab.upgrade(1)
    job = lab.job([10], 5)
    assert lab.run(job, moves=1) is None
    with pytest.warns(UserWarning) as caught:
        rows = bai_cli.load("out").query("budget == 10").sort_values("trial")
    assert list(rows.recommended) == [1] * 5 + [0] * 4
    assert "while its files were being moved" in str(caught[0].message)
    assert "different versions" in str(caught[1].message)
    assert "unfinished" in [run["status"] for run in bai.json("list out")["runs"]]
    assert job.header.fingerprint[:8] in bai("list out").out
    lab.run(job)
    assert {run["status"] for run in bai.json("list out")["runs"]} == {"finished"}
    assert len(pd.read_parquet("out")) == 18


def test_pooling_versions_is_noted_until_the_older_trials_are_replaced(bai, lab):
    bai("run budget=100 seeds=10")
    lab.upgrade(1)
    bai("run budget=100 seeds=10 seeds.root=1")
    assert "different versions of the code" in bai("plot").err
    bai("run budget=100 seeds=10")
    assert bai("plot").err == ""


def test_a_forced_run_without_details_brings_the_stored_pulls_up_to_date(lab, monkeypatch):
    lab.run(lab.job([10], 4))
    monkeypatch.setenv("RELEASE", "1")  # as a data file does, which no fingerprint covers
    lab.run(lab.job([10], 6, details=False, force=True))
    rows = pd.read_parquet("out").sort_values("trial")
    assert list(rows.recommended) == [1] * 6
    assert list(rows.pulls.map(len)) == [2, 2, 2, 2, 0, 0]


def test_a_run_is_read_after_others_have_moved_it_and_taken_its_name(lab):
    first = lab.run(lab.job([10], 2))
    lab.run(lab.job([10], 3))
    lab.upgrade(1)
    lab.run(lab.job([10], 4))
    assert lab.run(lab.job([10], 2)).path.name == first.path.name
    (curve,) = read_curves([first])
    assert (curve.trials[0], curve.estimate("error").value[0]) == (2, 0)


def test_a_folder_is_listed_again_when_a_file_moves_meanwhile(lab, monkeypatch):
    lab.run(lab.job([10], 2))
    listing = scanning.files_in

    def list_then_extend(paths):
        found = listing(paths)
        lab.run(lab.job([10], 3))
        return found

    monkeypatch.setattr(scanning, "files_in", list_then_extend)
    assert [run.header.trials for run in scanning.find_runs([Path("out")])] == [3]


def test_overlapping_runs_that_start_together_all_succeed():
    code = (
        "import bai_cli, sys; step = int(sys.argv[1]); print(flush=True); input()\n"
        "for n in range(1, 9):\n"
        "    assert len(bai_cli.run(budget=[50, 60 + step % 2], seeds=4 * n + step)) == "
        "8 * n + 2 * step"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    runs = [subprocess.Popen([sys.executable, "-c", code, str(n)], **pipes) for n in range(3)]
    for run in runs:
        run.stdout.readline()
    for run in runs:
        run.stdin.write(b"\n")
        run.stdin.flush()
    errors = [run.communicate(timeout=120)[1] for run in runs]
    assert [run.returncode for run in runs] == [0] * 3, errors
    counts = pd.read_parquet("outputs/runs").budget.value_counts().to_dict()
    assert counts == {50: 34, 60: 34, 61: 33}


def test_no_file_is_open_while_it_is_moved(lab, monkeypatch):
    def replace(source, target, real=os.replace):
        held = {Path(each.path) for each in psutil.Process().open_files()}
        assert not held & {Path(source).resolve(), Path(target).resolve()}
        moved.append(target)
        real(source, target)

    moved = []
    lab.run(lab.job([10, 20], 3))
    monkeypatch.setattr(Path, "replace", replace)
    lab.run(lab.job([10], 5))
    assert any("_copies" in path.parts for path in moved)


@pytest.mark.parametrize("name", ["gauss5/final.parquet", "final.parquet", "old/x.parquet"])
def test_a_renamed_file_is_reused(bai, name):
    path, renamed = bai.json("run budget=100 seeds=50")["runs"][0]["path"], f"outputs/runs/{name}"
    os.renames(path, renamed)
    (again,) = bai.json("run budget=100 seeds=50")["runs"]
    assert (again["reused"], again["path"]) == (True, renamed)
    notes = bai("run budget=100 seeds=80").err
    assert "reusing 50 stored trials, of the 80" in notes
    assert f"outputs/runs/_copies/{name}" in notes
    assert (len(pd.read_parquet("outputs/runs")), len(bai_cli.load(renamed))) == (80, 50)


def test_another_run_under_a_jobs_file_name_stays_visible(bai):
    (other,) = bai.json("run budget=100 seeds=50 strategy=sr")["runs"]
    (own,) = bai.json("run budget=100 seeds=50")["runs"]
    Path(other["path"]).replace(own["path"])
    assert "old1" in bai("run budget=100 seeds=50").err
    assert pd.read_parquet("outputs/runs").strategy.value_counts().to_dict() == {
        "sr": 50,
        "ts_hir": 50,
    }


def test_a_file_that_cannot_be_read_is_kept(bai):
    path = Path(bai.json("run budget=100 seeds=50")["runs"][0]["path"])
    path.write_bytes(b"from a later release")
    bai("run budget=100 seeds=50")
    (kept,) = Path("outputs/runs/_copies").rglob("*.parquet")
    assert (kept.read_bytes(), len(bai_cli.load())) == (b"from a later release", 50)


@pytest.fixture(params=["the same disk", "another disk"])
def elsewhere(request, folder):
    parent = folder if request.param == "the same disk" else Path("/dev/shm")
    if parent != folder and (not parent.is_dir() or parent.stat().st_dev == folder.stat().st_dev):
        pytest.skip("there is no second file system")
    with tempfile.TemporaryDirectory(dir=parent) as name:
        yield Path(name)


@pytest.mark.parametrize("linked", ["gauss5", "_copies", "_partial"])
def test_results_can_be_stored_in_a_linked_folder(bai, elsewhere, linked):
    Path("outputs/runs").mkdir(parents=True)
    Path("outputs/runs", linked).symlink_to(elsewhere)
    (first,) = bai.json("run budget=[100,200] seeds=50")["runs"]
    bai("run budget=100 seeds=80")
    assert sorted(run["trials"] for run in bai.json("list")["runs"]) == [50, 80]
    assert (len(pd.read_parquet("outputs/runs")), len(bai_cli.load(first["path"]))) == (130, 100)


def test_links_within_the_folder_are_not_repeats(bai):
    (run,) = bai.json("run budget=100 seeds=50")["runs"]
    Path("outputs/runs/alias").symlink_to("gauss5")
    Path("outputs/runs/gauss5/loop").symlink_to("..")
    Path("outputs/runs/latest.parquet").symlink_to(Path(run["path"]).absolute())
    assert bai.json("run budget=100 seeds=50")["runs"][0]["path"] == run["path"]
    assert len(bai_cli.load()) == 50
    bai("run budget=100 seeds=60")
    assert "latest.parquet' is left out because it is a broken symbolic link" in bai("list").err
    assert len(bai_cli.load("outputs/runs/latest.parquet")) == 50


def test_a_read_only_folder_is_summarised(bai):
    # Without this capability, permissions bind root too.
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    if prefix and (not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode):
        pytest.skip("root can write anywhere")
    lines = ["seeds=50", "seeds=50 -m strategy=ts_hir,sr", "seeds=20", "seeds=51"]
    expected = [bai.json(f"run budget=100 {line}") for line in lines[:3]]
    subprocess.run(["chmod", "-R", "a-w", "outputs"], check=True)
    code = (
        "from bai_cli.cli.main import main\n"
        f"for line in {lines}: main(f'run budget=100 --json {{line}}'.split()); print('#')"
    )
    words, env = [*prefix, sys.executable, "-c", code], os.environ | {"TMPDIR": str(Path.cwd())}
    done = subprocess.run(words, capture_output=True, text=True, env=env)
    subprocess.run(["chmod", "-R", "u+w", "outputs"], check=True)
    for text, before in zip(done.stdout.split("#")[:3], expected, strict=True):
        assert [(run["reused"], run["summary"]) for run in json.loads(text)["runs"]] == [
            (True, run["summary"]) for run in before["runs"]
        ]
    assert "out: cannot write to the folder" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(("budget", "trials"), [(20, [30, 20]), (30, [20, 30, 20])])
def test_an_upgrade_does_not_make_a_users_file_another_strategy(bai, budget, trials):
    shutil.copytree(ROOT / "tests/stored/users_rule", ".", dirs_exist_ok=True)
    bai(f"run --config-dir . strategy=even env=gauss2 budget={budget} seeds=30 out=runs")
    with pytest.warns(UserWarning, match="different versions"):
        summary = bai_cli.summarise("runs")
    assert (set(summary.settings), list(summary.trials)) == ({""}, trials)
    assert len(pd.read_parquet("runs")) == sum(trials)


def test_a_copied_file_is_pointed_out_and_an_annotated_one_is_kept(bai):
    path = Path(bai.json("run budget=100 seeds=5")["runs"][0]["path"])
    table = pq.read_table(path).append_column("note", [list("abcde")])
    pq.write_table(table, path.with_stem("z"))
    assert "several of these files" in bai("list").err
    assert list(bai_cli.load().note) == list("abcde")


def test_a_read_only_subfolder_is_left_alone(bai, monkeypatch):
    path = bai.json("run budget=100 seeds=50")["runs"][0]["path"]
    os.renames(path, "outputs/runs/paper/final.parquet")
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "paper")
    bai("run budget=100 seeds=80")
    assert Path("outputs/runs/paper/final.parquet").exists()
    assert len(bai_cli.load()) == 80
