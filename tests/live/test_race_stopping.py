"""When a race stops before its budget is spent."""

import numpy as np
import pytest

import bai_cli
from bai_cli.live.race.early_stopping import with_one_bad_run
from bai_cli.live.race.race_log import Run
from tests.live.racing import logged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_it_stops_once_settled_and_stays_stopped(bai):
    commands = " ".join(f"'echo $(({{seed}} % 100 + {gain}))'" for gain in (0, 3, -90))
    line = f"race --budget 200 --paired --name a --name =b --name 'c,d' {commands}"
    report = bai.json(line)
    assert (report["recommended"], report["settled"]) == ("=b", True)
    assert (logged().arm == "'=b").sum() >= 30 and len(logged()) <= 100
    assert set(logged().arm) == {"a", "'=b", "c,d"}
    assert bai.json(line) == report
    assert bai.json(f"{line} --minimize --spend-all --budget 120")["recommended"] == "c,d"
    assert len(logged()) == 120


@pytest.mark.monte_carlo
def test_a_streak_without_failures_does_not_end_the_race():
    """Without the rule, over a third of these races settle on the worse function."""
    functions = {"steady": lambda seed: 0.9, "flaky": lambda seed: seed % 100 >= 15}
    verdicts = [bai_cli.race(functions, budget=100, seed=seed) for seed in range(30)]
    assert sum(each.settled and each.recommended == "flaky" for each in verdicts) <= 2
    assert min(each.arms.n.max() for each in verdicts) >= 30


def test_a_clear_race_spends_under_half_of_its_budget():
    def normal(mean):
        return lambda seed: np.random.default_rng(seed).normal(mean)

    verdict = bai_cli.race({str(mean): normal(mean) for mean in (0, 2, 4)}, budget=300)
    assert verdict.settled and verdict.arms.n.sum() <= 150


@pytest.mark.parametrize(
    ("leader", "others", "minimize", "worst"),
    [
        (0.9, {"b": [0.5, 0.6]}, False, 0),
        (0.1, {"b": [0.5, 0.6]}, True, 1),
        (9, {"b": [5, 6], "far behind": [-90, -80]}, False, 5),
        (9, {"b": [5, 6], "erratic": [-90, 10]}, False, -90),
    ],
)
def test_the_worst_plausible_outcome(leader, others, minimize, worst):
    runs = [Run("a", leader, 1, seed) for seed in range(30)]
    runs += [Run(arm, outcome, 1, 99) for arm, own in others.items() for outcome in own]
    changed = with_one_bad_run(runs, "a", minimize, False, False)
    assert (changed[0].outcome, changed[1:]) == (worst, runs[1:])
    assert with_one_bad_run(runs[1:], "a", minimize, False, False) is None


def test_a_quiet_leader_gets_the_runs_that_end_a_clear_race():
    def score(mean, deviation):
        return lambda seed: np.random.default_rng(seed).normal(mean, deviation)

    verdict = bai_cli.race({"quiet": score(20, 0.1), "noisy": score(10, 2)}, budget=300)
    assert verdict.settled and verdict.arms.n.sum() <= 90


@pytest.mark.parametrize(("budget", "warned"), [(20, True), (100, False)])
def test_a_few_identical_scores_cannot_rule_out_failures(budget, warned):
    verdict = bai_cli.race({"a": lambda seed: 1, "b": lambda seed: 0.9}, budget=budget)
    assert verdict.settled
    assert ("Check this first" in repr(verdict)) == warned
