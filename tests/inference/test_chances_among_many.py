"""P(best) with hundreds of arms, short records and rare successes."""

import numpy as np
import pandas as pd
import pytest

import bai_cli
from bai_cli.inference.highest_posterior import Posteriors, summarise_betas, summarise_normals
from tests.helpers import assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TOTALS = {"arm": "arm", "count": "shown", "successes": "clicks"}
MEANS = {"arm": "arm", "count": "n", "outcome": "y", "sd": "sd"}


def totals(shown, clicks):
    names = [f"item {number}" for number in range(len(clicks))]
    return pd.DataFrame({"arm": names, "shown": shown, "clicks": clicks})


@pytest.mark.monte_carlo
def test_the_luckiest_of_thousands_of_equal_arms_is_not_called_likely_to_be_best():
    for seed in range(8):
        clicks = np.random.default_rng(seed).binomial(1000, 0.1, 20_000)
        assert bai_cli.recommend(totals(1000, clicks), **TOTALS).arms.chance_best.max() < 0.05


@pytest.mark.monte_carlo
def test_outcomes_that_happen_to_agree_do_not_make_an_arm_look_certain():
    rng, excess = np.random.default_rng(0), []
    for _ in range(80):
        means = rng.normal(0, 0.3, 300)
        rows = pd.DataFrame({"arm": np.arange(300).repeat(5), "y": rng.normal(means.repeat(5))})
        top = bai_cli.recommend(rows, arm="arm", outcome="y").arms.nlargest(1, "chance_best")
        excess.append(top.chance_best.item() - (int(top.arm.item()) == means.argmax()))
    assert np.mean(excess) < 3 * np.std(excess) / np.sqrt(len(excess))


@pytest.mark.monte_carlo
@pytest.mark.parametrize("adaptive", [False, True])
def test_chances_and_losses_hold_with_rare_clicks_and_unequal_counts(adaptive):
    rng, excess = np.random.default_rng(0), []
    for _ in range(60):
        rates, shown = rng.beta(4, 570, 300), (10 ** rng.uniform(0, 4, 300)).astype(int)
        if adaptive:
            shown = np.full(300, 15)
        clicks = rng.binomial(shown, rates)
        for _ in range(4 * adaptive):
            more = 500 * ((clicks > 0) & (clicks / shown > 0.008))
            shown, clicks = shown + more, clicks + rng.binomial(more, rates)
        verdict = bai_cli.recommend(totals(shown, clicks), **TOTALS)
        chances, chosen = verdict.arms.chance_best, int(verdict.recommended.split()[1])
        hit, loss = chances.argmax() == rates.argmax(), rates.max() - rates[chosen]
        excess.append([chances.max() - hit, verdict.expected_loss - loss])
    assert_mean(np.array(excess), 0)


def test_a_long_record_at_the_usual_rate_is_not_sure_to_beat_thousands_of_short_ones():
    log = totals([100_000] + [10] * 2000, [1000] + [1] * 200 + [0] * 1800)
    assert bai_cli.recommend(log, **TOTALS).arms.chance_best[0] < 0.01


def test_an_outstanding_rate_is_not_shrunk_into_the_crowd():
    clicks = np.r_[15, np.random.default_rng(0).binomial(100, 0.01, 500)]
    assert bai_cli.recommend(totals(100, clicks), **TOTALS).arms.chance_best[0] > 0.95


def test_one_outlier_does_not_make_its_arm_certain():
    outcomes = np.random.default_rng(0).normal(size=10_000)
    outcomes[0] = 1000
    rows = pd.DataFrame({"arm": np.arange(500).repeat(20), "y": outcomes})
    verdict = bai_cli.recommend(rows, arm="arm", outcome="y")
    assert verdict.arms.chance_best[0] < 0.5 and verdict.expected_loss > 0
    [warning] = [text for text in map(str, verdict.warnings) if "outlier" in text]
    assert "one outlier, 1000 in row" in warning and "other arm" not in warning


def test_the_extremes_of_many_short_records_are_seldom_called_outliers():
    rng, arms, warned = np.random.default_rng(0), np.arange(200).repeat(20), 0
    for _ in range(10):
        rows = pd.DataFrame({"arm": arms, "y": rng.normal(size=len(arms))})
        warned += "outlier" in str(bai_cli.recommend(rows, arm="arm", outcome="y").warnings)
    assert warned <= 3  # at a rate of 5%, more has a chance of 0.1%


@pytest.mark.parametrize("minimize", [False, True])
def test_ten_views_without_a_click_do_not_beat_a_known_rate(minimize):
    clicks = [99_900, 10] if minimize else [100, 0]
    verdict = bai_cli.recommend(totals([100_000, 10], clicks), minimize=minimize, **TOTALS)
    assert 0.2 < verdict.arms.chance_best[1] < 0.5 and verdict.expected_loss < 0.001


