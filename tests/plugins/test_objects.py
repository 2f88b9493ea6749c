"""Classes and arrays from a notebook, and files that import their neighbours."""

import inspect
import json
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bai_cli
from bai_cli.plugins.object_digest import ObjectDigest
from bai_cli.runner import backends

pytestmark = pytest.mark.usefixtures("folder")

SMALL = {"budget": [40, 80], "seeds": 20}
ENV = {"means": np.array([1, 0.5, 0]), "variances": np.ones(3)}
CELL = """
import numpy as np
FAVOURITE = 0
def weights(seen): return np.eye(3)[[FAVOURITE] * len(seen.means)]
class Rule:
    power = 1
    def __init__(self, floor=0.0): self.floor, self.table = floor, np.zeros(500)
    def shares(self, seen, size, left, rng): return weights(seen) * self.power + self.floor
"""


def cell(text=CELL):
    exec(text, names := {"__name__": "__main__"})
    return names


def pulls(strategy, **more):
    return np.mean(list(bai_cli.run(strategy=strategy, env=ENV, **SMALL | more).pulls), axis=0)


def test_keywords_are_the_overrides():
    env = {"means": np.array([1, 0.9]), "variances": (5, 1), "name": "gauss2"}
    by_keyword = bai_cli.run(strategy=["sr", "uniform"], env=env, budget=np.array([40]), seeds=9)
    typed = bai_cli.run("strategy=sr,uniform", "env=gauss2", "budget=40", "seeds=9", out="other")
    pd.testing.assert_frame_equal(by_keyword, typed)


def test_lists_of_objects_are_sweeps_with_typed_columns():
    rule = cell()["Rule"]
    envs = [ENV, ENV | {"variances": [2, 2, 2], "name": "${x}"}]
    strategies = [rule(0.1), partial(rule, floor=0.5), {"kind": "ts_hir", "r": 0.3}]
    summary = bai_cli.summarise(bai_cli.run(strategy=strategies, env=envs, **SMALL))
    assert len(summary) == 12
    assert set(summary.env) == {"gaussian", "${x}"}
    assert set(summary["strategy.floor"].dropna()) == {0.1, 0.5}
    assert set(summary["env.variances"]) == {(1, 1, 1), (2, 2, 2)}


def test_overrides_reach_an_object():
    rows = bai_cli.run(
        "strategy.floor=1e9", "strategy.waves=2", strategy=cell()["Rule"](), env=ENV, **SMALL
    )
    assert np.ptp(rows.pulls[0]) <= 2


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("FAVOURITE = 0", "FAVOURITE = 1"),
        ("[FAVOURITE]", "[FAVOURITE + 1]"),
        ("power = 1", "power = 0"),
        ("floor=0.0", "floor=5.0"),
        ("weights(seen) *", "weights(seen)[:, ::-1] *"),
    ],
)
@pytest.mark.parametrize("instance", [False, True])
def test_an_edited_cell_never_gets_old_results(old, new, instance):
    first, second = (cell(text)["Rule"] for text in (CELL, CELL.replace(old, new)))
    assert pulls(first() if instance else first)[0] > 50
    assert pulls(second() if instance else second)[0] < 30


def test_an_unchanged_cell_is_not_simulated_again(monkeypatch):
    expected = pulls(cell()["Rule"]())
    monkeypatch.setattr(backends, "run_task", None)
    assert list(pulls(cell("\n\n" + CELL)["Rule"]())) == list(expected)


def test_a_cells_class_reaches_worker_processes(monkeypatch):
    expected = pulls(cell()["Rule"](0.2), seeds=3000, out="here")
    monkeypatch.setattr(backends, "_WORTH_PROCESSES", 0)
    monkeypatch.setattr("bai_cli.runner.trial_blocks._TASK_COST", 1)
    assert list(pulls(cell()["Rule"](0.2), seeds=3000)) == list(expected)


