"""Each table layout gives the same result as the same data with one row per unit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from tests.helpers import by_arm


@pytest.fixture
def units():
    rng = np.random.default_rng(0)
    columns = {"arm": rng.choice(list("abc"), 400), "place": rng.choice(["east", "west"], 400)}
    return pd.DataFrame(columns | {"y": rng.poisson(2, 400), "won": rng.integers(2, size=400)})


@pytest.mark.parametrize("more", ["", "--context place", "--block place"])
@pytest.mark.parametrize("shape", ["frequencies", "totals", "sd", "se"])
def test_a_summary_table_gives_the_same_result_as_its_rows(recommend, units, shape, more):
    groups, outcome = units.groupby(["arm", "place"]), "won" if shape == "totals" else "y"
    table, flags = {
        "frequencies": (units.value_counts(["arm", "place", "y"]), "--outcome y"),
        "totals": (groups.won.agg(["count", "sum"]), "--successes sum"),
        "sd": (groups.y.agg(["count", "mean", "std"]), "--outcome mean --sd std"),
        "se": (groups.y.agg(["count", "mean", "sem"]), "--outcome mean --se sem"),
    }[shape]
    found = recommend(table.reset_index(), f"--arm arm --count count {flags} {more}")
    expected = recommend(units, f"--arm arm --outcome {outcome} {more}")
    assert found["arms"] == [pytest.approx(arm) for arm in expected["arms"]]
    assert found["lead"] == pytest.approx(expected["lead"])
    assert found["warnings"] == []


@given(st.lists(st.tuples(st.integers(1, 4), st.integers(-5, 5)), min_size=1, max_size=8))
def test_moments_stay_accurate_far_from_zero(rows):
    counts, values = np.array(rows).T
    records = GroupedOutcomes(counts, 1e12 + values, np.zeros(len(rows)))
    moments = records.moments(np.zeros(len(rows), dtype=int), (1,))
    assert moments.squares[0] == pytest.approx(values.repeat(counts).var() * counts.sum())


def test_totals_in_a_report_are_not_counted_twice(recommend):
    text = 'day,arm,n,won\n1,a,"1,200",30\n1,b,900,45\n2,a,800,20\n2,b,"1,100",55\n'
    flags = "--arm arm --count n --successes won"
    expected = {"a": [2000, 0.025], "b": [2000, 0.05]}
    for totals in ("", ',Total,"4,000",150\n', "All,a,2000,50\nAll,b,2000,100\n"):
        assert by_arm(recommend(text + totals, flags)) == expected


def test_twenty_thousand_arms_print_the_top_ones(bai, recommend):
    table = {"arm": [f"h{n}" for n in range(20_000)], "n": 10**5, "won": np.arange(20_000) % 977}
    line = f"{recommend.save(table)} --arm arm --count n --successes won"
    _, out, err = bai(f"recommend {line}")
    assert "Recommended: h976" in out
    assert "top 30 of 20,000 arms" in out
    assert len(out.splitlines()) < 45
    assert len(err.splitlines()) == 1


VISITS = "who,arm,y\n1,a,1\n1,a,5\n2,a,2\n3,b,4\n3,b,\n4,b,0\n4,b,6\n5,a,9\n5,b,9\n6,b,\n"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {"a": [2, 2.5], "b": [2, 3.5]}),
        ("--combine sum", {"a": [2, 4], "b": [2, 5]}),
        ("--combine max", {"a": [2, 3.5], "b": [2, 5]}),
        ("--blank zero", {"a": [2, 2.5], "b": [3, 5 / 3]}),
    ],
)
def test_a_unit_counts_once(recommend, flags, expected):
    report = recommend(VISITS, f"--arm arm --outcome y --unit who {flags}")
    assert by_arm(report) == expected
    assert "1 unit of 6 is in more than one arm and was left out: '5'" in report["warnings"][0]


def test_long_identifiers_are_not_merged_by_rounding(recommend):
    table = {"who": 10**18 + np.arange(8), "arm": list("ab") * 4, "y": range(8)}
    assert by_arm(recommend(table, "--arm arm --outcome y --unit who")) == {
        "a": [4, 3],
        "b": [4, 4],
    }


def test_a_unit_may_be_its_own_block(recommend):
    table = {"who": np.arange(24) // 4, "arm": list("aabb") * 6, "y": np.arange(24) ** 2 % 7}
    means = pd.DataFrame(table).groupby(["who", "arm"]).mean().reset_index()
    flags = "--arm arm --outcome y --block who"
    assert recommend(table, f"{flags} --unit who")["lead"] == recommend(means, flags)["lead"]


@pytest.mark.parametrize(
    ("cells", "flags", "mean"),
    [
        ("4||#N/A|-99.0", "--blank zero --missing -99", 2),
        ("4|NULL|NULL|8", "--blank zero", 3),
        ("4|#NULL!|#DIV/0!|#¡VALOR!", "", 4),
        ("Paid|trial|None|", "--positive paid", 1 / 3),
        ("Paid|trial|None|", "--positive paid --positive trial --blank zero", 0.5),
        ("5.0|4|3|5", "--positive 5", 0.5),
        ("0:03:25|1:00:00.5|1 day, 0:00:00|0", "", (205 + 3600.5 + 86400) / 4),
        ("3:25|10:05", "", 405),
    ],
)
def test_kinds_of_outcome(recommend, cells, flags, mean):
    table = pd.DataFrame(
        [(arm, y) for y in cells.split("|") for arm in "aab"], columns=["arm", "y"]
    )
    report = recommend(table, f"--arm arm --outcome y {flags}")
    assert by_arm(report, "estimate") == {"a": [mean], "b": [mean]}


WIDE = "id,date,old,new,note\n" + "".join(
    f"{n},2024-05-0{n},{old},{new},fine\n"
    for n, (old, new) in enumerate([(2, 5), (4, ""), (9, 7), (1, ""), (4, "")], 1)
)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (WIDE, "", {"new": [2, 6], "old": [5, 4]}),
        (WIDE + "Mean,,4,6,\n", "", {"new": [2, 6], "old": [5, 4]}),
        (WIDE, "--blank zero", {"new": [5, 2.4], "old": [5, 4]}),
        (WIDE, "--outcome id --outcome old", {"id": [5, 3], "old": [5, 4]}),
        ("10,20\n1,4\n2,7\n6,\n", "", {"10": [3, 3], "20": [2, 5.5]}),
    ],
)
def test_a_column_for_each_arm(recommend, text, flags, expected):
    assert by_arm(recommend(text, f"--arms-in columns {flags}")) == expected


def test_columns_may_be_paired_by_row(recommend, units):
    wide = pd.DataFrame({"pair": range(30), "a": units.y[:30], "b": units.y[:30] + units.won[:30]})
    long = wide.melt("pair", var_name="arm", value_name="y")
    expected = recommend(long, "--arm arm --outcome y --block pair")["lead"]
    assert recommend(wide, "--arms-in columns --block pair")["lead"] == pytest.approx(expected)


def test_files_with_the_same_name_take_their_folders_names(bai, folder):
    for name, text in {"old": "y\n1\n3\n", "new": "y\n4\n6\n8\n"}.items():
        (folder / name).mkdir()
        (folder / name / "log.csv").write_text(text)
    report = bai.json("recommend old/log.csv new/log.csv --arms-in files")
    assert by_arm(report) == {"new": [3, 6], "old": [2, 2]}


def test_crossed_arms_can_be_picked(recommend, units):
    flags = "--arm arm --arm place --outcome y --arms 'a + east,B+west'"
    means = units.groupby(["arm", "place"]).y.agg(["count", "mean"])
    assert by_arm(recommend(units, flags)) == {
        "a + east": list(means.loc["a", "east"]),
        "b + west": list(means.loc["b", "west"]),
    }


def test_a_comma_may_be_part_of_an_arms_name(recommend):
    table = {"arm": ["red, big", "red", "blue"] * 2, "y": range(6)}
    report = recommend(table, "--arm arm --outcome y --arms 'red, big,blue'")
    assert list(by_arm(report)) == ["blue", "red, big"]


TOTALS = "arm,n,won,sd,who\na,10,2,1,1\nb,10,3,1,2\n"


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (TOTALS, "--outcome won", ["--arm is missing", "--arms-in"]),
        (TOTALS, "--arm arm", ["--outcome is missing"]),
        (TOTALS, "--arm arm --successes won", ["needs --count"]),
        (TOTALS, "--arm arm --outcome won --combine sum", ["needs --unit"]),
        (TOTALS, "--arm arm --outcome won --arms-in columns", ["not both"]),
        (TOTALS, "--arm arm --outcome won --count n --sd sd --se who", ["not both"]),
        (TOTALS, "--arm arm --count won --successes n", ["row 2", "swapped"]),
        (TOTALS, "--arm arm --count n --outcome won", ["--sd sd", "--successes won"]),
        (TOTALS, "--arm arm --count n --successes won --arms a,c", ["no arm 'c'", "a, b"]),
        (
            TOTALS,
            "--arm arm --count n --outcome won --propensity sd",
            ["--count cannot be combined"],
        ),
        (TOTALS, "--arm arm --outcome who --positive yes", ["no cell contains 'yes'"]),
        (TOTALS, "--arms-in sheets --outcome won", ["needs a workbook"]),
        (TOTALS, "data.csv --arm arm --outcome won", ["--arms-in files"]),
        (TOTALS + "c,2.5,1,1,3", "--arm arm --count n --successes won", ["row 4", "whole"]),
        (TOTALS + "c,-2,1,1,3", "--arm arm --count n --successes won", ["row 4", "whole"]),
        (TOTALS + "c,1e16,1,1,3", "--arm arm --count n --successes won", ["row 4", "limit"]),
        (TOTALS + "c,5,0.2,1,3", "--arm arm --count n --successes won", ["row 4", "rate"]),
        (TOTALS + "c,5,1,,3", "--arm arm --count n --outcome won --sd sd", ["row 4, column 'sd'"]),
        (TOTALS, "--arm arm --outcome won --unit sd", ["every unit", "--block sd"]),
        (TOTALS, "--arm arm --outcome won --block who", ["no block links", "--unit"]),
        (TOTALS, "--arm arm --outcome won --block sd", ["fits every outcome"]),
        ("arm,y\na,0:01:00\na,0:02:00\nb,7", "--arm arm --outcome y", ["row 4", "not a time"]),
        ("1.5,2.5\n1,2\n3,4\n", "--arms-in columns", ["Add a header"]),
    ],
)
def test_invalid_options_and_tables_are_refused(bai, recommend, text, flags, words):
    bai.refuses(f"recommend {recommend.save(text)} {flags}", *words)
