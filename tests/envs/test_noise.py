"""Non-normal noise, which must keep the same means and variances."""

import numpy as np
import pytest
from scipy import stats

import bai_cli
from tests.helpers import CONTEXT2, GAUSS2, STRATA, assert_mean, job_for, simulate

DISTRIBUTIONS = {
    "student": (9, stats.t(9)),
    "lognormal": (0.5, stats.lognorm(0.5)),
    "exponential": (None, stats.expon()),
}


def noisy(env, noise):
    return env | {"noise": noise, "noise_shape": DISTRIBUTIONS[noise][0]}


@pytest.mark.parametrize("noise", DISTRIBUTIONS)
def test_outcomes_have_the_stated_distribution(noise):
    env, outcomes, distribution = (
        job_for(noisy(GAUSS2, noise), "sr", 9, 1).env,
        np.empty(20_000),
        DISTRIBUTIONS[noise][1],
    )
    env.sample_outcomes(
        np.random.default_rng(0), np.zeros(20_000, int), np.empty((20_000, 0)), outcomes
    )
    assert (
        stats.kstest(
            (outcomes - 1) / 5**0.5 * distribution.std() + distribution.mean(), distribution.cdf
        ).pvalue
        > 1e-3
    )


@pytest.mark.parametrize("noise", DISTRIBUTIONS)
@pytest.mark.parametrize("env", [GAUSS2, STRATA, CONTEXT2], ids=lambda env: env["kind"])
def test_means_and_variances_stay(env, noise):
    plain, estimates = (
        job_for(env, "sr", 9, 1).env,
        simulate(noisy(env, noise), "uniform", 20, 4000).estimates,
    )
    assert_mean(estimates, plain.true_means)
    assert_mean(10 * (estimates - plain.true_means) ** 2, plain.true_variances)


@pytest.mark.parametrize("strategy", ["uniform", "lookahead", "as_aipw"])
def test_a_drawn_instance_is_the_same_under_any_noise(strategy):
    env = {"kind": "random_gaussian", "arms": 3, "spread": 1, "variances": 1e-12}
    estimates = [
        simulate(section, strategy, 300, 70).estimates for section in (env, noisy(env, "student"))
    ]
    assert estimates[0].argmax(axis=1).tolist() == estimates[1].argmax(axis=1).tolist()


def test_it_is_another_instance_with_no_exact_values(bai):
    bai("run -m env=gauss10 env.noise=normal,student budget=100 seeds=9")
    assert sorted(bai_cli.summarise()["env.noise"]) == ["normal", "student"]
    assert "exact" in bai("bounds env=gauss2").out
    assert "exact" not in bai("bounds env=gauss2 env.noise=student").out
    bai.refuses("run env.noise=student env.noise_shape=2", "degrees of freedom")
    bai.refuses("run env.noise_shape=4", "env.noise")
    bai.refuses("run env=bernoulli env.noise=student", "env.noise")