class Rounds:
    def __init__(self, arms, budget, rng, arm=0):
        self.arm = arm

    def choose(self, context):
        return self.arm

    def observe(self, arm, outcome):
        pass

    def recommend(self):
        return self.arm


class Coins:
    def __init__(self, means):
        self.means, self.variances = means, means * (1 - means)

    def outcomes(self, rng, arms, contexts):
        return rng.random(len(arms)) < self.means[arms]


def test_other_forms_and_environments():
    rows = bai_cli.run(strategy=partial(Rounds, arm=1), env=Coins(np.array([0.7, 0.2])), **SMALL)
    assert list(rows.regret) == pytest.approx([0.5] * 40)
    with pytest.raises(ValueError, match="pass the class"):
        bai_cli.run(strategy=Rounds(2, 9, None), **SMALL)
    with pytest.raises(ValueError, match="rename one"):
        bai_cli.run(strategy=[cell()["Rule"], cell(CELL.replace("= 1", "= 2"))["Rule"]], **SMALL)


def test_rows_from_pandas_say_what_to_call(monkeypatch):
    bai_cli.run(**SMALL)
    monkeypatch.setattr("bai_cli.api.simulations._headers", {})
    with pytest.raises(ValueError, match=r"bai_cli.summarise\(folder\)"):
        bai_cli.summarise(pd.read_parquet("outputs/runs"))


@pytest.fixture
def mine(folder):
    files = {
        "strategy/mine.yaml": "_target_: mine.Mine\n",
        "mine.py": "import os\nimport helper\nprint('loading')\nclass Mine:\n"
        "    def shares(self, seen, size, left, rng):\n"
        "        print('thinking'), os.system('echo aloud')\n"
        "        return helper.weights(seen)\n",
        "helper.py": "import numpy as np\ndef weights(seen):\n    from parts import arm\n"
        "    return np.eye(5)[[arm.BEST] * len(seen.means)]\n",
        "parts/arm.py": "from .deep import BEST\n",
        "parts/deep.py": "BEST = 1\n",
    }
    for name, text in files.items():
        (folder / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "mine" / name).write_text(text)
    return folder / "mine"


@pytest.mark.parametrize("on_the_path", [False, True])
def test_an_edit_to_an_imported_file_is_noticed(mine, monkeypatch, on_the_path):
    if on_the_path:
        monkeypatch.syspath_prepend(mine)
    for best in (1, 3):
        (mine / "parts/deep.py").write_text(f"BEST = {best}\n")
        rows = bai_cli.run("strategy=mine", "strategy.waves=3", config_dir=mine, budget=90, seeds=2)
        assert rows.pulls[0].argmax() == best
    assert "helper" not in sys.modules


def test_workers_get_the_imports_and_printing_does_not_corrupt_the_json(mine):
    script = (
        "import sys; from bai_cli.cli.main import main;"
        "from bai_cli.runner import backends, trial_blocks;"
        "backends._WORTH_PROCESSES = 0; trial_blocks._TASK_COST = 1; sys.exit(main())"
    )
    words = "run --config-dir mine strategy=mine strategy.waves=2 budget=50 seeds=2000 --json"
    words += " backend.n_jobs=2"
    done = subprocess.run([sys.executable, "-c", script, *words.split()], capture_output=True)
    assert json.loads(done.stdout)["runs"][0]["summary"][0]["trials"] == 2000
    assert all(word in done.stderr for word in (b"loading", b"thinking", b"aloud"))


def test_a_failure_names_the_trials_asked_for_and_logs_its_traceback(bai, mine, folder):
    (mine / "parts/deep.py").write_text("BEST = 1 / 0\n")
    status, _, err = bai.attempt("run --config-dir mine strategy=mine budget=50 seeds=100")
    assert (status, "trials 0 to 99," in err, "deep.py', line 1" in err) == (2, True, True)
    (log,) = folder.glob("outputs/runs/_logs/*/traceback.txt")
    assert str(log.relative_to(folder)) in err
    assert "helper.py" in log.read_text()


