"""Strategies on a test set, where all arms take the shuffled cases without replacement."""

import itertools

import numpy as np
import pandas as pd
import pytest

from bai_cli.engine.bandit import CaseBandit
from bai_cli.envs.case_table import CaseTable
from bai_cli.live.race.cases.case_waves import plan_on_cases
from bai_cli.runner.catalog import make_strategy
from tests.helpers import assert_mean, assert_rate, assert_same_mean, simulate

WAVE_RULES = ["lookahead", "ttts", "ocba", "exploration_sampling"]
STRATEGIES = [*WAVE_RULES, "uniform", "sr", "h1_sr", "sh", "cr", "ucb_e"]

pytestmark = pytest.mark.usefixtures("folder")


def saved(scores):
    """Write scores by (arm, case), and return the environment that replays them."""
    table = pd.DataFrame(scores).rename_axis(index="arm", columns="case")
    table.stack().rename("score").reset_index().to_csv("scores.csv", index=False)
    return {"kind": "table", "path": "scores.csv", "arm": "arm", "outcome": "score", "case": "case"}


def exam(arms, cases, seed=0):
    """Right or wrong answers, to questions that differ more than the arms do."""
    rng = np.random.default_rng(seed)
    odds = np.linspace(1, -1, arms)[:, None] + rng.normal(0, 2, cases)
    return 1.0 * (rng.logistic(size=(arms, cases)) < odds)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("budget", [37, 100, 145])
def test_the_budget_is_spent_without_passing_the_cap(strategy, budget):
    pulls = simulate(saved(exam(5, 30)), strategy, budget, 64).pulls
    assert pulls.max() <= 30
    # Elimination gives every survivor the same cases, which can leave less than a case for each.
    spare = 4 if strategy in ("sr", "h1_sr", "sh") else 0
    assert budget - spare <= pulls.sum(axis=1).min() <= pulls.sum(axis=1).max() <= budget


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_budget_of_every_pair_always_finds_the_best_arm(strategy):
    scores = np.random.default_rng(0).random((4, 15))
    trials = simulate(saved(scores), strategy, 60, 64)
    assert (trials.pulls == 15).all()
    assert (trials.recommended == scores.mean(axis=1).argmax()).all()


@pytest.mark.parametrize("strategy", [*WAVE_RULES, "uniform", "sr", "h1_sr", "sh"])
def test_the_cases_own_difficulty_drops_out(strategy):
    scores = np.array([[0.0], [0.01], [0.03], [0.02]]) + np.random.default_rng(0).normal(size=200)
    assert (simulate(saved(scores), strategy, 120, 64).recommended == 2).all()


def test_equal_allocation_errs_as_often_as_enumerating_the_subsets_says():
    scores = np.random.default_rng(1).random((3, 9))
    subsets = map(list, itertools.combinations(range(9), 4))
    winners = np.array([scores[:, subset].sum(axis=1).argmax() for subset in subsets])
    trials = simulate(saved(scores), "uniform", 12, 20_000)
    assert_rate(trials.recommended[:, None] == range(3), np.bincount(winners) / len(winners))
    assert_mean(trials.estimates, scores.mean(axis=1))


def test_successive_rejects_matches_a_plain_version_on_the_same_orders():
    scores, rng = np.random.default_rng(0).random((6, 40)), np.random.default_rng(1)
    bandit = CaseBandit(CaseTable(scores, list("abcdef"), "score"), 50, 90, rng)
    recommended = make_strategy({"kind": "sr"}).play(bandit, rng).recommended
    for order, pulls, winner in zip(bandit.order, bandit.pulls, recommended, strict=True):
        left = list(range(6))
        for count in np.sort(pulls)[:-1]:
            worst = left.pop(scores[left][:, order[:count]].sum(axis=1).argmin())
            assert pulls[worst] == count
        assert left == [winner]


def plain_ucb_e(outcomes, budget, rng):
    """Return the counts, where `outcomes[arm]` are all the outcomes that the arm can give."""
    counts, totals = np.zeros(len(outcomes), int), np.zeros(len(outcomes))
    for _ in range(budget):
        bounds = np.where(counts, (totals + np.sqrt(counts)) / counts.clip(1), np.inf)
        bounds[counts == outcomes.shape[1]] = -np.inf
        arm = rng.choice(np.flatnonzero(bounds == bounds.max()))
        totals[arm] += outcomes[arm, counts[arm]]
        counts[arm] += 1
    return counts


def test_ucb_e_matches_a_plain_version_with_and_without_cases():
    rng = np.random.default_rng(0)
    scores, rates = rng.random((3, 14)) ** [[0.2], [1], [3]], [0.7, 0.5, 0.2]
    on_cases = [plain_ucb_e(rng.permuted(scores, axis=1), 28, rng) for _ in range(500)]
    assert_same_mean(simulate(saved(scores), "ucb_e", 28, 2000).pulls, np.array(on_cases))
    independent = [plain_ucb_e(rng.binomial(1, rates, (28, 3)).T, 28, rng) for _ in range(500)]
    pulls = simulate({"kind": "bernoulli", "means": rates}, "ucb_e", 28, 2000).pulls
    assert_same_mean(pulls, np.array(independent))


def test_delays_and_fixed_shares_keep_to_the_cap():
    rule = {"kind": "lookahead", "delay": 2, "fixed_shares": {"4": 0.2}}
    pulls = simulate(saved(exam(5, 30)), rule, 125, 64).pulls
    assert pulls.max() == 30
    assert (pulls.sum(axis=1) == 125).all()
    assert (pulls[:, 4] >= 24).all()


def test_a_users_rule_is_told_the_cases_and_cannot_pass_them(bai, folder):
    saved(exam(3, 20))
    (folder / "strategy").mkdir()
    (folder / "strategy/greedy.yaml").write_text("_target_: greedy_on_cases.Greedy\n")
    (folder / "greedy_on_cases.py").write_text(
        "class Greedy:\n"
        "    def shares(self, seen, size, left, rng):\n"
        "        counts, means, variances, pending, binary = seen\n"
        "        assert seen.cases == 20\n"
        "        return 0 * means + [1, 0, 0]\n"
    )
    table = "env=table env.path=scores.csv env.arm=arm env.outcome=score env.case=case"
    bai(f"run --config-dir . strategy=greedy {table} budget=40 seeds=8")
    (path,) = folder.glob("outputs/runs/*/*.parquet")
    assert {(row[0], row.sum()) for row in pd.read_parquet(path).pulls} == {(20, 40)}


def test_an_extra_case_does_not_favour_the_arms_that_get_it():
    scores = 100 * np.random.default_rng(0).normal(size=20) + np.array([[0.1], [0], [0]])
    assert not simulate(saved(scores), "uniform", 16, 200).regret.any()


def test_lookahead_errs_less_than_successive_rejects():
    env, budget = saved(exam(40, 300)), 1500
    ours = simulate(env, {"kind": "lookahead", "waves": 30}, budget, 1000).regret
    theirs = simulate(env, "sr", budget, 4000).regret
    margin = 2 * np.sqrt(ours.var() / len(ours) + theirs.var() / len(theirs))
    assert ours.mean() + margin < theirs.mean()


def test_lookahead_returns_to_an_arm_that_only_agreed_with_the_others():
    scores = np.tile(np.arange(200) % 2.0, (4, 1))
    scores[:2, 4::5] = [[1], [0]]
    scores[2, 4:] = scores[3, 100:] = scores[:2, 100:] = np.nan
    rule = make_strategy({"kind": "lookahead"})
    assert plan_on_cases(rule, scores, 20, 100, np.random.default_rng(0))[0][2] > 0.2
