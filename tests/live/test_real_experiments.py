"""`bai allocate` and `bai recommend`."""

import shutil

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ROOT

COLUMNS = "--arm arm --outcome y"


@pytest.fixture
def pilot(folder):
    """Writes arms of 20 rows with exactly these standard deviations."""

    def write(**deviations):
        signs = np.tile([-1, 1], 10) * np.sqrt(19 / 20)
        frames = [pd.DataFrame({"arm": arm, "y": sd * signs}) for arm, sd in deviations.items()]
        pd.concat(frames).to_csv("pilot.csv", index=False)
        pd.DataFrame({"id": [f"{n:04}" for n in range(160)]}).to_csv("units.csv", index=False)
        return f"allocate pilot.csv {COLUMNS}"

    return write


@pytest.mark.parametrize(
    ("deviations", "flags", "following"),
    [
        ({"a": 3, "b": 1}, "--budget 200", [130, 30]),
        ({"a": 30, "b": 1}, "--budget 2e2", [160, 0]),
        ({"a": 1, "b": 2, "c": 3}, "--budget 1400", [80, 380, 880]),
        ({"a": 1, "b": 2, "c": 4}, "--budget 1000 --fix A=50%", [480, 80, 380]),
    ],
)
def test_allocate_reaches_the_target(bai, pilot, deviations, flags, following):
    arms = bai.json(f"{pilot(**deviations)} {flags}")["arms"]
    assert [(arm["arm"], arm["n"]) for arm in arms] == [(name, 20) for name in deviations]
    assert [arm["next"] for arm in arms] == following
    assert [arm["share"] for arm in arms] == pytest.approx(np.divide(following, sum(following)))


def test_the_gain_is_neymans(bai, pilot):
    gain = bai.json(f"{pilot(a=3, b=1)} --budget 200")["gain"]
    assert gain == pytest.approx(1 - (3 + 1) ** 2 / (2 * (9 + 1)))


def test_assignment_is_random_repeatable_and_loses_nothing(bai, pilot, folder):
    line = f"{pilot(a=3, b=1)} --budget 200 --assign units.csv -o out.csv --seed"
    bai(f"{line} 1"), bai(f"{line} 1")
    first = pd.read_csv("out.csv", dtype={"id": str})
    assert first.id[7] == "0007"
    assert dict(first.arm.value_counts()) == {"a": 130, "b": 30}
    assert list(first.probability) == pytest.approx(first.arm.map({"a": 13 / 16, "b": 3 / 16}))
    assert "out.old1.csv" in bai(f"{line} 2").err
    assert list(pd.read_csv("out.old1.csv").arm) == list(first.arm)
    assert list(pd.read_csv("out.csv").arm) != list(first.arm)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_names_stay_text_and_read_back(bai, pilot, suffix):
    names = ["$5 off", "${x}", "=1+1", "[b]"]
    line = pilot(**dict.fromkeys(names, 1))
    out = bai(f"{line} --budget 240 --assign units.csv -o out.{suffix}").out
    assert all(name in out for name in names)
    if suffix == "csv":
        assert "'=1+1" in set(pd.read_csv("out.csv").arm)
    read_back = bai.json(f"recommend out.{suffix} --arm arm --outcome id")["arms"]
    assert [arm["arm"] for arm in read_back] == names


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--budget 40", ["includes the pilot", "40 rows"]),
        ("--budget many", ["--budget"]),
        ("--budget 200 --fix z=0.3", ["no arm 'z'", "a, b"]),
        ("--budget 200 --fix a=0.01", ["at least 0.1"]),
        ("--budget 200 --assign units.csv", ["-o FILE"]),
        ("--budget 200 --assign units.csv -o units.csv", ["never overwritten"]),
        ("--budget 200 --assign units.csv -o ./pilot.csv", ["never overwritten"]),
        ("--budget 200 --assign pilot.csv -o out.csv", ["column 'arm'", "would overwrite"]),
        ("--budget 200 --context y", ["--outcome and --context"]),
    ],
)
def test_allocate_refuses(bai, pilot, flags, words):
    bai.refuses(f"{pilot(a=3, b=1)} {flags}", *words)


def test_warns_of_shaky_variances(bai, folder):
    outcomes = {"flat": [1] * 30, "few": [1, 2, 4], "spike": [*range(29), 900], "fine": range(30)}
    outcomes["rare"] = [0] * 37 + [1] * 3
    pd.Series(outcomes, name="y").explode().rename_axis("arm").to_csv("pilot.csv")
    err = bai(f"allocate pilot.csv {COLUMNS} --budget 500").err
    for words in ("zero in 'flat'", "few rows in 'few' (3)", "900 in row 64", "'rare' depends on"):
        assert words in err
    assert "fine" not in err


def test_recommend_says_whether_the_data_settle_it(bai, folder):
    frame = pd.DataFrame(
        {"arm": list("abc") * 10, "y": np.arange(30) % 4 + np.tile([9, 0.2, 0], 10)}
    )
    frame.to_csv("log.csv")
    report = bai.json(f"recommend log.csv {COLUMNS}")
    assert (report["recommended"], report["settled"]) == ("a", True)
    means = frame.groupby("arm").y.mean()
    assert [arm["estimate"] for arm in report["arms"]] == pytest.approx(list(means))
    out = bai(f"recommend log.csv {COLUMNS} --minimize").out
    for words in (f"Recommended: {means.idxmin()}", "Not settled", "winner's curse"):
        assert words in out


def test_propensities_are_checked(bai, folder):
    frame = pd.DataFrame({"arm": list("ab") * 200, "y": range(400), "p": 0.1})
    frame.to_csv("log.csv")
    assert "do not match" in bai(f"recommend log.csv {COLUMNS} --propensity p").err
    frame.assign(p=[0.5] * 399 + [0]).to_csv("log.csv")
    bai.refuses(f"recommend log.csv {COLUMNS} --propensity p", "row 401, column 'p'")


def test_the_synthetic_log_follows_from_the_pilot(bai, folder):
    shutil.copytree(ROOT / "docs" / "examples", folder, dirs_exist_ok=True)
    columns = "--arm offer --outcome spend --context region"
    assign = "--assign synthetic_units.csv -o assigned.csv --seed 1"
    plan = bai.json(f"allocate synthetic_pilot.csv {columns} --budget 600 {assign}")
    assigned, log = pd.read_csv("assigned.csv"), pd.read_csv("synthetic_log.csv")
    assert list(assigned.offer) == list(log.offer[150:])
    for cell, (_, units) in zip(plan["cells"], assigned.groupby("region"), strict=True):
        expected = len(units) * np.array(cell["shares"])
        assert list(units.groupby("offer").size()) == pytest.approx(expected, abs=1)
    assert bai.json(f"recommend synthetic_log.csv {columns}")["recommended"] == "voucher"


@pytest.mark.parametrize(
    ("units", "columns"),
    [
        ("Next week,,\nname,arm,y\nunit a,,\nunit b,,\n", ["name", "y"]),
        ("Next week\nname;age\nunit a;1,5\nunit b;2\n", ["name", "age"]),
        ("full name\nunit a\nunit b\n", ["full name"]),
    ],
)
def test_units_keep_their_own_columns(bai, pilot, folder, units, columns):
    line = pilot(a=1, b=1)
    (folder / "units.csv").write_text(units)
    bai(f"{line} --budget 42 --assign units.csv -o out.csv")
    assigned = pd.read_csv("out.csv")
    assert list(assigned) == [*columns, "arm", "probability"]
    assert list(assigned[columns[0]]) == ["unit a", "unit b"]
