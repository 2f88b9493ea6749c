"""`--where` keeps the rows that meet its conditions, and `--count` may be a number."""

import json

import numpy as np
import pandas as pd
import pytest

import bai_cli
from tests.helpers import by_arm, job_for

FLAGS = "--arm arm --outcome y"


def kept(recommend, cells, condition, name="x", flags=""):
    """Return the positions of the cells that meet the condition. Each has its own outcome bit."""
    rows = [(arm, 2**n, cell) for n, cell in enumerate(cells) for arm in "aabb"]
    frame = pd.DataFrame(rows, columns=["arm", "y", name], dtype=object)
    arm = recommend(frame, f"{FLAGS} --where '{condition}' {flags}")["arms"][0]
    bits = round(arm["n"] * arm["estimate"] / 2)
    return [n for n in range(len(cells)) if bits >> n & 1]


NUMBERS = ["9", "10", "10.0", "1e2", "-3", ""]
TIMES = ["2026-03-09 23:59:59", "2026-03-10", "2026-03-10T18:30:00", "2026-04-01 00:00"]
ZONED = ["2026-03-10T01:00:00+02:00", "2026-03-10T00:30:00Z", "2026-03-10 03:00:00 UTC"]


@pytest.mark.parametrize(
    ("cells", "condition", "expected"),
    [
        (NUMBERS, "x=10", [1, 2]),
        (NUMBERS, "x == 10", [1, 2]),
        (NUMBERS, "x!=10", [0, 3, 4, 5]),
        (NUMBERS, "x<10", [0, 4]),
        (NUMBERS, "x<=10", [0, 1, 2, 4]),
        (NUMBERS, "x>9", [1, 2, 3]),
        (NUMBERS, "x>=-3", [0, 1, 2, 3, 4]),
        (NUMBERS, "x=", [5]),
        (NUMBERS, "x!=", [0, 1, 2, 3, 4]),
        (["$1,200.50", "$900.00"], "x>1000", [0]),
        (["0,5", "1,25"], "x>0.75", [1]),
        (["4%", "12%"], "x>5%", [1]),
        ([str(10**18), str(10**18 + 1)], f"x={10**18 + 1}", [1]),
        (["1", "2", "Total"], "x>=2", [1]),
        (["DE", " de ", "FR", "NO", "n"], "X=De", [0, 1]),
        (["DE", "NO", "n", "0"], "x=no", [1]),
        (["Zürich", "ZÜRICH", "New  York"], "x=zürich", [0, 1]),
        (["a=b", "a", "<5"], "x=a=b", [0]),
        (["a=b", "a", "<5"], "x=<5", [2]),
        (["1+1", "2"], "x=1+1", [0]),
        (TIMES, "x=2026-03-10", [1, 2]),
        (TIMES, "x<=2026-03-10", [0, 1, 2]),
        (TIMES, "x>2026-03-10", [3]),
        (TIMES, "x>=2026-03-10 12:00", [2, 3]),
        (TIMES, "x=2026-03", [0, 1, 2]),
        (ZONED, "x<2026-03-10T00:45", [1]),
        (ZONED, "x<2026-03-10T00:45Z", [0, 1]),
        (["09:15:00", "09:45:10", "17:00:00"], "x>=09:30", [1, 2]),
    ],
)
def test_cells_are_compared_by_their_meaning(recommend, cells, condition, expected):
    assert kept(recommend, cells, condition) == expected


@pytest.mark.parametrize("name", ["page views", "age>=18", "a=b"])
def test_a_column_name_may_hold_spaces_and_operators(recommend, name):
    assert kept(recommend, ["0", "1", "2"], f"{name}>=1", name) == [1, 2]


def test_a_missing_code_is_not_a_large_number(recommend):
    assert kept(recommend, ["17", "40", "999"], "x>=18", flags="--missing 999") == [1]


