"""Warnings come from a column's values, and following their advice gives the right answer."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai_cli
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.experiment import read_observations
from tests.helpers import by_arm
from tests.tables.clean_files import clean_rows, clean_totals

FAULTS = Path(__file__).parent / "faults"
FLAGS = "--arm arm --outcome y"
TOTALS = "--arm arm --count n --successes y"


def fault(name, *columns):
    """Return one of the files, with column names that give no hint."""
    return pd.read_csv(FAULTS / f"{name}.csv").set_axis(columns, axis=1)


def misreadings(frame, **options):
    source = DataSource(("data",), ("arm",), frame=frame, **(options or {"outcome": ("y",)}))
    return [warning.text for warning in read_observations(source).data_warnings]


@pytest.fixture
def follow(bai, recommend):
    """Return a function that adds the first warning's first advice, and runs the command again."""

    def follow(frame, flags=FLAGS):
        warning = recommend(frame, flags)["warnings"][0]
        advice = re.search(r"--\w+ [^ ]*[^ .,]( --\w+ [^ ]*[^ .,])*", warning)[0]
        assert "Check this first" not in bai(f"recommend data.csv {flags} {advice}").out
        return advice, recommend(frame, f"{flags} {advice}")

    return follow


def means(rows):
    return {arm: [len(own), own.mean()] for arm, own in rows.groupby("arm").y}


@pytest.mark.parametrize("more", ["", "--unit k"])
@pytest.mark.parametrize("words", [True, False])
def test_an_event_log_gives_the_share_of_users(follow, more, words):
    events = fault("events", "k", "arm", "y")
    numbers = events.assign(y=1 * (events.y == "purchase"))
    flags = f"{FLAGS} {more} {'--positive purchase' if words else ''}"
    advice, report = follow(events if words else numbers, flags)
    assert advice.endswith("--combine max")
    assert by_arm(report) == means(numbers.groupby("k").max())


def test_the_mean_of_a_units_rows_may_be_meant(recommend):
    events, flags = fault("events", "k", "arm", "y"), f"{FLAGS} --positive purchase --unit k"
    assert recommend(events, f"{flags} --combine mean")["warnings"] == []
    constant = events.assign(y=events.groupby("k").y.transform("min"))
    assert recommend(constant, flags)["warnings"] == []