def test_a_file_may_share_the_name_of_a_module_that_it_imports(folder):
    rule = "import random\nclass Rule:\n    def shares(self, seen, *_):\n"
    (folder / "random.py").write_text(rule + "        return seen.counts * random.choice([1])\n")
    assert len(bai_cli.run(strategy={"_target_": "random.Rule"}, **SMALL)) == 40


class Lookup:
    """Recommends the arm that its table gives for 0, moved on by `weights` if that is a list."""

    def __init__(self, table, weights=None):
        self.table, self.weights = table, weights

    def play(self, bandit, rng):
        doubled = 0 if self.weights is None else len(self.weights * 2) - len(self.weights)
        return np.full(bandit.trials, self.table.get(0, 0) + doubled), np.zeros(bandit.shape)


@pytest.mark.parametrize(
    "form",
    [
        lambda **settings: partial(Lookup, **settings),
        lambda **settings: Lookup(**settings),
    ],
    ids=["partial", "object"],
)
def test_settings_reach_the_class_as_they_are_and_never_get_anothers_rows(form):
    def recommended(*overrides, **settings):
        return set(bai_cli.run(*overrides, strategy=form(**settings), env=ENV, **SMALL).recommended)

    assert [recommended(table=table) for table in ({"0": 1}, {0: 1})] == [{0}, {1}]
    assert [recommended(table={}, weights=each) for each in ([5], np.array([5]))] == [{1}, {0}]
    assert recommended("strategy.weights=[1,2]", table={}, weights=np.ones(300)) == {2}


def test_a_dict_of_settings_keeps_its_numeric_keys(folder):
    (folder / "lookup.py").write_text("import numpy as np\n" + inspect.getsource(Lookup))
    for table, arm in (({"0": 1}, 0), ({0: 1, "other": 2}, 1), ({0: 1}, 1)):
        rows = bai_cli.run(strategy={"_target_": "lookup.Lookup", "table": table}, env=ENV, **SMALL)
        assert set(rows.recommended) == {arm}


def test_a_partial_may_hold_a_function_and_pin_shares():
    rule = cell(CELL.replace("floor=0.0", "floor=0.0, link=None"))["Rule"]
    assert pulls(partial(rule, link=np.tanh, fixed_shares={2: 0.5}))[2] == 30


DOCUMENTED = """
class Rule:
    {doc}
    floor: float = 0.5
    def shares(self, seen, size, left, rng):
        {doc}
        class Helper:
            {doc}
            step = None
        return seen.counts + self.floor if Helper.step is None else "never"
"""


def test_comments_docstrings_and_reading_annotations_leave_a_fingerprint_alone():
    rules = [cell(DOCUMENTED.format(doc=doc))["Rule"] for doc in ("", '"Doc."', "# one\n#  two")]
    assert rules[1].__annotations__ == {"floor": float}
    assert len({ObjectDigest(rule).text for rule in rules}) == 1


def test_a_fingerprint_is_the_same_in_every_process():
    code = """
import random, numpy as np, pandas as pd, scipy.stats
from bai_cli.plugins.object_digest import ObjectDigest
class Kind:
    def __init__(self, name): self.name = name
class Waits:
    def __init__(self):
        self.law, self.draws = scipy.stats.expon(), [np.random.normal, random.random]
        self.joint = scipy.stats.multivariate_normal([0, 1])
        self.kinds = {Kind(name) for name in "abcdef"} | {frozenset("abcdef"), "g", "h"}
        self.frame = pd.DataFrame({"x": [1.5], "y": ["a"]})
print(ObjectDigest(Waits()).text, ObjectDigest(scipy.stats.expon(2)).text)
print(ObjectDigest(scipy.stats.expon(3)).text)
"""
    first, second = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == second
    assert len(set(first.split())) == 3


