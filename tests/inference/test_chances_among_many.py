"""P(best) with hundreds of arms, short records and rare successes."""

import numpy as np
import pandas as pd
import pytest

import bai_cli

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TOTALS = {"arm": "arm", "count": "shown", "successes": "clicks"}


def totals(shown, clicks):
    names = [f"item {number}" for number in range(len(clicks))]
    return pd.DataFrame({"arm": names, "shown": shown, "clicks": clicks})


@pytest.mark.calibration
def test_the_luckiest_of_thousands_of_equal_arms_is_not_called_likely_to_be_best():
    for seed in range(8):
        clicks = np.random.default_rng(seed).binomial(1000, 0.1, 20_000)
        assert bai_cli.recommend(totals(1000, clicks), **TOTALS).arms.chance_best.max() < 0.05


@pytest.mark.calibration
def test_outcomes_that_happen_to_agree_do_not_make_an_arm_look_certain():
    rng, excess = np.random.default_rng(0), []
    for _ in range(80):
        means = rng.normal(0, 0.3, 300)
        rows = pd.DataFrame({"arm": np.arange(300).repeat(5), "y": rng.normal(means.repeat(5))})
        top = bai_cli.recommend(rows, arm="arm", outcome="y").arms.nlargest(1, "chance_best")
        excess.append(top.chance_best.item() - (int(top.arm.item()) == means.argmax()))
    assert np.mean(excess) < 3 * np.std(excess) / np.sqrt(len(excess))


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
