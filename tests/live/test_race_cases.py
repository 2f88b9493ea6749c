"""Races on a fixed list of cases."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bai_cli
from bai_cli.live.race.cases.case_list import list_cases
from bai_cli.tables.formulas import unescape_formula
from tests.live.racing import logged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXAMPLES = Path(__file__).parents[2] / "docs/examples"
RACE = "race --cases cases.txt -L m 2,3,5 'echo $(({case} * {m} % 7))'"


def write_cases(cases):
    Path("cases.txt").write_text("".join(f"{case}\n" for case in cases), encoding="utf-8")


def race_on(table, calls=None, **options):
    def arm(row):
        def function(case):
            if calls is not None:
                calls.append((row, case))
            return table[row][case]

        return function

    functions = {f"arm {row}": arm(row) for row in range(len(table))}
    return bai_cli.race(functions, cases=range(len(table[0])), **options)


def text_of(verdict):
    return " ".join(repr(verdict).split())


def test_awkward_cases_arrive_and_are_logged_unchanged_and_stay_distinct(bai, folder):
    cases = ["NA", "1", "01", "a", "A", "=1+1", "-n", ' x,"y" ', "{seed} {m}", "$(touch ran)", "é"]
    write_cases(cases)
    outcome = bai(
        "race --budget 99 --spend-all --cases cases.txt -L m 'x,{case}' --name {m} "
        """--prepare 'printf "%s\\n" {case} >> prepared' """
        """'printf "%s\\n" "{m}" >> said; echo $(({seed} % 9))'"""
    )
    assert "takes only 22 runs" in outcome.err and "11 blocks" in outcome.out
    said, prepared = (Path(name).read_text("utf-8").splitlines() for name in ("said", "prepared"))
    assert sorted(said) == sorted(cases + ["x"] * 11) and sorted(prepared) == sorted(2 * cases)
    log = pd.read_csv("race.csv", dtype=str, keep_default_na=False)
    assert sorted(map(unescape_formula, log.case)) == sorted(2 * cases) and "'=1+1" in {*log.case}
    assert not (folder / "ran").exists()


@pytest.mark.parametrize("options", ["", "--minimize --margin 1 --level 0.9", "--time --warmup 1"])
def test_the_recheck_command_repeats_the_verdict_on_cases_like_these(bai, options):
    write_cases(range(40))
    outcome = bai(f"{RACE} --budget 60 {options} --json")
    assert "on cases like these" in outcome.err
    report = bai.json(f"{RACE} --budget 60 {options}")
    assert report.pop("settled_on_cases") in (True, False)
    assert report.pop("share_saved") == 1 - len(logged()) / 120
    assert report == bai.json(outcome.err.splitlines()[-1].removeprefix("bai "))


@pytest.mark.parametrize("options", [{}, {"jobs": 3}, {"wave": 2}, {"strategy": "ttts"}])
def test_arms_take_one_order_and_no_pair_is_run_twice_across_resumes(folder, options):
    table, calls = np.random.default_rng(0).random((4, 12)), []
    for budget in (20, 33, 48):
        race_on(table, calls, budget=budget, log="race.csv", spend_all=True, **options)
        assert len(calls) == len(set(calls)) == budget
        own = sorted(logged().groupby("arm").case.agg(set), key=len)
        assert all(map(set.issubset, own, own[1:]))
    assert [case for arm, case in calls if arm == 0] != list(range(12))


def test_deleted_runs_are_made_again_and_a_torn_case_is_completed(folder):
    table, calls = np.random.default_rng(0).random((3, 200))[:, :30], []
    race_on(table, budget=60, log="race.csv", spend_all=True)
    whole, lines = logged(), Path("race.csv").read_text().splitlines()
    Path("race.csv").write_text("\n".join([lines[0], *lines[3:]])[:-1])
    race_on(table, calls, budget=60, log="race.csv", spend_all=True)
    assert len(calls) == 2
    assert sorted(logged()[["arm", "case"]].values.tolist()) == sorted(
        whole[["arm", "case"]].values.tolist()
    )


def test_warm_up_takes_the_cases_that_come_last():
    calls = []
    race_on(np.random.default_rng(0).random((2, 50)), calls, budget=40, warmup=3, spend_all=True)
    assert len(calls) == len(set(calls)) == 46


def test_the_default_is_thirty_waves(folder):
    table = np.random.default_rng(0).random((2, 400))
    race_on(table, budget=322, log="race.csv", spend_all=True)
    assert logged().wave.max() == 30


def test_a_log_of_other_cases_is_refused_and_kept(bai):
    write_cases(range(10))
    bai(f"{RACE} --budget 12")
    before = Path("race.csv").read_bytes()
    write_cases(range(1, 11))
    bai.refuses(f"{RACE} --budget 12", "different race", "--cases", "--fresh")
    assert Path("race.csv").read_bytes() == before


def test_failures_name_their_case_and_can_be_scored(bai):
    write_cases(["fine", "good", "broken"])
    line = "race --budget 6 --cases cases.txt 'test {case} != broken && echo 1' 'echo .5 # {case}'"
    outcome = bai.attempt(line)
    assert outcome.status == 1 and "Its case was: broken" in outcome.err
    report = bai.json(f"{line} --on-failure 0 --retries 1")
    assert report["settled_on_cases"] and sorted(report["failures"].values()) == [0, 1]
    assert logged().query("failed == 1").case.tolist() == ["broken"]


@pytest.mark.parametrize("minimize", [False, True])
def test_a_whole_table_gives_the_best_plain_mean_for_certain(minimize):
    table = np.random.default_rng(1).normal(size=(4, 10))
    verdict = race_on(table, budget=40, minimize=minimize, spend_all=True, control="arm 1")
    assert verdict.recommended == f"arm {(table.mean(axis=1) * (-1) ** minimize).argmax()}"
    assert verdict.settled_on_cases and not verdict.settled
    assert "every arm ran every case" in text_of(verdict) and "saved none" in text_of(verdict)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("table", "minimize", "best"),
    [
        ([[1, 0], [1, 1]], False, "arm 1"),
        ([[3e-17, 1e-17, 2e-17], [1e-17, 2e-17, 2e-17]], True, "arm 1"),
        ([[1e90, -1e90, 0], [1e90, -1e90, 1e89]], False, "arm 1"),
        ([[0] * 4, [0] * 4], True, None),
        ([[7] * 4, [7] * 4], False, None),
    ],
)
def test_tiny_lists_and_extreme_scores(table, minimize, best):
    verdict = race_on(table, budget=99, minimize=minimize)
    assert (verdict.recommended if verdict.settled_on_cases else None) == best
    assert ("Tied on these cases" in text_of(verdict)) == (best is None)


def test_minimising_mirrors_maximising():
    table = (np.random.default_rng(3).random((3, 100)) < [[0.9], [0.7], [0.3]]) * 1.0
    highest, lowest = race_on(table, budget=250), race_on(1 - table, budget=250, minimize=True)
    assert highest.settled_on_cases and lowest.settled_on_cases
    assert (highest.recommended, [*highest.arms.n]) == (lowest.recommended, [*lowest.arms.n])


def test_it_stops_on_the_list_and_says_what_it_saved():
    table = (np.random.default_rng(2).random((4, 200)) < [[0.8], [0.76], [0.3], [0.2]]) * 1.0
    verdict = race_on(table, budget=800)
    runs = verdict.arms.n.sum()
    assert verdict.recommended == f"arm {table.mean(axis=1).argmax()}"
    assert verdict.settled_on_cases and not verdict.settled and runs < 600
    assert f"{runs} of the 800 evaluations" in text_of(verdict)
    assert f"saved {1 - runs / 800:.0%}" in text_of(verdict)


def test_an_exact_tie_ends_the_race_unsettled():
    table = [np.arange(60) % 5 > 0, np.arange(60) % 5 < 4, np.zeros(60)]
    verdict = race_on(table, budget=180)
    assert verdict.settled_on_cases is False and verdict.arms.n.sum() < 180
    assert "Tied on these cases" in text_of(verdict)


def test_without_cases_the_placeholder_and_the_verdict_are_as_before(bai):
    outcome = bai("race --budget 4 --json 'echo {case} > said; echo 1' 'echo 2'")
    assert Path("said").read_text() == "{case}\n" and "--cases was not given" in outcome.err
    assert "settled_on_cases" not in outcome.out and "case" not in logged()
    assert bai_cli.race({"a": float, "b": float}, budget=4).settled_on_cases is None


@pytest.mark.parametrize(
    ("data", "line", "words"),
    [
        (b"a\nb", "true 'echo 1'", "no command contains {case}"),
        (b"a\nb", "-L case 1,2 'echo {case}'", "another name"),
        (b"a\nb", "-L m 'eval {case},echo {case}' {m}", "would run {case} as shell code"),
        (b"a\nb", "--prepare 'eval {case}' true 'echo 1'", "would run {case} as shell code"),
        (b"\n \n", "true 'echo {case}'", "0 distinct cases"),
        (b"a\ncaf\xe9\n", "true 'echo {case}'", "line 2 is not Unicode"),
        (b"a long first line of plain text\nb\0c", "true 'echo {case}'", "line 2 has a NUL"),
        pytest.param(b"a\n" + b"b" * 200_000, "true 'echo {case}'", "line 2 has more", id="long"),
        (b"", "--cases missing.txt true 'echo {case}'", "cannot be read"),
    ],
)
def test_refuses_before_any_run(bai, folder, data, line, words):
    Path("cases.txt").write_bytes(data)
    bai.refuses(f"race --budget 4 --cases cases.txt {line}", words)
    assert not Path("race.csv").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(folder, capsys, encoding, end):
    Path("cases.txt").write_bytes(end.join(["", "é\u2028b", " ", "-x", "-x", "z"]).encode(encoding))
    assert [case.value for case in list_cases("cases.txt")] == ["é\u2028b", "-x", "z"]
    assert "line 5 is the same as line 4" in capsys.readouterr().err


def test_any_objects_are_cases():
    frame = pd.DataFrame({"q": ["a", "b"], "y": [1, 2]})
    assert [case.value for case in list_cases(frame)] == [{"q": "a", "y": 1}, {"q": "b", "y": 2}]
    assert [case.value for case in list_cases(frame.q)] == ["a", "b"]
    arrays = np.zeros((2, 5_000))
    arrays[1, 2_500] = 1  # which their reprs do not show
    objects = [*arrays, frame, frame[::-1], object(), object(), 1, "1", "a\nb", len]
    cases = list_cases(iter(objects))
    assert all(case.value is each for case, each in zip(cases, objects, strict=True))
    assert cases[0].digest != cases[1].digest and not any("\n" in case.label for case in cases)
    assert cases[4].digest == list_cases([object(), 1])[0].digest  # whatever its address


@pytest.mark.parametrize("cases", ["abc", b"abc", {"a": 1, "b": 2}, 5, [], [1, 1]])
def test_what_is_not_a_list_of_cases_is_refused(folder, cases):
    with pytest.raises(ValueError, match="cases="):
        bai_cli.race({"a": len, "b": len}, budget=4, cases=cases)


def test_the_example(bai):
    command = f"{shlex.join([sys.executable, '-S', str(EXAMPLES / 'spelling.py')])} {{m}} {{case}}"
    report = bai.json(
        f"race --budget 120 --cases {shlex.quote(str(EXAMPLES / 'typos.txt'))} --name {{m}} "
        f"-L m difflib,prefix {shlex.quote(command)}"
    )
    assert report["recommended"] == "difflib" and report["settled_on_cases"]


def test_a_function_that_changes_its_case_does_not_change_the_others():
    cases, lengths = [{"id": number, "messages": []} for number in range(6)], []

    def chat(case):
        case["messages"].append("hello")
        lengths.append(len(case["messages"]))
        return case["id"]

    bai_cli.race({"a": chat, "b": chat}, cases=cases, budget=12)
    assert lengths == [1] * 12 and not cases[0]["messages"]


def test_unbounded_scores_are_run_until_rare_cases_would_have_been_seen():
    table = np.random.default_rng(0).normal(size=(2, 1000)) + np.array([[9], [0]])
    verdict = race_on(table, budget=600)
    assert verdict.settled_on_cases and 139 <= verdict.arms.n.max() < 200
    assert "no known range" in text_of(verdict)


@pytest.mark.monte_carlo
def test_a_small_steady_lead_must_survive_a_rivals_rare_win():
    table = np.array([[0.08] * 400, [0.1] * 400])
    table[0, :10] = 1
    verdicts = [race_on(table, budget=400, seed=seed) for seed in range(8)]
    assert not any(each.settled and each.recommended == "arm 1" for each in verdicts)
