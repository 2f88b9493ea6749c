"""Replaying a test set: reading its table, and running every command on it."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import job_for, shipped

SCORES = pd.DataFrame(
    np.random.default_rng(0).random((12, 3)).round(2),
    pd.Index([f"q{number}" for number in range(12)], name="question"),
    pd.Index(["large", "medium", "small"], name="model"),
)
ROWS = SCORES.stack().rename("score").reset_index()
ENV = {"kind": "table", "path": "s.csv", "arm": "model", "outcome": "score", "case": "question"}
OVERRIDES = "env=table env.path=s.csv env.arm=model env.outcome=score env.case=question"
DECLINING = {"as_aipw", "eoc", "oracle", "sh_adavar", "ts_hir", "ugapeb"}


@pytest.fixture(autouse=True)
def score_file(folder):
    ROWS.to_csv("s.csv", index=False)


def read(**changes):
    return job_for(ENV | changes, "uniform", 6, 1).env


def test_true_means_are_those_of_the_whole_list():
    assert read().true_means == pytest.approx(SCORES.mean().to_numpy())
    assert read(minimize=True).true_means == pytest.approx(1 - SCORES.mean().to_numpy())


def test_the_layout_and_the_order_of_the_rows_change_nothing():
    ROWS.sample(frac=1, random_state=0).to_csv("shuffled.csv", index=False)
    SCORES.to_csv("wide.csv")
    wide = read(path="wide.csv", arm=[], outcome=list(SCORES), arms_in="columns")
    for other in (read(path="shuffled.csv"), wide):
        assert other.arm_names == list(SCORES)
        assert np.array_equal(other.case_scores, read().case_scores)


def test_arms_with_the_same_scores_in_another_order_tie_exactly():
    scores = SCORES.assign(large=np.arange(12) / 10, medium=np.arange(12)[::-1] / 10, small=0)
    scores.stack().rename("score").reset_index().to_csv("s.csv", index=False)
    assert read().regrets(np.arange(3)).tolist() == [0, 0, pytest.approx(0.55)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ROWS.drop(index=4), ["'medium' has no score for case 'q1'", "lacks 1 score"]),
        (ROWS.assign(score=ROWS.score.mask(ROWS.index == 35)), ["'small'", "case 'q11'"]),
        (
            pd.concat([ROWS, ROWS[3:4]]),
            ["'large' has 2 scores for case 'q1'", "env.unit=question"],
        ),
    ],
)
def test_a_table_needs_exactly_one_score_for_each_pair(bai, rows, words):
    rows.to_csv("s.csv", index=False)
    bai.refuses(f"run {OVERRIDES} strategy=sr budget=12", *words)


def test_repeated_scores_can_be_averaged_as_the_message_says():
    pd.concat([ROWS, ROWS.assign(score=ROWS.score + 1)]).to_csv("twice.csv", index=False)
    env = read(path="twice.csv", unit="question")
    assert env.true_means == pytest.approx(SCORES.mean().to_numpy() + 0.5)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run strategy=sr budget=37", ["3 arms x 12 cases make 36 evaluations"]),
        ("run strategy=sr budget=12 env.context=[question]", ["leave out env.context"]),
        (
            "run strategy=ttts budget=30 strategy.fixed_shares={small:0.5}",
            ["15 of 30 evaluations", "12 cases"],
        ),
        ("bounds", ["test set"]),
        ("worst-case strategy=sr budget=12", ["Leave out env.case"]),
    ],
)
def test_what_a_test_set_cannot_do_is_refused(bai, line, words):
    bai.refuses(f"{line} {OVERRIDES}", *words)


@pytest.mark.parametrize("strategy", sorted(DECLINING))
def test_other_strategies_decline_with_a_reason(bai, strategy):
    bai.refuses(f"run {OVERRIDES} strategy={strategy} budget=30", "on a test set", "because")


def test_every_other_strategy_and_command_runs(bai, folder):
    strategies = ",".join(sorted(set(shipped("strategy")) - DECLINING))
    runs = bai.json(f"run -m {OVERRIDES} strategy={strategies} budget=[18,36] seeds=64")["runs"]
    assert len(runs) == len(shipped("strategy")) - len(DECLINING)
    assert "lookahead" in bai("compare --target-error 0.2").out
    bai("plot -o figure.png")
    bai("report -o report.html")
    assert (folder / "figure.png").stat().st_size
    assert "ucb_e" in (folder / "report.html").read_text()
