"""The wave rules from the literature, against their definitions."""

import numpy as np
import pytest

from tests.helpers import assert_rate, next_shares, seen_once

COUNTS = np.array([40, 10, 25, 30])
GAUSSIAN = seen_once(COUNTS, [1, 0.8, 0.7, 0.2], [1, 4, 2, 1])
BINARY = seen_once(COUNTS, [0.1, 0, 0.04, 0.2], 0, binary=True)


def posterior_winners(seen, draws):
    rng, means = np.random.default_rng(0), seen.means[0]
    if seen.binary:
        return rng.beta(1 + COUNTS * means, 1 + COUNTS * (1 - means), (*draws, 4)).argmax(axis=-1)
    return rng.normal(means, np.sqrt(seen.variances[0] / COUNTS), (*draws, 4)).argmax(axis=-1)


@pytest.mark.parametrize("seen", [GAUSSIAN, BINARY])
def test_ttts_gives_the_probabilities_of_russos_sampler(seen):
    winners = posterior_winners(seen, (20_000, 40))
    challengers = winners[np.arange(20_000), (winners != winners[:, :1]).argmax(axis=1)]
    drawn = np.where(np.arange(20_000) % 2, challengers, winners[:, 0])
    assert_rate(drawn[:, None] == np.arange(4), next_shares("ttts", seen, 100, 100))


@pytest.mark.parametrize("seen", [GAUSSIAN, BINARY])
def test_exploration_sampling_shares_by_p_times_one_minus_p(seen):
    p = np.bincount(posterior_winners(seen, (1_000_000,))) / 1e6
    shares = next_shares("exploration_sampling", seen, 100, 100)
    assert shares == pytest.approx(p * (1 - p) / (p @ (1 - p)), abs=0.003)


@pytest.mark.parametrize("kind", ["ttts", "exploration_sampling"])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("count", [500, 10**8])
def test_a_certain_leader_gets_half(kind, binary, count):
    shares = next_shares(kind, seen_once([count] * 3, [0.3, 0.5, 0.2], 0.25, 0, binary), 10, 10)
    assert shares[1] == pytest.approx(0.5, abs=1e-3)
    assert shares[0] >= shares[2]


def ocba_targets():
    variances, others = GAUSSIAN.variances[0], GAUSSIAN.variances[0, 1:] / [0.04, 0.09, 0.64]
    return np.append(np.sqrt(variances[0] * (others**2 / variances[1:]).sum()), others)


def test_ocba_brings_the_totals_to_its_targets():
    totals = COUNTS + 10_000 * next_shares("ocba", GAUSSIAN, 10_000, 10_000)
    assert totals / totals.sum() == pytest.approx(ocba_targets() / ocba_targets().sum())


def test_ocba_gives_nothing_to_an_arm_past_its_target():
    shares = next_shares("ocba", GAUSSIAN._replace(pending=np.array([[0, 0, 90, 0]])), 200, 200)
    assert list(shares[2:]) == [0, 0]
    levels = (COUNTS + 200 * shares) / ocba_targets()
    assert levels[0] == pytest.approx(levels[1])


def test_ocba_splits_a_wave_between_tied_leaders():
    shares = next_shares("ocba", seen_once([10] * 3, [1, 0, 1], 1), 20, 20)
    assert shares == pytest.approx([0.5, 0, 0.5])
