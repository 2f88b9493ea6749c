"""The level of replication that a verdict uses, against SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import bai_cli
from benchmarks.designs import DESIGNS, measure

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def grid(**sizes):
    """Return a row for each combination of these factors' levels."""
    return pd.MultiIndex.from_product(map(range, sizes.values()), names=sizes).to_frame(index=False)


def recommend(frame, **options):
    return bai_cli.recommend(frame, **{"arm": "arm", "outcome": "y"} | options)


def lead(verdict):
    return verdict.lead.estimate, verdict.lead.low, verdict.lead.high


def contrast(fit, verdict):
    """Return the fit's t-test of the recommended arm against the runner-up."""
    names = (f"C(arm)[{arm}]" for arm in (verdict.recommended, verdict.runner_up))
    first, second = (1.0 * (fit.params.index == name) for name in names)
    test = fit.t_test(first - second)
    return test.effect.item(), *test.conf_int().ravel()


@pytest.mark.monte_carlo
@pytest.mark.parametrize("design", DESIGNS, ids=lambda each: f"{each.situation}: {each.measure}")
def test_each_design_meets_its_target(design):
    """`make verdicts` runs the same designs with more repeats."""
    value, error = measure(design, 200)
    assert design.least - 3 * error <= value <= design.most + 3 * error


def test_students_sleep_data_give_the_paired_t_test():
    first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    verdict = recommend(grid(arm=2, patient=10).assign(y=first + second), block="patient")
    assert lead(verdict)[1:] == pytest.approx(stats.ttest_rel(second, first).confidence_interval())
    assert "a paired t-test on 10 blocks of 'patient'" in repr(verdict)
    assert "textbook" not in repr(verdict)


def test_repeats_in_a_block_give_the_paired_t_test_on_its_means():
    rng, frame = np.random.default_rng(0), grid(question=20, arm=2, repeat=8)
    frame["y"] = rng.normal(rng.normal(size=40).repeat(8))
    verdict, means = recommend(frame, block="question"), frame.groupby(["arm", "question"]).y.mean()
    paired = stats.ttest_rel(means[int(verdict.recommended)], means[int(verdict.runner_up)])
    assert lead(verdict)[1:] == pytest.approx(paired.confidence_interval())
    own = stats.ttest_1samp(means[0], 0).confidence_interval()
    assert (verdict.by_arm[0].low, verdict.by_arm[0].high) == pytest.approx(own)
    for words in ("20 blocks of 'question', each with 8 rows per arm", "The textbook interval"):
        assert words in repr(verdict)


def test_a_second_block_column_can_be_the_replicate():
    rng, frame = np.random.default_rng(0), grid(question=20, arm=2, seed=8)
    frame["y"] = rng.normal(rng.normal(size=40).repeat(8))
    both, one = (recommend(frame, block=block) for block in (["question", "seed"], "question"))
    assert lead(both) == pytest.approx(lead(one))


def test_a_noisy_third_arm_does_not_change_a_leads_interval():
    rng, frame = np.random.default_rng(0), grid(block=30, arm=3)
    frame["y"] = rng.normal([0.3, 0, -9] * 30, [0.2, 0.2, 5] * 30) + frame.block
    everything, two = (recommend(frame, block="block", arms=arms) for arms in (None, "0,1"))
    assert lead(everything) == pytest.approx(lead(two))


def test_incomplete_blocks_within_replicates_give_the_analysis_of_variance():
    rng, frame = np.random.default_rng(0), grid(rep=3, block=3, plot=3)
    frame["arm"] = np.concatenate([rng.permutation(9) for _ in range(3)])
    frame["y"] = rng.normal(frame.arm + 5 * rng.normal(size=9).repeat(3))
    verdict = recommend(frame, block=["rep", "block"])
    fit = smf.ols("y ~ 0 + C(arm) + C(rep * 3 + block)", frame).fit()
    assert lead(verdict) == pytest.approx(contrast(fit, verdict))


def test_an_arm_with_one_row_uses_the_residual_variance():
    checks = grid(block=4, arm=3)
    frame = pd.concat([checks, pd.DataFrame({"block": range(4), "arm": range(3, 7)})])
    frame["y"] = np.random.default_rng(0).normal(frame.arm + 10 * frame.block, 0.2)
    verdict = recommend(frame, block="block")
    fit = smf.ols("y ~ 0 + C(arm) + C(block)", frame).fit()
    assert lead(verdict) == pytest.approx(contrast(fit, verdict))


def test_a_covariate_gives_the_analysis_of_covariance_with_robust_errors():
    rng, frame = np.random.default_rng(0), pd.DataFrame({"arm": [0] * 100 + [1] * 900})
    frame["x"] = rng.normal(1e6, 10, 1_000)
    frame["y"] = rng.normal(frame.x / 3, 3 - 2 * frame.arm)
    verdict = recommend(frame, covariate="x")
    fit = smf.ols("y ~ 0 + C(arm) + I(x - 1e6)", frame).fit(cov_type="HC2", use_t=True)
    estimate, low, high = contrast(fit, verdict)
    assert verdict.lead.estimate == pytest.approx(estimate)
    # statsmodels uses the residual degrees of freedom, where Welch's are about 100.
    freedom = stats.t.ppf(0.975, 100) / stats.t.ppf(0.975, 997)
    assert verdict.lead.high - verdict.lead.low == pytest.approx((high - low) * freedom, rel=0.005)


