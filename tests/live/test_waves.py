"""`bai allocate --wave`."""

import shutil

import numpy as np
import pandas as pd
import pytest

from bai_cli.engine.bandit import Bandit
from bai_cli.engine.waves import WaveRule
from tests.helpers import GAUSS5, ROOT, bernoulli, by_arm, run_page, simulate

PLAN = "allocate log.csv --arm arm --outcome y --budget 1000 --wave 100"


@pytest.fixture
def log(folder):
    """Three arms of 30 rows, the last far behind."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"arm": list("abc") * 30, "y": rng.normal([1, 0.9, -2] * 30), "wave": 1})
    frame.to_csv("log.csv", index=False)
    pd.DataFrame({"id": range(100)}).to_csv("units.csv", index=False)
    return frame


def column(report, key):
    return [arm[key] for arm in report["arms"]]


@pytest.mark.parametrize("kind", ["lookahead", "exploration_sampling", "ttts", "ocba"])
@pytest.mark.parametrize("env", [GAUSS5, bernoulli([0.5, 0.4, 0.3])], ids=["normal", "binary"])
def test_a_simulated_trials_log_gets_the_simulators_shares(bai, monkeypatch, kind, env):
    drawn, plans, moments, plan = [], [], Bandit.moments, WaveRule.plan
    with monkeypatch.context() as patch:
        patch.setattr(Bandit, "moments", lambda *a: drawn.append(moments(*a)) or drawn[-1])
        patch.setattr(WaveRule, "plan", lambda *a: plans.append(plan(*a)) or plans[-1])
        strategy = {"kind": kind, "waves": 5, "delay": 1, "bins": 1, "fixed_shares": {"1": 0.3}}
        simulate(env, strategy, 1000, 1)
    counts, totals, squares = (
        np.array([each[0] for each in own]) for own in zip(*drawn[:3], strict=True)
    )
    table = pd.DataFrame({"arm": np.tile(range(counts.shape[1]), 3), "n": counts.ravel()})
    table["total"], table["mean"] = totals.ravel(), totals.ravel() / table.n.clip(1)
    table["sd"] = np.sqrt(squares.ravel() / (table.n - 1).clip(1))
    table.loc[2 * counts.shape[1] :, ["total", "mean", "sd"]] = None  # the third wave is late
    table.to_csv("log.csv", index=False)
    shape = "--outcome mean --sd sd" if env is GAUSS5 else "--successes total"
    flags = f"--budget 1000 --wave 200 --strategy {kind} --fix 1=0.3"
    report = bai.json(f"allocate log.csv --arm arm --count n {shape} {flags}")
    assert column(report, "pending") == list(counts[2])
    assert column(report, "share") == pytest.approx(plans[3][0], abs=1e-5)


def test_the_opening_needs_no_file(bai, log, folder):
    line = "allocate --arms 'a,b,c' --budget 1000 --wave 100"
    report = bai.json(f"{line} --assign units.csv -o out.csv")
    assert sorted(column(report, "next")) == [33, 33, 34]
    assigned = pd.read_csv("out.csv")
    assert list(assigned) == ["id", "arm", "probability", "wave"]
    assert list(assigned.groupby("arm").size()) == column(report, "next")
    assert set(assigned.wave) == {1}
    assert "Not settled" in bai(line).out
    for text in ("arm,y\n", "arm,y\na,\n", "arm,y\na,1\na,2\n"):
        (folder / "log.csv").write_text(text)
        assert sum(column(bai.json(f"{PLAN} --arms a,b,c"), "next")) == 100


def test_a_plan_follows_from_the_log(bai, log):
    first, second = bai(PLAN), bai(PLAN)
    assert first == second
    assert first.err == ""
    report = bai.json(PLAN)
    verdict = bai.json("recommend log.csv --arm arm --outcome y --budget 1000")
    assert column(report, "chance_best") == column(verdict, "chance_best")
    assert (report["wave"], report["left"], report["settled"]) == (2, 910, False)
    assert column(report, "next")[2] == 0
    assert "could stop now" in bai(f"{PLAN} --arms a,c").out


@pytest.mark.parametrize("binary", [False, True])
def test_minimize_mirrors(bai, log, binary):
    outcomes = 1 * (log.y > 0.5) if binary else log.y
    log.assign(y=outcomes).to_csv("log.csv")
    shares = column(bai.json(PLAN), "share")
    log.assign(y=1 - outcomes).to_csv("log.csv")
    assert column(bai.json(f"{PLAN} --minimize"), "share") == pytest.approx(shares, abs=1e-5)


@pytest.mark.parametrize("flag", ["--block", "--context"])
def test_a_shift_that_all_arms_share_changes_no_share(bai, log, flag):
    log = log.assign(day=1 * ((log.index < 20) | ((log.arm == "b") & (log.index < 70))))
    log.to_csv("log.csv")
    shares = column(bai.json(f"{PLAN} {flag} day"), "share")
    log.assign(y=log.y + 50 * log.day).to_csv("log.csv")
    assert column(bai.json(f"{PLAN} {flag} day"), "share") == pytest.approx(shares, abs=1e-4)


def test_blocks_that_link_nothing_yet_do_not_stop_the_plan(bai, log):
    log.assign(wave=1 + (log.arm == "c")).to_csv("log.csv")
    assert "the blocks were ignored" in bai.json(f"{PLAN} --block wave")["warnings"][0]


def test_an_outlier_that_attracts_the_wave_is_reported(bai, log):
    assert "outlier" not in bai(PLAN).err
    log.loc[2, "y"] = 1000
    log.to_csv("log.csv", index=False)
    assert "of the variance of 'c', so the plan may give that arm too much" in bai(PLAN).err


def test_floors_and_pins(bai, log):
    shares = column(bai.json(f"{PLAN} --floor 10% --fix a=0.5"), "share")
    assert shares == pytest.approx([0.65, 0.25, 0.1])


def test_arms_come_and_go(bai, log):
    _, out, err = bai(f"{PLAN} --arms a,B,d")
    assert "'d' is new to the log" in err
    assert "'c' is retired" in err
    assert "910 units left" in out
    report = bai.json(f"{PLAN} --arms a,B,d")
    assert by_arm(report, "n") == {"a": [30], "b": [30], "d": [0]}
    assert column(report, "next")[2] > 0
    assert sum(column(report, "chance_best")) == pytest.approx(1)


@pytest.mark.parametrize(
    ("flags", "a", "left"),
    [("", [30, 60], 850), ("--blank zero", [90, 0], 850), ("--blank missing", [30, 0], 910)],
)
def test_a_blank_is_pending(bai, log, flags, a, left):
    late = pd.DataFrame({"arm": ["a"] * 61, "y": [None] * 60 + ["#N/A"], "wave": 2})
    pd.concat([log, late]).to_csv("log.csv")
    report = bai.json(f"{PLAN} {flags}")
    assert (by_arm(report, "n", "pending")["a"], report["left"]) == (a, left)
    assert flags or report["warnings"] == []


def test_blanks_throughout_may_be_zeros(bai, log):
    log.assign(y=(log.y + 9).where(log.index % 4 == 0)).to_csv("log.csv")
    assert "--blank zero" in bai.json(PLAN)["warnings"][0]


@pytest.mark.parametrize("units", [40, 130])
def test_other_numbers_of_units_get_the_same_shares(bai, log, units):
    pd.DataFrame({"id": range(units)}).to_csv("units.csv", index=False)
    report = bai.json(f"{PLAN} --assign units.csv -o out.csv")
    assert f"--assign has {units} units, but the wave has 100" in report["warnings"][0]
    counts = pd.read_csv("out.csv").arm.value_counts().reindex(list("abc"), fill_value=0)
    assert list(counts) == pytest.approx(units * np.array(column(report, "share")), abs=1)


def test_a_users_rule_plans_and_may_print(bai, log, folder):
    (folder / "strategy").mkdir()
    (folder / "strategy" / "mine.yaml").write_text("_target_: mine.Mine\npower: 2\n")
    rule = """class Mine:
    print("loading")
    def __init__(self, power):
        self.power = power

    def shares(self, seen, size, left, rng):
        print("thinking")
        return (seen.means > 0) + [[0, 1, 1]] / seen.counts[:, :1] * 30 * self.power