@pytest.mark.parametrize("order", ["as it is", "shuffled", "numbered days", "two segments"])
def test_running_totals_give_the_last_day(follow, order):
    table = fault("running_totals", "k", "arm", "n", "y")
    table = {
        "shuffled": table.sample(frac=1, random_state=0),
        "numbered days": table.assign(k=np.arange(20) // 2 + 1),
        "two segments": pd.concat([table.assign(s="x"), table.assign(s="z")]),
    }.get(order, table)
    last = table[table.k == table.k.max()].groupby("arm")[["n", "y"]].sum()
    expected = {arm: [n, y / n] for arm, n, y in last.itertuples()}
    assert by_arm(follow(table, TOTALS)[1]) == expected


def test_running_totals_read_as_units_get_all_the_advice_at_once():
    (warning,) = misreadings(fault("running_totals", "k", "arm", "q", "y"))
    assert "--count q --successes y" in warning
    assert "--where k=2026-03-10" in warning


@pytest.mark.parametrize("more", ["", "--block s"])
@pytest.mark.parametrize("step", [1, 500])
def test_learning_curves_give_the_last_epoch(follow, more, step):
    curves = fault("curves", "arm", "s", "k", "y").assign(k=lambda rows: step * rows.k)
    advice, report = follow(curves, f"{FLAGS} {more}")
    assert advice == f"--where k={20 * step}"
    assert by_arm(report) == means(curves[curves.k == 20 * step])


def test_curves_of_unequal_length_give_the_last_shared_epoch(follow):
    curves = fault("curves", "arm", "s", "k", "y")
    assert follow(curves[(curves.arm == "sgd") | (curves.k <= 14)])[0] == "--where k=14"


def test_several_metrics_give_one_of_them(follow):
    metrics = fault("long_metrics", "arm", "s", "k", "y")
    assert by_arm(follow(metrics)[1]) == means(metrics[metrics.k == "accuracy"])


@pytest.mark.parametrize("marks", [(0, 1), ("ok", "crashed"), ("", "out of memory")])
def test_failed_runs_are_left_out(follow, marks):
    runs = fault("failed_runs", "arm", "y", "k")
    _, report = follow(runs.assign(k=np.take(marks, runs.k)), f"{FLAGS} --minimize")
    assert (report["recommended"], by_arm(report)) == ("old", means(runs[runs.k == 0]))


def test_clusters_give_the_t_test_on_their_means(follow):
    rng, cages = np.random.default_rng(0), np.arange(120) // 15
    frame = pd.DataFrame({"k": cages * 37, "arm": np.take(["a", "b"], cages % 2)})
    frame["y"] = rng.normal(size=8)[cages] + rng.normal(size=120)
    advice, report = follow(frame)
    assert advice == "--unit k"
    assert by_arm(report) == means(frame.groupby(["k", "arm"]).mean().reset_index())


def test_pairs_give_the_paired_t_test(follow):
    rng = np.random.default_rng(0)
    y = rng.normal(0, 3, (30, 1)) + rng.normal([0, 1], 1, (30, 2))
    advice, report = follow({"k": np.arange(60) // 2, "arm": ["a", "b"] * 30, "y": y.ravel()})
    low, high = stats.ttest_rel(y[:, 1], y[:, 0]).confidence_interval()
    assert advice == "--block k"
    found = [report["lead"]["low"], report["lead"]["high"]]
    assert found == pytest.approx([low, high], abs=(high - low) / 10)


def test_repeats_whose_gap_varies_are_blocks():
    rng = np.random.default_rng(0)
    y = rng.normal(size=(30, 1, 1)) * [[1], [-1]] + rng.normal(size=(30, 2, 8))
    arms = np.tile(np.repeat(["a", "b"], 8), 30)
    frame = pd.DataFrame({"k": np.arange(480) // 16, "arm": arms, "y": y.ravel()})
    assert "give --block k" in misreadings(frame)[0]


def test_an_unequal_mix_of_groups_is_blocked(follow):
    rng = np.random.default_rng(0)
    hard = rng.random(2_000) < np.repeat([0.8, 0.2], 1_000)
    y = np.repeat([0.5, 0], 1_000) - 2 * hard + rng.normal(0, 2, 2_000)
    frame = {"k": np.where(hard, "large", "small"), "arm": np.repeat(["a", "b"], 1_000), "y": y}
    advice, report = follow(frame)
    assert (advice, report["recommended"]) == ("--block k", "a")


@pytest.mark.parametrize("options", [{}, {"count": "q"}])
def test_a_total_needs_its_denominator(options):
    table = fault("daily_revenue", "k", "arm", "q", "y")
    (warning,) = misreadings(table, outcome=("y",), **options)
    assert re.search(r"--\w+ \w+", warning)[0] == "--per q"


def test_an_arm_without_traffic_is_reported(recommend):
    table = {"arm": list("abc"), "n": [900, 910, 0], "y": [40, 60, 0]}
    (warning,) = recommend(table, TOTALS)["warnings"]
    assert "no outcome was recorded for 'c'" in warning
    assert recommend(table, f"{TOTALS} --arms a,b")["warnings"] == []


@pytest.mark.parametrize(
    ("counts", "warns"),
    [
        ([10_000, 46_700, 42_400], True),
        ([80_000, 10_400, 9_600], True),
        ([10_000, 45_100, 44_900], False),
        ([20_000, 30_000, 50_000], False),
    ],
)
def test_arms_that_were_meant_to_be_equal_are_compared(counts, warns):
    table = pd.DataFrame({"arm": list("abc"), "n": counts, "y": 500})
    assert bool(misreadings(table, count="n", successes="y")) == warns


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_race_does_not_take_the_score_of_a_failure_for_a_missing_code():
    def flaky(seed):
        rng = np.random.default_rng(seed)
        return -999 if rng.random() < 0.2 else rng.normal(11)

    functions = {"flaky": flaky, "steady": lambda seed: np.random.default_rng(seed).normal(10)}
    verdict = bai_cli.race(functions, budget=120, wave=120, spend_all=True)
    assert verdict.recommended == "steady"
    assert not any("missing" in warning for warning in verdict.warnings)


def test_a_second_outcome_is_not_a_block():
    rng = np.random.default_rng(0)
    arms = rng.integers(2, size=3_000)
    bought = rng.random(3_000) < 0.3 + 0.1 * arms
    y = bought * rng.gamma(9, 5, 3_000)
    words = np.where(bought, "bought", "left")
    assert misreadings(pd.DataFrame({"arm": arms, "y": y, "k": words, "q": y // 10})) == []


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("make", "options"), [(clean_rows, {}), (clean_totals, {"count": "n", "successes": "won"})]
)
def test_clean_files_seldom_give_a_warning(make, options):
    rng, files, rate = np.random.default_rng(0), 200, 0.005
    warned = sum(bool(misreadings(make(rng), **options)) for _ in range(files))
    assert warned <= files * rate + 3 * np.sqrt(files * rate)
