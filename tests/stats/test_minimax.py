"""The minimax allocation, against a worked example and a general solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from bai_cli.stats.allocation import cell_shares

PROBS, VARIANCES = np.array([0.5, 0.3, 0.2]), np.array([[9, 1, 1], [1, 4, 0.25], [0.25, 1, 16]])


def solve(probs, variances, floors, fixed, minimax=True):
    return cell_shares(probs[None], variances[None], floors, fixed, minimax)[0]


def test_the_worked_example():
    shares = solve(PROBS, VARIANCES, np.zeros(3), {})
    assert PROBS @ (VARIANCES / shares) == pytest.approx([7.70563] * 3, abs=1e-5)
    assert shares[0] == pytest.approx([0.6897, 0.1353, 0.1750], abs=1e-4)
    shortcut = solve(PROBS, VARIANCES, np.zeros(3), {}, minimax=False)
    assert (PROBS @ (VARIANCES / shortcut)).max() == pytest.approx(10.525)


def general_solver(probs, variances, floors, total):
    def shares(x):
        return x[1:].reshape(variances.shape)

    start = np.broadcast_to(floors + (total - floors.sum()) / len(floors), variances.shape)
    variances = variances / (scale := (probs @ (variances / start)).max())
    solution = minimize(
        lambda x: x[0],
        [1, *start.flat],
        method="SLSQP",
        bounds=[(0, None), *((floor, 1) for floor in np.tile(floors, len(probs)))],
        constraints=[
            {"type": "eq", "fun": lambda x: shares(x).sum(axis=1) - total},
            {"type": "ineq", "fun": lambda x: x[0] - probs @ (variances / shares(x))},
        ],
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    return scale * solution.fun


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP in SciPy 1.15
@given(
    st.integers(0, 10**6), st.integers(2, 5), st.integers(3, 6), st.floats(0.01, 0.7), st.booleans()
)
def test_agrees_with_a_general_solver(seed, cells, arms, spent, pinned):
    rng = np.random.default_rng(seed)
    probs, floors = rng.dirichlet(np.ones(cells)), spent * rng.dirichlet(np.full(arms, 5))
    variances = rng.lognormal(0, 1.5, (cells, arms)) * (rng.random((cells, arms)) > 0.1)
    variances[0, -1] += 1
    fixed = {0: floors[0] + 0.2} if pinned else {}
    shares = solve(probs, variances, floors, fixed)
    assert shares.sum(axis=1) == pytest.approx(1)
    assert (shares >= floors - 1e-12).all()
    assert all((shares[:, arm] == share).all() for arm, share in fixed.items())
    free = slice(len(fixed), None)
    best = general_solver(probs, variances[:, free], floors[free], 1 - sum(fixed.values()))
    assert (probs @ (variances / shares))[free].max() == pytest.approx(best, rel=1e-4)


def test_no_variance_anywhere_gives_equal_shares():
    assert solve(PROBS, 0 * VARIANCES, np.full(3, 0.1), {}) == pytest.approx(np.full((3, 3), 1 / 3))