PLAYS = """
import functools
import numpy as np
class Plays:
    def play(self, bandit, rng):
        return np.full(bandit.trials, self.arm()), np.zeros(bandit.shape)
"""
EDITS = {
    "a function's attribute": "def f(): ...\nf.arm = ARM\n"
    "class S(Plays):\n  def arm(self): return f.arm\nthing = S()",
    "a decorator's setting": "class Fixed:\n"
    "  def __init__(self, f, n): functools.update_wrapper(self, f); self.n = n\n"
    "  def __get__(self, *_): return lambda: self.n\n"
    "class S(Plays):\n  arm = Fixed(lambda self: 0, ARM)\nthing = S()",
    "a private slot": "class S(Plays):\n  __slots__ = ('__n',)\n"
    "  def __init__(self, n): self.__n = n\n  def arm(self): return self.__n\nthing = S(ARM)",
    "a metaclass": "class M(type):\n  def n(cls): return ARM\n"
    "class S(Plays, metaclass=M):\n  def arm(self): return type(self).n()\nthing = S()",
    "a named tuple": "from collections import namedtuple\n"
    "class S(namedtuple('S', 'n'), Plays):\n  def arm(self): return self.n\nthing = S(ARM)",
    "the order of a dict": "class S(Plays):\n  def __init__(self, plan): self.plan = plan\n"
    "  def arm(self): return next(iter(self.plan.values()))\n"
    "thing = S(dict([('a', 0), ('b', 1)][:: 1 - 2 * ARM]))",
    "the order of keywords": "class S(Plays):\n  def __init__(self, **plan): self.plan = plan\n"
    "  def arm(self): return next(iter(self.plan.values()))\n"
    "thing = functools.partial(S, **dict([('a', 0), ('b', 1)][:: 1 - 2 * ARM]))",
}


@pytest.mark.parametrize("text", EDITS.values(), ids=EDITS)
def test_less_usual_edits_are_noticed(text):
    for arm in (0, 1):
        thing = cell(PLAYS + text.replace("ARM", str(arm)))["thing"]
        assert set(bai_cli.run(strategy=thing, env=ENV, **SMALL).recommended) == {arm}


def test_an_environment_with_a_scipy_distribution_is_reused_by_another_process(folder):
    code = """
import bai_cli, scipy.stats
class Waits:
    means, variances = [1, 1], [1, 1]
    def __init__(self): self.law = scipy.stats.expon()
    def outcomes(self, rng, arms, contexts): return self.law.rvs(len(arms), random_state=rng)
bai_cli.run(env=Waits(), strategy="uniform", budget=10, seeds=2)
"""
    files = []
    for _ in range(2):
        subprocess.run([sys.executable, "-c", code], check=True)
        files.append([path.read_bytes() for path in folder.rglob("*.parquet")])
    assert files[0] == files[1] != []


@pytest.mark.parametrize("form", ["star", "link", "elsewhere"])
def test_a_helper_is_followed_or_named(bai, folder, monkeypatch, form):
    for name in ("mine/strategy", "mine/parts", "lib"):
        (folder / name).mkdir(parents=True)
    line = "from parts import *" if form == "star" else f"import {form} as chosen"
    (folder / "mine/strategy/own.yaml").write_text("_target_: own.S")
    (folder / "mine/own.py").write_text(
        f"{line}{PLAYS}class S(Plays):\n  arm = lambda _: chosen.ARM"
    )
    (folder / "mine/parts/__init__.py").write_text("__all__ = ['chosen']")
    helper = folder / ("mine/parts/chosen.py" if form == "star" else f"lib/{form}.py")
    (folder / "mine/link.py").symlink_to("../lib/link.py")
    monkeypatch.syspath_prepend(folder / ("lib" if form == "elsewhere" else "mine"))
    for arm in (0, 1):
        helper.write_text(f"ARM = {arm}")
        notes = bai("run --config-dir mine strategy=own budget=20 seeds=2").err
        if form == "elsewhere":
            assert ("imports 'elsewhere' from outside" in notes) == (arm == 0)
        else:
            assert set(pd.read_parquet("outputs/runs").recommended) == {arm}