def test_a_proven_arm_is_named_when_lucky_short_records_fill_the_table():
    log = totals([50_000] + [20] * 40 + [1000] * 200, [1500] + [1] * 40 + [5] * 200)
    plan = bai_cli.allocate(log, budget=300_000, wave=1000, **TOTALS)
    for report in (bai_cli.recommend(log, **TOTALS), plan):
        text = " ".join(repr(report).split())
        assert "item 0 is the safer choice" in text and "item 0 50,000" in text


@pytest.mark.monte_carlo
@pytest.mark.parametrize("rows", [2, 3])
def test_the_expected_loss_holds_with_very_short_records(rows):
    rng, arms, excess = np.random.default_rng(0), np.arange(1000).repeat(rows), []
    for _ in range(40):
        means = rng.normal(0, 0.4, 1000)
        log = pd.DataFrame({"arm": arms, "y": rng.normal(means[arms])})
        verdict = bai_cli.recommend(log, arm="arm", outcome="y")
        excess.append(verdict.expected_loss - (means.max() - means[int(verdict.recommended)]))
    assert_mean(np.array(excess), 0)


def test_an_outlier_in_one_arm_leaves_the_chances_of_the_others_alone():
    rng, arms = np.random.default_rng(0), np.arange(200).repeat(100)
    log = pd.DataFrame({"arm": arms, "y": rng.normal(rng.normal(0, 0.1, 200)[arms])})
    clean = bai_cli.recommend(log, arm="arm", outcome="y").arms.chance_best[1:]
    log.loc[0, "y"] = 10_000
    spoilt = bai_cli.recommend(log, arm="arm", outcome="y").arms.chance_best[1:]
    assert np.allclose(spoilt / spoilt.sum(), clean / clean.sum(), atol=0.02)


@pytest.mark.parametrize("minimize", [False, True])
def test_the_longest_flawless_record_is_recommended_and_likeliest(minimize):
    shown = np.array([1000] * 100 + [100_000] * 11)
    failures = np.array([0] * 101 + [100] * 10)
    log = totals(shown, failures if minimize else shown - failures)
    verdict = bai_cli.recommend(log, minimize=minimize, **TOTALS)
    assert verdict.recommended == "item 100" and verdict.arms.chance_best.argmax() == 100


@pytest.mark.parametrize(("rate", "weight"), [(0.001, 50), (0.001, 4000), (0.5, 4), (0.999, 500)])
def test_integrals_over_betas_agree_with_sampling(rate, weight):
    rng = np.random.default_rng(0)
    trials = (10 ** rng.uniform(1, 5, 12)).astype(int)
    failures = rng.binomial(trials, rng.beta(rate * weight, (1 - rate) * weight, 12))
    a, b = (1 - rate) * weight + trials - failures, rate * weight + failures
    chances, loss = summarise_betas(a, b, chosen=3)
    failure_rates = rng.beta(b, a, (100_000, 12))
    # Sampling adds a standard error of at most 0.0016.
    assert chances == pytest.approx(
        np.eye(12)[failure_rates.argmin(axis=1)].mean(axis=0), abs=0.006
    )
    assert loss == pytest.approx((failure_rates[:, 3] - failure_rates.min(axis=1)).mean(), rel=0.02)


def test_integrals_over_mixtures_agree_with_sampling():
    rng, arms = np.random.default_rng(0), np.arange(12)
    shares, means = rng.uniform(0, 0.3, 12), rng.normal(0, [[0.05], [1]], (2, 12))
    deviations = rng.uniform(0.5, 2, (2, 12)) * [[0.05], [1]]
    posteriors = Posteriors(np.array([1 - shares, shares]), means, deviations)
    chances, loss = summarise_normals(posteriors, 3, lambda y: y)
    kinds = (rng.random((100_000, 12)) < shares).astype(int)
    draws = rng.normal(means[kinds, arms], deviations[kinds, arms])
    assert chances == pytest.approx(np.eye(12)[draws.argmax(axis=1)].mean(axis=0), abs=0.006)
    assert loss == pytest.approx((draws.max(axis=1) - draws[:, 3]).mean(), rel=0.02)


def test_the_chance_of_a_leader_rises_smoothly_as_it_leaves_the_crowd():
    def chance(lead):
        log = pd.DataFrame({"arm": range(30), "n": 100, "y": [lead / 10] + [0] * 29, "sd": 1})
        return bai_cli.recommend(log, **MEANS).arms.chance_best[0]

    chances = [chance(lead) for lead in np.arange(2, 6.1, 0.25)]
    assert 0 < min(np.diff(chances)) <= max(np.diff(chances)) < 0.25
    assert chances[0] < 0.2 and chances[-1] > 0.99


def test_a_noisy_leader_is_not_dismissed_for_a_quiet_arm_that_also_stands_out():
    log = pd.DataFrame({"arm": range(8), "n": 30, "y": [9, 3] + [1] * 6, "sd": [15] + [1] * 7})
    verdict = bai_cli.recommend(log, **MEANS)
    assert verdict.arms.chance_best[0] > 0.5


def test_a_single_click_decides_little():
    verdict = bai_cli.recommend(totals(1000, [1, 0, 0, 0, 0]), **TOTALS)
    assert 0.2 < verdict.arms.chance_best[0] < 0.6
