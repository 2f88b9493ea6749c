"""The winner's interval, looks, skew and chances. `make verdicts` runs the simulations in full."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai_cli
from bai_cli.inference.winners_curse import hybrid_estimate
from benchmarks import verdicts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def of_means(means, errors, **flags):
    table = pd.DataFrame({"arm": range(len(means)), "mean": means, "se": errors, "n": 10**7})
    return bai_cli.recommend(table, arm="arm", outcome="mean", se="se", count="n", **flags)


def of_rows(*arms, **flags):
    rows = [(arm, pair, y) for arm, own in enumerate(arms) for pair, y in enumerate(own)]
    frame = pd.DataFrame(rows, columns=["arm", "pair", "y"])
    return bai_cli.recommend(frame, arm="arm", outcome="y", **flags)


def slack(rate, repeats):
    return 3 * np.sqrt(rate * (1 - rate) / repeats)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_hybrids_known_value(sign):
    winner = of_means(sign * np.arange(5), 1, minimize=sign < 0).winner
    low, estimate, high = sorted(sign * value for value in winner.values())
    assert (low, estimate, high) == pytest.approx((0.865, 3.687, 5.977), abs=6e-4)
    assert winner["low"] < winner["estimate"] < winner["high"]


def test_the_hybrid_is_symmetric_in_its_two_bounds():
    estimate, low, high = hybrid_estimate(0.4, np.inf, 3)
    assert hybrid_estimate(np.inf, 0.4, 3) == pytest.approx([-estimate, -high, -low])


def test_a_tie_keeps_a_wide_interval():
    winner = of_means([1, 1], 1).winner
    assert winner["low"] < -1 < 1 < winner["high"]


def test_pairs_that_move_together_need_little_correction():
    rng = np.random.default_rng(0)
    shared = rng.normal(0, 10, 50)
    arms = [shared + rng.normal(gain, 0.3, 50) for gain in (0, 0.5)]
    paired, unpaired = (of_rows(*arms, block=block).winner for block in ("pair", None))
    assert paired["estimate"] == pytest.approx(arms[1].mean(), abs=0.01)
    assert unpaired["estimate"] < arms[1].mean() - 1


@pytest.mark.parametrize("arms", [2, 10, 30])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("adaptive", [False, True])
def test_the_winners_interval_covers(arms, binary, adaptive):
    corrected, plain, _ = verdicts.winner(arms, binary, adaptive, 50, 100)
    assert corrected >= 0.95 - slack(0.95, 100)
    assert arms < 30 or plain < 0.95 - slack(0.95, 100)


@pytest.mark.parametrize(("binary", "adaptive"), [(False, False), (True, True)])
def test_twenty_looks_seldom_settle_equal_arms(binary, adaptive):
    worse, best, _ = verdicts.looks([0.301, 0.3], binary, adaptive, 80)
    assert worse + best <= 0.1 + slack(0.1, 80)


def test_a_look_widens_the_lead_alone():
    plain, early, last = (of_means([0, 3], 1, budget=n) for n in (None, 8 * 10**7, 2 * 10**7))
    assert early.lead["high"] - 3 == pytest.approx(2 * (plain.lead["high"] - 3))
    assert (plain.settled, early.settled) == (True, False)
    assert early.arms.equals(plain.arms)
    assert last.lead == plain.lead
    assert "past the --budget" in of_means([0, 3], 1, budget=10).warnings[0]


@pytest.mark.parametrize("shape", verdicts.SHAPES)
@pytest.mark.parametrize("rows", [10, 100, 1_000])
def test_skewed_outcomes_are_covered(shape, rows):
    # An experiment's three arms often miss together, so it counts as one draw.
    assert verdicts.skew(shape, rows, 210) >= 0.95 - slack(0.95, 210)


def test_a_skewed_interval_is_that_of_dirichlet_weights():
    rng = np.random.default_rng(0)
    own, other = rng.exponential(size=(2, 200)) * (rng.random((2, 200)) < 0.04)
    weights, arm = rng.dirichlet(np.ones(201), 40_000), of_rows(own, other).arms.iloc[0]
    low = np.quantile(weights @ np.r_[own, 0], 0.025)
    high = np.quantile(weights @ np.r_[own, max(*own, *other)], 0.975)
    assert (arm.low, arm.high) == pytest.approx((low, high), abs=0.03 * (high - low))


def test_an_arm_on_another_scale_widens_no_other():
    rng = np.random.default_rng(0)
    fast, slow = rng.exponential(size=(2, 15)) ** 2
    assert of_rows(fast, 1_000 + slow).arms.high[0] < fast.max()


def test_blocks_keep_waves_and_verdict_right_under_a_drift():
    steady, drifting = (verdicts.drift(step, "wave", 12) for step in (0, 5))
    assert drifting[:2] == steady[:2]
    assert drifting[3] == pytest.approx(steady[3], abs=0.01)
    assert verdicts.drift(5, None, 12)[0] < drifting[0]


@pytest.mark.parametrize("minimize", [False, True])
def test_chances_and_loss_of_normals(minimize):
    means, errors = np.array([0, 0.5, 1, 1.1]), np.array([3, 0.001, 1, 0.2])
    report = of_means(means, errors, minimize=minimize)
    draws = np.random.default_rng(0).normal(means, errors, (200_000, 4)) * (-1 if minimize else 1)
    chances = np.bincount(draws.argmax(axis=1), minlength=4) / len(draws)
    losses = draws.max(axis=1) - draws[:, int(report.recommended)]
    assert list(report.arms.chance_best) == pytest.approx(chances, abs=slack(0.5, len(draws)))
    assert report.expected_loss == pytest.approx(losses.mean(), abs=4 * stats.sem(losses))


def test_chances_of_rates_are_close_to_the_betas():
    wins, trials = np.array([3, 5, 1]), 20
    report = of_rows(*(1 * (np.arange(trials) < each) for each in wins))
    draws = np.random.default_rng(0).beta(1 + wins, 1 + trials - wins, (100_000, 3))
    chances = np.bincount(draws.argmax(axis=1)) / len(draws)
    assert list(report.arms.chance_best) == pytest.approx(chances, abs=0.01)


@pytest.mark.parametrize("block", [None, "pair"])
def test_rounding_settles_no_tie(block):
    outcomes = np.random.default_rng(0).normal(size=7) if block else np.full(7, 0.1)
    report = of_rows(outcomes[:3], outcomes, outcomes[:6], block=block)
    assert not report.settled
    assert np.isfinite(report.arms[["low", "high", "chance_best"]]).all(axis=None)