@pytest.fixture
def log():
    rng = np.random.default_rng(0)
    columns = {"who": np.arange(240) // 2, "arm": list("aabb") * 60, "day": np.arange(240) % 5}
    return pd.DataFrame(columns | {"land": rng.choice(["DE", "FR"], 240), "y": rng.random(240)})


@pytest.mark.parametrize("more", ["", "--unit who", "--block day", "--context land"])
def test_the_result_is_that_of_the_kept_rows(bai, recommend, log, more):
    chosen = log[(log.day >= 2) & (log.land == "DE") & (log.y < 0.9)]
    expected = recommend(chosen, f"{FLAGS} {more}")
    flags = f"{FLAGS} {more} --where day>=2 --where land=de --where y<0.9"
    assert recommend(log, flags) == expected
    assert f"kept {len(chosen)} of 240 rows" in bai(f"recommend data.csv {flags}").err


def test_nothing_is_read_from_the_other_rows(bai, recommend):
    text = "arm,y,ok\na,1,1\na,2,1\nb,3,1\nb,5,1\nb,crashed,0\n,7,0\nc,,0\n"
    assert by_arm(recommend(text, f"{FLAGS} --where ok=1")) == {"a": [2, 1.5], "b": [2, 4]}
    assert "left out" not in bai(f"recommend data.csv {FLAGS} --where ok=1").err


@pytest.mark.parametrize(
    ("condition", "n"), [("land!=FR", 300), ("land=All", 700), ("land=DE", 100)]
)
def test_totals_are_not_added_to_their_parts(recommend, condition, n):
    sizes = {"DE": 100, "JP": 200, "FR": 400, "All": 700}
    rows = [(land, arm, size, size // 10) for land, size in sizes.items() for arm in "ab"]
    table = pd.DataFrame(rows, columns=["land", "arm", "n", "won"])
    report = recommend(table, f"--arm arm --count n --successes won --where {condition}")
    assert by_arm(report, "n") == {"a": [n], "b": [n]}


def test_with_a_column_for_each_arm(recommend):
    table = {"k": range(1, 7), "age": [9, 30, 9, 40, 50, 9], "a": [9, 1, 9, 2, 3, 9], "b": 4}
    report = recommend(table, "--arms-in columns --where age>18")
    assert by_arm(report) == {"a": [3, 2], "b": [3, 4]}
    report = recommend(table, "--arms-in columns --outcome a --outcome b --where a<9")
    assert by_arm(report) == {"a": [3, 2], "b": [3, 4]}


def test_with_a_file_for_each_arm(bai, log):
    for arm, rows in log.groupby("arm"):
        rows[["y", "day"]].to_csv(f"{arm}.csv", index=False)
    line = "recommend a.csv b.csv --arms-in files --outcome y --where day=0"
    assert by_arm(bai.json(line), "n") == {"a": [24], "b": [24]}
    assert bai(line).err.count("kept 48 of 240 rows") == 1


def test_lists_of_outcomes_are_filtered_item_by_item(recommend):
    rows = [{"arm": arm, "y": [1, 0, 3], "exit_codes": [0, 1, 0]} for arm in "ab"]
    report = recommend(json.dumps({"results": rows}), f"{FLAGS} --where exit_codes=0")
    assert by_arm(report) == {"a": [2, 2], "b": [2, 2]}


def test_a_large_parquet_file_keeps_the_column_of_a_condition(bai, log, monkeypatch):
    times = pd.Timestamp("2026-03-01 12:00", tz="UTC") + pd.to_timedelta(log.day, "D")
    log.assign(time=times, notes="x" * 1_000).to_parquet("log.parquet")
    monkeypatch.setattr("bai_cli.tables.formats.parquet.MAX_TABLE_BYTES", 50_000)
    report = bai.json(f"recommend log.parquet {FLAGS} --where time<=2026-03-02")
    assert by_arm(report, "n") == {"a": [48], "b": [48]}


@pytest.mark.parametrize("plan", ["--budget 68", "--budget 500 --wave 20"])
@pytest.mark.parametrize("column", ["day", "other"])
def test_allocate_filters_the_log_but_not_the_units(bai, recommend, log, plan, column):
    pd.DataFrame({"id": range(20), column: 9}).to_csv("units.csv", index=False)
    line = f"allocate {recommend.save(log)} {FLAGS} --where day=0 {plan}"
    report = bai.json(f"{line} --assign units.csv -o out.csv")
    assert by_arm(report, "n") == {"a": [24], "b": [24]}
    assert len(pd.read_csv("out.csv")) == 20


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_and_a_replay_filter_too(bai, recommend, log):
    means = list(log[log.day >= 3].groupby("arm").y.mean())
    verdict = bai_cli.recommend(log, arm="arm", outcome="y", where="day>=3")
    assert list(verdict.arms.sort_values("arm").estimate) == pytest.approx(means)
    settings = {"kind": "table", "path": recommend.save(log), "arm": "arm", "outcome": "y"}
    env = job_for(settings | {"where": "day>=3"}, "uniform", 100, 1).env
    assert list(env.true_means) == pytest.approx(means)
    line = "run env=table env.path=data.csv env.arm=arm env.outcome=y strategy=uniform budget=10"
    assert "kept 48 of 240 rows" in bai(f"""{line} seeds=2 "env.where='day=1'" """).err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--where land", ["'land' is not a condition", "country=DE"]),
        ("--where =DE", ["not a condition"]),
        ("--where lnad=DE", ["no column 'lnad' for --where", "land"]),
        ("--where land=UK", ["no row meets --where land=UK", "'DE'", "'FR'"]),
        ("--where day=1 --where day=2", ["rows that meet --where day=1", "values are: '1'"]),
        ("--where land>DE", ["compares numbers", "'DE' is none"]),
        ("--where land>3", ["row 2", "cannot be compared with '3'"]),
        ("--where day>2026-03-01", ["cannot be compared"]),
        ("--where day>2026-13-45", ["'2026-13-45' is none"]),
        ("--count 0", ["whole number from 1"]),
        ("--count 2.5", ["whole number from 1"]),
        ("--count 1e400", ["whole number from 1"]),
        ("--count ten", ["no column 'ten'"]),
    ],
)
def test_mistakes_are_refused(bai, recommend, log, flags, words):
    bai.refuses(f"recommend {recommend.save(log)} {FLAGS} {flags}", *words)


MEANS = pd.DataFrame({"arm": ["a", "b"], "y": [10, 12.5], "sd": [1, 2]})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_number_stands_for_a_column_of_equal_counts(recommend):
    expected = recommend(MEANS.assign(n=10), f"{FLAGS} --sd sd --count n")
    for content in (json.dumps({"results": MEANS.to_dict("records")}), MEANS):
        assert recommend(content, f"{FLAGS} --sd sd --count 10") == expected
    assert bai_cli.recommend(MEANS, arm="arm", outcome="y", sd="sd", count=10).to_dict() == expected
    settings = {"kind": "table", "path": "data.csv", "arm": "arm", "outcome": "y", "sd": "sd"}
    assert list(job_for(settings | {"count": 10}, "uniform", 100, 1).env.true_means) == [10, 12.5]


def test_a_column_named_with_a_number_is_preferred(recommend):
    report = recommend(MEANS.assign(**{"10": [30, 40]}), f"{FLAGS} --sd sd --count 10")
    assert by_arm(report, "n") == {"a": [30], "b": [40]}