"""
    (folder / "mine.py").write_text(rule)
    line = f"{PLAN} --strategy mine --config-dir ."
    assert column(bai.json(line), "share") == pytest.approx([1 / 6, 3 / 6, 2 / 6])
    (folder / "mine.py").write_text(rule.replace('print("thinking")', "1 / 0").replace("print", ""))
    bai.refuses(line, "ZeroDivisionError", "line 7")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{PLAN} --budget 90", ["is spent", "`recommend`"]),
        (f"{PLAN} --wave 0", ["--wave"]),
        (f"{PLAN} --floor 0.4", ["--floor", "0.3333"]),
        (f"{PLAN} --strategy sr", ["does not plan waves", "lookahead"]),
        (f"{PLAN} --strategy lookahed", ["Did you mean 'lookahead'"]),
        (f"{PLAN} --arms a", ["2 to 20,000 arms"]),
        (f"{PLAN} --arms a,A,b", ["twice"]),
        (PLAN.replace("--wave 100", "--floor 0.1"), ["--floor needs --wave"]),
        ("allocate --budget 100 --wave 10", ["--arms A,B,C"]),
        ("allocate --budget 100 --arms a,b", ["--wave"]),
        ("allocate --budget 9 --wave 3 --arms x,y --arm p --arm q", ["joined by +"]),
    ],
)
def test_refuses(bai, log, line, words):
    bai.refuses(line, *words)


def test_the_last_wave_is_what_is_left(bai, log):
    assert sum(column(bai.json(f"{PLAN} --budget 97"), "next")) == 7


def test_an_arm_with_no_click_keeps_a_second_stage(bai, folder):
    pd.DataFrame({"arm": list("ab") * 40, "y": [0, 1] * 4 + [0] * 72}).to_csv("log.csv")
    shares = column(bai.json("allocate log.csv --arm arm --outcome y --budget 1e9"), "share")
    assert shares[0] / shares[1] == pytest.approx(0.5**0.5)


def test_the_manuals_walk(bai, folder, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", folder, dirs_exist_ok=True)
    run_page("real-experiments.md", bai, folder, monkeypatch)
    assert (folder / "verdict.png").exists()
