"""A trial depends on the settings, the root seed, its budget and its number alone."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import bai_cli
from bai_cli.runner import backends, trial_blocks
from tests.helpers import GAUSS2, shipped, simulate


def rows(*overrides):
    return bai_cli.run("env=bernoulli", *overrides).drop(columns="run")


@pytest.mark.parametrize("strategy", ["ts_hir", "as_aipw"])
@pytest.mark.parametrize("worth_processes", [0, np.inf])
def test_workers_change_nothing(folder, monkeypatch, strategy, worth_processes):
    shared = (f"strategy={strategy}", "budget=[50,90]", "seeds=3000")
    alone = rows(*shared, "backend.n_jobs=1", "out=alone")
    monkeypatch.setattr(trial_blocks, "_TASK_COST", 1)
    monkeypatch.setattr(backends, "_WORTH_PROCESSES", worth_processes)
    assert_frame_equal(rows(*shared, "backend.n_jobs=2"), alone)


@pytest.mark.parametrize("strategy", shipped("strategy"))
def test_more_trials_and_budgets_leave_the_rest_alone(folder, strategy):
    few = rows(f"strategy={strategy}", "budget=300", "seeds=100")
    many = rows(f"strategy={strategy}", "budget=[70,300,600]", "seeds=1000", "out=apart")
    assert_frame_equal(many.query("trial < 100 and budget == 300").reset_index(drop=True), few)


@pytest.mark.parametrize("strategy", ["ts_hir", "as_aipw"])
def test_no_two_trials_share_their_numbers(strategy):
    first, second = (simulate(GAUSS2, strategy, 50, 3000, root).estimates for root in (0, 1))
    assert len(np.unique([first, second])) == 2 * first.size
