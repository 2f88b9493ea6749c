"""The properties that every built-in strategy must have."""

import numpy as np
import pytest
import yaml

from bai_cli.runner.catalog import make_strategy
from bai_cli.support.errors import InputError
from tests.helpers import (
    CONTEXT2,
    ROOT,
    THREE_CELLS,
    assert_rate,
    bernoulli,
    gaussian,
    job_for,
    shipped,
    simulate,
)

SECTIONS = {
    name: yaml.safe_load((ROOT / "conf" / "strategy" / f"{name}.yaml").read_text())
    for name in shipped("strategy")
}
UNIT_RANGE_ONLY = {"cr"}
every_strategy = pytest.mark.parametrize("strategy", SECTIONS.values(), ids=SECTIONS)
on_any_scale = pytest.mark.parametrize(
    "strategy",
    [pytest.param(s, id=name) for name, s in SECTIONS.items() if s["kind"] not in UNIT_RANGE_ONLY],
)

MEANS, VARIANCES = np.array([0.2, 0.5, 0.4, 0.45]), np.array([1, 0.25, 4, 2])


@pytest.mark.parametrize("kind", sorted({section["kind"] for section in SECTIONS.values()}))
def test_shipped_yaml_states_the_defaults(kind):
    default = make_strategy({"kind": kind})
    assert make_strategy(SECTIONS[kind]) == default
    assert SECTIONS[kind].keys() - {"kind"} == default.settings().keys()


def test_the_folder_holds_one_file_per_strategy_and_nothing_else():
    names = {path.stem for path in (ROOT / "bai_cli" / "strategies").glob("[!_]*")}
    assert names == {section["kind"] for section in SECTIONS.values()}


@pytest.mark.parametrize("kind", UNIT_RANGE_ONLY)
def test_declines_outcomes_that_it_is_not_defined_for(kind):
    with pytest.raises(InputError, match=r"needs outcomes in \[0, 1\]"):
        job_for(gaussian(MEANS, VARIANCES), kind, 300, 1)


@every_strategy
@pytest.mark.parametrize("budget", [23, 101, 997])
def test_spends_nearly_all_of_the_budget_and_never_more(strategy, budget):
    trials = simulate(bernoulli(MEANS), strategy, budget, 200)
    spent = trials.pulls.sum(axis=1)
    assert budget - 2 * len(MEANS) <= spent.min() <= spent.max() <= budget
    assert np.isfinite(trials.estimates).all()


@on_any_scale
@pytest.mark.parametrize(("shift", "scale"), [(-7, 3), (0, 1e-9), (1e9, 1), (0, 1e12)])
def test_shifting_and_scaling_outcomes_changes_nothing(strategy, shift, scale):
    plain = simulate(gaussian(MEANS, VARIANCES), strategy, 300, 128)
    moved = simulate(gaussian(shift + scale * MEANS, scale**2 * VARIANCES), strategy, 300, 128)
    # At 1e9 a float keeps seven decimals, which now and then tips a near tie.
    assert (plain.recommended == moved.recommended).mean() >= (0.97 if shift > 1e6 else 1)
    assert np.median(np.abs((moved.estimates - shift) / scale - plain.estimates)) < 1e-5


@every_strategy
@pytest.mark.parametrize("rate", [0, 0.05, 0.5])
@pytest.mark.parametrize("budget", [22, 203])
def test_has_no_favourite_among_identical_arms(strategy, rate, budget):
    trials = simulate(bernoulli([rate] * 3), strategy, budget, 6000)
    assert_rate(trials.recommended[:, None] == np.arange(3), 1 / 3)


@every_strategy
def test_has_no_favourite_between_tied_best_arms(strategy):
    chosen = simulate(bernoulli([0.7, 0.1, 0.7]), strategy, 300, 4000).recommended
    assert (chosen == 1).mean() < 0.01
    assert_rate(chosen[chosen != 1] == 0, 1 / 2)


@every_strategy
@pytest.mark.parametrize("means", [[0.3, 1, 0.4], [0, 0.8, 0.3], [0, 1, 0]])
def test_is_sound_with_zero_variance_arms(strategy, means):
    trials = simulate(bernoulli(means), strategy, 600, 256)
    assert np.isfinite(trials.estimates).all()
    assert (trials.recommended == 1).mean() > 0.95


@every_strategy
@pytest.mark.parametrize("arms", [2, 3, 9])
def test_works_at_the_smallest_budget_it_accepts(strategy, arms):
    env = bernoulli([0] * (arms - 1) + [1])
    minimum = make_strategy(strategy).minimum_budget(arms)
    trials = simulate(env, strategy, minimum, 64)
    assert trials.pulls.sum(axis=1).max() <= minimum
    assert np.isfinite(trials.estimates).all()
    assert (trials.recommended == arms - 1).all()
    with pytest.raises(InputError, match=f"minimum is {minimum}"):
        job_for(env, strategy, minimum - 1, 64)


@on_any_scale
@pytest.mark.parametrize("env", [THREE_CELLS, CONTEXT2])
def test_runs_with_contexts(strategy, env):
    trials = simulate(env, strategy, 400, 128)
    assert trials.pulls.sum(axis=1).max() <= 400
    truth = job_for(env, strategy, 400, 1).env.true_means
    assert np.median(trials.estimates, axis=0) == pytest.approx(truth, abs=0.25)


@on_any_scale
def test_shifting_and_scaling_changes_nothing_with_contexts(strategy):
    means, variances = (np.array(THREE_CELLS[key]) for key in ("means", "variances"))
    moved = THREE_CELLS | {
        "means": (1e6 + 8 * means).tolist(),
        "variances": (64 * variances).tolist(),
    }
    first, second = (simulate(env, strategy, 300, 128).recommended for env in (THREE_CELLS, moved))
    assert (first == second).all()
