"""Which edits make a finished run simulate again. The edits are real, to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from bai_cli.plugins.syntax import read_syntax
from bai_cli.runner import fingerprint
from tests.helpers import GAUSS2, ROOT, job_for


def test_only_an_edit_that_can_change_a_runs_trials_makes_it_simulate_again(folder):
    for name in ("bai_cli", "conf"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))

    def reused():
        words = "-m bai_cli run -m strategy=ts_hir,sr env=gauss2 budget=100 seeds=10 --json"
        env = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
        out = subprocess.check_output([sys.executable, *words.split()], env=env)
        return [run["reused"] for run in json.loads(out)["runs"]]

    def edit(name, before="", after=""):
        path = folder / "bai_cli" / name
        path.write_text(before + path.read_text("utf-8") + after, "utf-8")

    assert reused() == [False, False]
    for path in (folder / "bai_cli").rglob("*.py"):
        edit(path, '"""Another docstring."""\n\n', "\n# A comment.\n")
    unrelated = "tables/formats/workbook results/storage/results_file stats/intervals"
    unrelated += " envs/bernoulli strategies/sh"
    for name in unrelated.split():
        edit(f"{name}.py", after="EDITED = True\n")
    edit("strategies/sr.py", after="EDITED = True\n")
    assert reused() == [True, False]
    edit(
        "stats/compiled/fast_draws.py", after="EDITED = True\n"
    )  # imported inside a method, two steps away
    assert reused() == [False, False]


def test_every_module_that_simulates_is_covered_by_some_run():
    roots = {
        fingerprint._LOOP,
        "bai_cli.engine.adapters.user_env",
        "bai_cli.engine.adapters.user_strategy",
    }
    for group in ("envs", "strategies"):
        roots |= {
            f"bai_cli.{group}.{path.stem}" for path in (ROOT / "bai_cli" / group).glob("*.py")
        }
    covered = fingerprint._covered_code(frozenset(roots))
    engine = [path for path in (ROOT / "bai_cli/engine").rglob("*.py") if path.stem != "__init__"]
    assert {".".join(path.relative_to(ROOT).with_suffix("").parts) for path in engine} <= {*covered}
    assert not any(name.startswith(("bai_cli.tables", "bai_cli.results")) for name in covered)


@pytest.mark.parametrize(
    ("library", "matters"), [("numpy", True), ("scipy", False), ("bai-cli", False)]
)
def test_a_new_release_matters_only_if_the_run_uses_it(monkeypatch, library, matters):
    before = job_for(GAUSS2, "sr", 100, 1).header.fingerprint
    real = fingerprint.library_version
    monkeypatch.setattr(fingerprint, "library_version", lambda n: real(n) + "+1" * (n == library))
    monkeypatch.setattr(fingerprint, "_code_digest", fingerprint._code_digest.__wrapped__)
    assert (job_for(GAUSS2, "sr", 100, 1).header.fingerprint != before) == matters


def test_a_users_file_brings_in_the_modules_that_it_imports(folder):
    (folder / "mine.py").write_text(
        "from scipy import stats\nfrom bai_cli.strategies.sh import *\n"
        "class Mine:\n    def play(self, bandit, rng): ..."
    )
    code = job_for(GAUSS2, {"_target_": "mine.Mine"}, 100, 1).strategy.code
    assert {"scipy", "bai_cli.strategies.sh"} <= {*fingerprint._covered_code(code.libraries)}


def test_texts_that_mean_different_things_have_different_digests():
    texts = ["x = 1", "x = 1.0", "x = True", "x = '1'", "x = b'1'", "x = None", "x = [1]", "x = 1,"]
    texts += ["x[1:]", "x[:1]", "x[::1]", "if x:\n  y\nz", "if x:\n  y\n  z", "{**x}", "{None: x}"]
    texts += ["from . import x", "from .. import x", "f(x)(y)", "f(x, y)", "f'{x!r}'", "f'{x}'"]
    assert len({read_syntax(text).digest for text in texts}) == len(texts)


def test_a_digest_is_the_same_in_every_version_of_python():
    text = "class A:\n  def f(self, x=1, *, y):\n    'Doc.'\n    return [f'{x:>3}' for _ in y]"
    assert read_syntax(text).digest[:12] == "e3fd91c610dd"
