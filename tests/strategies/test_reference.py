"""Error probabilities from quadrature and from an independent implementation."""

import pytest

from tests.helpers import GAUSS2, GAUSS5, assert_rate, bernoulli, gaussian, simulate

COINS = bernoulli([0.5, 0.45, 0.4, 0.3])
NOISY = gaussian(GAUSS5["means"], [80, 15, 40, 95, 25])


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("env", "strategy", "budget", "trials", "error", "se"),
    [
        (GAUSS2, "uniform", 1000, 200_000, 0.180655, 0),
        (GAUSS2, "oracle", 5000, 200_000, 0.014441, 0),
        (GAUSS2, "ts_hir", 5000, 200_000, 0.014358, 0.000119),
        (GAUSS5, "oracle", 1000, 200_000, 0.566141, 0),
        (GAUSS5, "ts_hir", 1000, 200_000, 0.570706, 0.000495),
        (GAUSS5, {"kind": "ts_hir", "r": 0.01}, 5000, 200_000, 0.299974, 0.000458),
        (GAUSS5, {"kind": "ts_hir", "r": 0.8}, 5000, 200_000, 0.25204, 0.000434),
        (GAUSS5, "sr", 15_000, 200_000, 0.047945, 0.000214),
        (GAUSS5, "as_aipw", 1000, 40_000, 0.55355, 0.001112),
        (GAUSS5, {"kind": "as_aipw", "exploration": 0, "c_var": 100}, 5000, 3000, 0.688315, 0.001),
        (NOISY, "ts_hir", 5000, 200_000, 0.682712, 0.000465),
        (COINS, "uniform", 40, 200_000, 0.558509, 0.000497),
        (COINS, "ts_hir", 40, 200_000, 0.583503, 0.000493),
        (COINS, "sr", 40, 200_000, 0.549232, 0.000498),
        (COINS, "as_aipw", 40, 100_000, 0.57048, 0.001107),
    ],
)
def test_error_probability(env, strategy, budget, trials, error, se):
    assert_rate(simulate(env, strategy, budget, trials).recommended != 0, error, se)
