import codecs
import subprocess
import sys

import pandas as pd
import pytest
from hydra.core.hydra_config import HydraConfig

from bai_cli.results.storage.results_file import SCHEMA
from tests.helpers import shipped

SMALL = "budget=[100,200] seeds=50"


def test_a_run_prints_a_summary_and_stores_plain_parquet(bai, folder):
    out = bai(f"run strategy=ts_hir env=gauss5 {SMALL}").out
    (path,) = (folder / "outputs/runs/gauss5").glob("ts_hir-*.parquet")
    assert f"bai plot {path.relative_to(folder)}" in out
    assert "95% interval" in out
    rows = pd.read_parquet("outputs/runs")
    assert list(rows) == SCHEMA.names
    assert len(rows) == 100
    assert (rows.pulls.map(sum) == rows.budget).all()
    assert rows.regret.to_numpy() == pytest.approx(0.1 * (rows.recommended != 0))


def test_details_can_be_left_out(bai):
    bai(f"run {SMALL} details=false")
    rows = pd.read_parquet("outputs/runs")
    assert set(rows.pulls.map(len)) | set(rows.estimates.map(len)) == {0}


def test_a_sweep_ends_with_one_table(bai):
    out = bai(f"run -m strategy.r=0.05,0.5 env=gauss2,gauss5 {SMALL}").out
    assert out.count("95% interval") == 2
    assert (out.count("strategy.r=0.05"), out.count("gauss5")) == (2, 2)
    assert pd.read_parquet("outputs/runs").run.nunique() == 4


def test_a_sweep_takes_keys_that_only_its_own_choices_have(bai):
    runs = bai.json(f"run -m strategy=ugapeb,ugapeb strategy.a=2 {SMALL}")["runs"]
    assert [run["summary"][0]["settings"]["a"] for run in runs] == [2, 2]


@pytest.mark.parametrize("env", [name for name in shipped("env") if name != "table"])
def test_every_shipped_environment_runs(bai, env):
    (run,) = bai.json(f"run env={env} seeds=3")["runs"]
    assert {row["env"] for row in run["summary"]} == {env}


@pytest.mark.parametrize("experiment", shipped("experiment"))
def test_every_shipped_experiment_runs(bai, experiment):
    assert len(bai.json(f"run experiment={experiment} seeds=2 budget=400")["runs"]) > 1


@pytest.mark.parametrize(
    ("typed", "budgets"),
    [
        ("budget=1e4", [10_000]),
        ("budget=10_000", [10_000]),
        ("budget=[300,100,300]", [100, 300]),
        ("budget.grid=[1e3, 50]", [50, 1000]),
    ],
)
def test_budgets_as_people_type_them(bai, typed, budgets):
    (run,) = bai.json(f"run {typed} seeds=paper")["runs"]
    assert [(row["budget"], row["trials"]) for row in run["summary"]] == [(b, 100) for b in budgets]


@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (b"", "utf-16")]
)
def test_users_yaml_as_editors_save_it(bai, folder, mark, encoding):
    text = "# @package _global_\r\n# é\r\nenv:\r\n  means: [0, 9]\r\n  variances: [1, 1]\r\n"
    (folder / "mine/experiment").mkdir(parents=True)
    (folder / "mine/experiment/far.yaml").write_bytes(mark + text.encode(encoding))
    bai(f"run --config-dir mine experiment=far {SMALL}")
    assert set(pd.read_parquet("outputs/runs").recommended) == {1}


def test_a_folder_name_needs_no_quoting(bai, folder):
    bai(f"run {SMALL} 'out=résultats #1'")
    assert len(pd.read_parquet(folder / "résultats #1")) == 100


def test_help_and_cfg_write_nothing(bai, folder):
    assert "gauss5" in bai("run --help").out.partition("config groups")[2]
    assert "exploration: 1.0" in bai("run strategy=as_aipw --cfg job").out
    assert not list(folder.iterdir())


def test_help_imports_nothing_heavy():
    code = "from bai_cli.cli.main import main; import sys; main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "usage:" in loaded
    assert not {"numpy", "hydra", "pandas", "rich"} & set(loaded)


@pytest.mark.parametrize("strategies", ["sr", "sr,uniform"])
def test_an_override_may_interpolate(bai, folder, strategies, monkeypatch):
    monkeypatch.setattr(HydraConfig.instance(), "cfg", None)  # as in a fresh process
    bai(f"run -m strategy={strategies} out=by/${{strategy.name}} seeds=2 budget=50")
    assert list(folder.glob("by/sr/gauss5/sr-*.parquet"))
