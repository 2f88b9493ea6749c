"""Small invented files, one for each shape. Their answers were computed with pandas and SciPy."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from tests.helpers import job_for

FOLDER = Path(__file__).parent / "cases"
CASES = [json.loads(line) for line in (FOLDER / "expected.jsonl").read_text().splitlines()]


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["files"][0])


def line(case, flags="flags"):
    return shlex.join(case["files"] + case[flags])


def best(report, case):
    return next(arm for arm in report["arms"] if arm["arm"] == case["recommended"])


@pytest.fixture(autouse=True)
def files(folder):
    shutil.copytree(FOLDER, folder, dirs_exist_ok=True)


@each(CASES)
def test_recommend_gives_the_right_answer(bai, case):
    report = bai.json(f"recommend {line(case)}")
    lead = {f"lead_{name}": value for name, value in report["lead"].items()}
    found = report | best(report, case) | lead
    for name in {"recommended", "n", "estimate", "lead_low", "lead_high"} & case.keys():
        assert found[name] == pytest.approx(case[name]), name
    assert "Check this first" not in bai(f"recommend {line(case)}").out


@each([case for case in CASES if "naive_flags" in case])
@pytest.mark.parametrize(
    "command", ["recommend", "allocate --budget 1e6", "allocate --budget 1e6 --wave 9"]
)
def test_a_misread_file_suggests_the_missing_option(bai, case, command):
    naive, flag = f"{command} {line(case, 'naive_flags')}", case["naive_must_name"]
    status, out, err = bai.attempt(naive)
    assert flag in err
    if status == 0:
        assert flag in out
        assert any(flag in warning for warning in bai.json(naive)["warnings"])
    else:
        assert (status, out) == (2, "")


@each(CASES)
def test_allocate_counts_the_same_units(bai, case):
    plan = bai.json(f"allocate {line(case).replace('--minimize', '')} --budget 1e6")
    assert best(plan, case)["n"] == case["n"]
    assert sum(arm["n"] + arm["next"] for arm in plan["arms"]) == 10**6


@each([case for case in CASES if "--block" not in case["flags"]])
def test_a_replay_has_the_same_means(case):
    settings = {"kind": "table", "path": case["files"]}
    words = [word for word in case["flags"] if word != "--minimize"]
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag[2:].replace("-", "_")
        settings[name] = [settings[name], value] if name in settings else value
    env = job_for(settings, "uniform", 1000, 1).env
    assert env.true_means[env.arm_names.index(case["recommended"])] == pytest.approx(
        case["estimate"]
    )


@each(CASES)
def test_a_wave_is_planned_from_the_same_units(bai, case):
    plan = bai.json(f"allocate {line(case)} --budget 1e6 --wave 100")
    assert (plan["recommended"], best(plan, case)["n"]) == (case["recommended"], case["n"])
    assert sum(arm["next"] for arm in plan["arms"]) == 100
