"""The `lookahead` rule: its plan, its prior, and its results against published figures."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from bai_cli.engine import fitted_prior
from bai_cli.strategies import lookahead
from tests.helpers import GAUSS2, GAUSS5, bernoulli, next_shares, seen_once, simulate

MEANS, VARIANCES = np.array([0.3, 0.2, 0.15, -0.5]), np.array([1, 4, 1, 1])


@pytest.fixture
def plain_objective(monkeypatch):
    """Turn off the prior, the widening and the reserve, and iterate to convergence."""
    for name, value in {"_DOUBT": 1, "_RESERVE": 1e-3, "_STEPS": 60}.items():
        monkeypatch.setattr(lookahead, name, value)
    for name in ("_STRONGEST", "_PSEUDO_OUTCOMES"):
        monkeypatch.setattr(fitted_prior, name, 0.0)


@pytest.mark.parametrize("pending", [0, np.array([150, 0, 40, 0])])
def test_the_plan_maximises_the_expected_highest_posterior_mean(plain_objective, pending):
    grid = np.linspace(-1, 2, 3001)[:, None]

    def highest(shares):
        spread = np.sqrt(VARIANCES / 100 - VARIANCES / (100.01 + pending + 600 * shares))
        return np.trapezoid(1 - norm.cdf(grid, MEANS, spread).prod(axis=1), grid[:, 0])

    whole = {"type": "eq", "fun": lambda shares: shares.sum() - 1}
    best = minimize(lambda x: -1e3 * highest(x), [0.25] * 4, bounds=[(0, 1)] * 4, constraints=whole)
    shares = next_shares("lookahead", seen_once([100] * 4, MEANS, VARIANCES, pending), 50, 600)
    assert shares == pytest.approx(best.x, abs=0.01)


@pytest.mark.parametrize("gap", [0, 0.1, 3, 1e9])
def test_two_arms_get_neymans_shares_whatever_the_lead(plain_objective, gap):
    shares = next_shares("lookahead", seen_once([100, 100], [0, gap], [9, 1]), 80, 800)
    assert 100 + 800 * shares == pytest.approx([750, 250], abs=1)


def test_a_clear_leader_shares_the_wave_with_its_nearest_rival():
    shares = next_shares("lookahead", seen_once([100] * 3, [0, 50, 20], 1), 80, 800)
    assert shares == pytest.approx([0, 0.5, 0.5], abs=0.01)


@pytest.mark.parametrize("binary", [False, True])
def test_the_prior_trusts_a_long_record_over_a_lucky_start(binary):
    seen = seen_once([3, 300, 300, 300], [2 / 3, 0.55, 0.5, 0.52], 0.25, binary=binary)
    assert fitted_prior.fitted_posterior(seen).means.argmax() == 1


def test_the_prior_gives_way_when_arms_clearly_differ():
    seen = seen_once([5, 5, 5], [0, 100, 200], 1)
    assert fitted_prior.fitted_posterior(seen).means[0] == pytest.approx([0, 100, 200], abs=0.5)


@pytest.mark.parametrize("binary", [False, True])
def test_a_few_leaders_with_most_of_the_outcomes_do_not_mislead_the_prior(binary):
    rng = np.random.default_rng(0)
    truth = np.sort(rng.normal(0.5, 0.05, 5000))
    counts = np.r_[np.full(4990, 50), np.full(10, 50_000)]
    means = rng.binomial(counts, truth) / counts
    posterior = fitted_prior.fitted_posterior(seen_once(counts, means, 0.25, binary=binary))
    assert posterior.means[0, :4990].mean() == pytest.approx(0.5, abs=0.005)
    assert posterior.information[0, 0] - 50 == pytest.approx(0.25 / 0.05**2, rel=0.2)


@pytest.mark.parametrize("arms", [5, 200])
def test_a_hopeless_wild_arm_does_not_flatten_the_plan(arms):
    means, variances = np.linspace(1, -1, arms), np.ones(arms)
    before = next_shares("lookahead", seen_once([50] * arms, means, variances), 100, 50 * arms)
    means[-1], variances[-1] = -1e4, 1e6
    after = next_shares("lookahead", seen_once([50] * arms, means, variances), 100, 50 * arms)
    assert after[0] > before[0] / 2 and after[-arms // 3 :].sum() < 0.05


def family(shape, arms=10):
    return {"kind": "family", "shape": shape, "arms": arms}


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("env", "budget", "trials", "rate"),
    [
        # The least error probabilities of Wang, Tzeng and Proutiere, and of Khair and Komiyama.
        (family("one_group"), 8000, 20_000, 0.0407),
        (family("concave"), 900, 20_000, 0.0094),
        (family("stair", 15), 1600, 100_000, 0.002),
        ({"means": [1] + [0.8] * 39, "variances": [1] * 40}, 8000, 6000, 0.0498),
        (family("concave", 40), 900, 6000, 0.05),  # rates near 1, where sr errs 14% of the time
        (bernoulli([0.02, 0.01, 0.03]), 900, 40_000, 0.225),  # uniform's
        (GAUSS5, 15_000, 50_000, 1.05 * 0.0257),  # eoc's
    ],
)
def test_errs_clearly_less_than_its_rival(env, budget, trials, rate):
    errors = simulate(env, "lookahead", budget, trials).regret > 0
    assert errors.mean() + 2 * errors.std() / np.sqrt(trials) < rate


@pytest.mark.monte_carlo
def test_matches_the_oracle_on_two_arms():
    errors = simulate(GAUSS2, "lookahead", 5000, 200_000).regret > 0
    assert errors.mean() < 0.014441 + 4 * errors.std() / np.sqrt(200_000)


@pytest.mark.monte_carlo
@pytest.mark.parametrize(("arms", "waves", "rho"), [(10, 3, 0.03066), (100, 10, 0.04991)])
def test_has_no_more_regret_than_che_and_namkoongs_policy(arms, waves, rho):
    env = {"kind": "random_bernoulli", "arms": arms, "beta": [100, 100]}
    regret = simulate(env, {"kind": "lookahead", "waves": waves}, 100 * waves, 10**5 // arms).regret
    assert regret.mean() < rho + 2 * regret.std() / np.sqrt(len(regret))


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("env", "budget", "trials"),
    [
        ({"kind": "random_bernoulli", "arms": 34, "beta": [4, 570]}, 10_000, 8000),
        ({"kind": "random_bernoulli", "arms": 34, "beta": [570, 4]}, 10_000, 8000),
        (bernoulli([0.9] + [0.5] * 99), 2000, 3000),
        ({"kind": "random_bernoulli", "arms": 100, "beta": [200, 1]}, 50_000, 1000),
        ({"means": [0.1] + [0] * 511, "variances": [1] * 512}, 51_200, 800),
        ({"means": [0.5] + [0] * 199, "variances": [9] + [1] * 199}, 20_000, 200),
    ],
)
def test_is_not_behind_successive_rejects_at_extreme_rates_or_with_many_arms(env, budget, trials):
    ours, theirs = (simulate(env, kind, budget, trials).regret for kind in ("lookahead", "sr"))
    assert ours.mean() < theirs.mean() + 3 * np.sqrt((ours.var() + theirs.var()) / trials)


@pytest.mark.monte_carlo
def test_beats_successive_rejects_on_click_rates():
    env = {"kind": "random_bernoulli", "arms": 34, "beta": [4, 570]}
    ours, theirs = (simulate(env, kind, 3000, 20_000).regret for kind in ("lookahead", "sr"))
    assert ours.mean() + 2 * np.sqrt((ours.var() + theirs.var()) / 20_000) < theirs.mean()


def test_the_leader_in_clicks_gets_more_than_an_item_that_was_never_clicked():
    clicks = np.array([4, 2, 2] + [1] * 9 + [0] * 22)
    counts = np.array([300] * 12 + [120] * 22)
    rates = clicks / counts
    seen = seen_once(counts, rates, rates * (1 - rates), binary=True)
    shares = next_shares("lookahead", seen, 1000, 5000)
    assert shares[0] > 2 * shares[12:].max()


def test_arms_that_have_never_failed_are_tried_in_turn():
    counts = np.array([60] + [20] * 199)
    means = np.r_[np.ones(198), 0.95, 0.95]
    seen = seen_once(counts, means, means * (1 - means), binary=True)
    assert next_shares("lookahead", seen, 400, 4000)[0] > 5 / 200


def test_one_failure_in_a_long_record_does_not_put_it_behind_short_flawless_ones():
    counts = np.array([10_000] + [200] * 200)
    failures = np.array([1] + [0] * 160 + [1] * 40)
    seen = seen_once(counts, 1 - failures / counts, 0, binary=True)
    posterior, rng = fitted_prior.fitted_posterior(seen), np.random.default_rng(0)
    (priorities,) = lookahead._priorities(seen, posterior, 50_000, rng)
    assert priorities[0] > np.median(priorities[1:161]) > priorities[161:].max()


def test_a_few_arms_with_the_same_flawless_record_get_equal_shares():
    seen = seen_once([100] * 4, [1] * 4, 0, binary=True)
    assert next_shares("lookahead", seen, 200, 400) == pytest.approx([0.25] * 4)