def test_a_ratio_in_blocks_is_weighted_least_squares_with_clustered_errors():
    rng, frame = np.random.default_rng(0), grid(day=200, arm=2)
    frame["views"] = rng.poisson(np.where(frame.arm, 20 + frame.day, 220 - frame.day))
    frame["y"] = frame.views * rng.normal(frame.day / 50, 0.3)
    verdict = recommend(frame, per="views", block="day")
    model = smf.wls("I(y / views) ~ 0 + C(arm) + C(day)", frame, weights=frame.views)
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": frame.day, "use_correction": False})
    estimate, low, high = contrast(fit, verdict)
    assert verdict.lead.estimate == pytest.approx(estimate)
    assert verdict.lead.high - verdict.lead.low == pytest.approx(high - low, rel=0.015)
    assert abs(estimate) < 0.1 < 1 < recommend(frame, per="views").lead.estimate


def test_a_ratio_by_row_or_by_unit_is_the_delta_method():
    rng, frame = np.random.default_rng(0), grid(arm=2, person=300, visit=2)
    frame["person"] += 300 * frame.arm
    frame["views"] = rng.poisson(2, len(frame))
    frame["y"] = rng.poisson(0.1 + frame.views * rng.uniform(1, 2, 600).repeat(2))
    people = frame.groupby(["arm", "person"], as_index=False)[["y", "views"]].sum()
    verdict = recommend(frame, per="views", unit="person")
    assert lead(verdict) == pytest.approx(lead(recommend(people, per="views")))
    for arm, own in zip(verdict.by_arm, (each for _, each in people.groupby("arm")), strict=True):
        ratio = own.y.sum() / own.views.sum()
        leverage = own.views / own.views.sum()
        error = np.sqrt(((own.y - ratio * own.views) ** 2 / (1 - leverage)).sum()) / own.views.sum()
        assert arm.estimate == pytest.approx(ratio)
        # Unequal denominators leave fewer than 299 degrees of freedom.
        assert stats.t.ppf(0.975, 299) < (arm.high - ratio) / error < stats.t.ppf(0.975, 150)


@pytest.mark.parametrize("varies", [False, True])
def test_rows_of_totals_are_the_replicates_only_if_they_vary_too_much(varies):
    frame = grid(arm=2, day=10).assign(n=1_000)
    frame["won"] = 100 + 20 * frame.arm + (frame.day % 3 - 1) * (40 if varies else 4)
    by_day, in_all = (
        bai_cli.recommend(table, arm="arm", count="n", successes="won")
        for table in (frame, frame.groupby("arm", as_index=False)[["n", "won"]].sum())
    )
    rates = (frame.won / frame.n).to_numpy().reshape(2, 10)
    welch = stats.ttest_ind(rates[1], rates[0], equal_var=False).confidence_interval()
    assert lead(by_day)[1:] == pytest.approx(welch if varies else lead(in_all)[1:])
    assert ("taking all units as independent" in repr(by_day)) == varies


@pytest.mark.parametrize(
    ("rows", "block", "settled"),
    [(3, None, False), (4, None, True), (5, "row", False), (6, "row", True)],
)
def test_constant_data_settle_only_when_a_permutation_test_does(rows, block, settled):
    frame = grid(arm=2, row=rows)
    frame["y"] = 3.1 + frame.arm + (frame.row if block else 0)
    test = stats.permutation_test(
        frame.y.to_numpy().reshape(2, rows),
        lambda first, second: second.mean() - first.mean(),
        permutation_type="samples" if block else "independent",
    )
    assert (test.pvalue <= 0.05) == settled
    assert recommend(frame, block=block).settled == settled
    assert recommend(frame, block=block, margin=0.5).settled == settled


def test_a_skewed_lead_says_so_and_shows_the_textbook_interval():
    rng, frame = np.random.default_rng(0), pd.DataFrame({"arm": [0] * 30 + [1] * 3_000})
    frame["y"] = rng.lognormal(0, 1.5, len(frame))
    verdict = recommend(frame)
    samples = (frame.y[frame.arm == int(arm)] for arm in (verdict.recommended, verdict.runner_up))
    low, high = stats.ttest_ind(*samples, equal_var=False).confidence_interval()
    assert "adjusted for skew" in repr(verdict)
    shown = repr(verdict).rpartition("[")[2].partition("]")[0].split(",")
    assert list(map(float, shown)) == pytest.approx([low, high], abs=0.005)
    assert verdict.lead.high - verdict.lead.low > high - low
