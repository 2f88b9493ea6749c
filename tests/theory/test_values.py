"""Bounds and exact values, against known figures."""

import numpy as np
import pytest
from scipy.stats import norm

from bai_cli.theory.exact import exact_losses, probabilities_of_highest
from tests.helpers import assert_rate, gaussian, simulate


def bounds(bai, overrides):
    return bai.json(f"bounds {overrides}")["envs"][0]


@pytest.mark.parametrize(
    ("env", "values"),
    [
        ("gauss2", [0.2697, 1.6180, None, 0.5888, 0.5500]),
        ("gauss5", [0.3227, 6.9486, 12.4667, 2.0856, 2.0598]),
    ],
)
def test_worst_case_values(bai, env, values):
    names = ["lower", "upper", "upper_closed_form", "uniform", "oracle"]
    expected = dict(zip(names, values, strict=True))
    assert bounds(bai, f"env={env}")["worst_case"] == pytest.approx(expected, abs=6e-5)


def test_exact_errors_and_the_papers_bound(bai):
    (row,) = bounds(bai, "env=gauss5 budget=15000")["budgets"]
    assert (row["uniform_error"], row["oracle_error"]) == pytest.approx(
        (0.064771, 0.041827), abs=1e-6
    )
    assert row["bound_regret"] == pytest.approx(0.4 * np.exp(-15000 * 0.01 / 60))


def test_what_the_context_gains(bai):
    report = bounds(bai, "env=strata")
    assert report["worst_case"]["lower"] == pytest.approx(13.2**0.5 / 12)
    assert report["context_saving"] == pytest.approx(1 - 13.2 / (9.64**0.5 + 6.04**0.5) ** 2)
    assert report["target_by_cell"][0] == pytest.approx([0.75, 0.25])


def test_the_bound_with_continuous_contexts_uses_the_efficient_variance(bai):
    report = bounds(bai, "env=context2 env.variances=[4,0.5] env.theta=[0.7,0.3] budget=1000")
    assert -10 / 2 / np.log(report["budgets"][0]["bound_error"]) == pytest.approx(7.34, abs=0.005)


def test_bubecks_bounds_need_outcomes_in_the_unit_range(bai):
    (row,) = bounds(bai, "env=bernoulli budget=400")["budgets"]
    assert row["bubeck_lower_regret"] == pytest.approx(0.1 / 20)
    assert row["bubeck_upper_regret"] == pytest.approx(2 * np.sqrt(4 * np.log(4) / 404))
    assert "bubeck" not in bai("bounds env=gauss2").out


@pytest.mark.parametrize("variances", ["[0,0,0]", "[0,1,0]", "[1e-30,1,1e30]"])
def test_extreme_variances_give_numbers(bai, variances):
    report = bounds(bai, f"env.means=[1,1,0] env.variances={variances} budget=10")
    assert 0 <= report["budgets"][0]["oracle_error"] <= 0.5


@pytest.mark.parametrize("gap", [0, 0.3, 10])
@pytest.mark.parametrize("other", [0, 1e-4, 1])
def test_two_arms_have_a_closed_form(gap, other):
    probabilities = probabilities_of_highest(np.array([gap, 0]), np.array([1, other]))
    assert probabilities[1] == pytest.approx(
        norm.cdf(-gap / np.hypot(1, other)), rel=2e-3 if gap > 9 else 1e-8, abs=1e-18
    )


@pytest.mark.parametrize("strategy", ["uniform", "oracle"])
def test_rounding_to_whole_counts_is_part_of_the_exact_value(strategy):
    gaps, variances = np.array([0, 0.5, 1, 1]), np.array([4.0, 4, 0, 9])
    exact = exact_losses(gaps, variances, strategy, np.array([6]))["error"]
    assert_rate(simulate(gaussian(-gaps, variances), strategy, 6, 500_000).recommended != 0, exact)
