import shutil

import pandas as pd
import pytest

import bai_cli

pytestmark = pytest.mark.usefixtures("folder")


def test_overlapping_runs_count_each_trial_once():
    bai_cli.run("budget=[100,200]", "seeds=300")
    longer = bai_cli.run("budget=[200,400]", "seeds=500", "details=false")
    shutil.copytree("outputs/runs", "copy")
    summary = bai_cli.summarise(["outputs/runs", "copy"]).set_index("budget")
    assert summary.trials.to_dict() == {100: 300, 200: 500, 400: 500}
    assert summary.regret[200] == pytest.approx(longer.query("budget == 200").regret.mean())


def test_other_root_seeds_add_trials():
    bai_cli.run("budget=100", "seeds=300", "seeds.root=0,1")
    assert list(bai_cli.summarise().trials) == [600]


def test_instances_that_share_a_name_stay_apart():
    bai_cli.run("env=gauss2_noisy", "env.instance=0,1", "budget=100", "seeds=30")
    summary = bai_cli.summarise()
    assert (summary.env.nunique(), summary.instance.nunique()) == (1, 2)


def test_rows_may_be_filtered_and_joined():
    rows = bai_cli.run("strategy=uniform,sr", "budget=[100,200]", "seeds=40")
    pd.testing.assert_frame_equal(bai_cli.summarise(pd.concat([rows, rows])), bai_cli.summarise())
    assert set(bai_cli.summarise(rows.query("trial < 10")).trials) == {10}
    assert len(bai_cli.load()) == len(rows) == 160


def test_the_public_interface_is_small_and_raises_value_error():
    functions = [name for name in dir(bai_cli) if name.islower()]
    assert functions == ["allocate", "load", "plot", "race", "recommend", "run", "summarise"]
    with pytest.raises(ValueError, match=r"strategy\.r"):
        bai_cli.run("strategy.r=2")
