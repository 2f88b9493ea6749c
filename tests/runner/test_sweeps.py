"""Command lines as Hydra's users type them."""

import dataclasses
import json
import re
from pathlib import Path

import hydra
import pandas as pd
import pytest
import yaml
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

from bai_cli.engine.strategy import LOOP_SETTINGS
from bai_cli.engine.waves import WaveRule
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.preflight import checked_jobs
from tests.helpers import ROOT, shipped

TINY = "budget=50 seeds=5"


def swept(bai, line, key):
    return [run["summary"][0][key] for run in bai.json(f"run {TINY} {line}")["runs"]]


@pytest.mark.parametrize("jobs", ["strategy=sr", "-m strategy=sr,uniform"])
def test_hydras_chdir_does_not_change_where_results_are_stored(bai, folder, jobs):
    (folder / "log.csv").write_text("arm,y\n" + "a,1\na,2\nb,2\nb,4\n" * 5)
    table = "env=table env.path=log.csv env.arm=arm env.outcome=y"
    runs = bai.json(f"run {jobs} {table} hydra.job.chdir=true {TINY}")["runs"]
    assert Path.cwd() == folder
    assert {Path(run["path"]).resolve() for run in runs} == set(folder.rglob("*.parquet"))
    assert len(pd.read_parquet("outputs/runs")) == 5 * len(runs)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("-m env.name=é,b", ["é", "b"]),
        ("-m 'env.name=对照, b c'", ["对照", "b c"]),
        ("-m \"env.name='é,b'\"", ["é,b"]),
        ("env.name=é,b", ["é,b"]),
    ],
)
def test_commas_split_any_text_in_a_sweep(bai, typed, names):
    assert swept(bai, typed, "env") == names


def test_a_sweep_over_paths(bai, folder):
    bai(f"run -m out=données/a,day=1/b {TINY}")
    assert {path.parts[-4] for path in folder.rglob("*.parquet")} == {"données", "day=1"}


def test_a_glob_sweeps_a_group(bai):
    assert swept(bai, "-m 'strategy=glob(s*,exclude=sh_*)'", "strategy") == ["sh", "sr"]


def test_a_glob_that_matches_an_invalid_job_suggests_a_narrower_one(bai):
    status, _, err = bai.attempt(f"run -m 'env=glob([t*,stair])' {TINY}")
    assert status == 2
    fix = err.rpartition("give ")[2]
    assert swept(bai, f"-m {fix} budget=500", "env") == ["stair", "two_groups"]


def test_a_star_glob_sweeps_every_shipped_strategy():
    lines = Composer(["strategy=glob(*)"], multirun=True).lines
    assert sorted(line[0].partition("=")[2] for line in lines) == shipped("strategy")


def test_hydras_sort_function_and_a_null_experiment_are_accepted(bai):
    assert swept(bai, "-m 'budget=sort(300,200)' experiment=null", "budget") == [200, 300]


def test_cfg_shows_each_job_as_it_runs(bai):
    line = f"run -m strategy=sr,as_aipw env=gauss2 {TINY}"
    shown = list(yaml.safe_load_all(bai(f"{line} --cfg job --resolve").out))
    assert [each["strategy"]["kind"] for each in shown] == ["sr", "as_aipw"]
    jobs = checked_jobs(Composer(line.split()[2:], multirun=True))
    assert shown == [job.config for _, job in jobs]


def composed_by_stock_hydra(overrides, config_dir, monkeypatch):
    """Compose and resolve a config with Hydra's public API, and none of bai's loader."""
    if config_dir:
        overrides = [*overrides, f"hydra.searchpath=['file://{config_dir}']"]
    with hydra.initialize_config_dir(str(ROOT / "conf"), job_name="bai", version_base="1.3"):
        config = hydra.compose("config", overrides, return_hydra_config=True)
    with monkeypatch.context() as patch:
        patch.setattr(HydraConfig.instance(), "cfg", config)  # for ${hydra:...}
        job = OmegaConf.masked_copy(config, [key for key in config if key != "hydra"])
        return OmegaConf.to_container(job, resolve=True, throw_on_missing=True)


@pytest.mark.parametrize(
    ("line", "config_dir"),
    [
        ("env=context5_easy strategy=lookahead seeds=paper backend=dask", None),
        ("env=context5_easy strategy=sh_reuse seeds=paper backend=dask", None),
        ("experiment=appendix_n2_k3 env=context3 env.instance=1 strategy=sr", None),
        ("env=gauss2 env.noise=student ~details +env.extra=1 ++seeds.root=3 out=${env.name}", None),
        ("out=${hydra:runtime.choices.env}/${hydra:job.name} strategy.fixed_shares={0:0.3}", None),
        ("strategy=optimist strategy.delay=1 env=waiting", ROOT / "docs/examples"),
    ],
)
def test_a_jobs_config_is_the_one_that_stock_hydra_composes(line, config_dir, monkeypatch):
    composer = Composer(line.split(), config_dir=config_dir)
    (job,) = composer.lines
    ours = composer.compose(job).values
    # bai accepts these keys even if the config does not list them, whereas Hydra needs ++.
    overrides = re.sub(r"(?=env\.noise=|strategy\.delay=)", "++", line).split()
    theirs = composed_by_stock_hydra(overrides, config_dir, monkeypatch)
    assert json.dumps(ours) == json.dumps(theirs)


def test_a_sweeps_jobs_have_the_configs_that_stock_hydra_composes(monkeypatch):
    composer = Composer(["strategy=lookahead,sh_reuse", "seeds.root=1,2"])
    ours = [composer.compose(job).values for job in composer.lines]
    theirs = [
        composed_by_stock_hydra([f"strategy={name}", f"seeds.root={root}"], None, monkeypatch)
        for name in ("lookahead", "sh_reuse")
        for root in (1, 2)
    ]
    assert json.dumps(ours) == json.dumps(theirs)


def test_the_loops_settings_can_be_given_for_any_rule():
    assert set(LOOP_SETTINGS) == {each.name for each in dataclasses.fields(WaveRule)}


def test_both_launchers_give_the_same_rows_and_logs(bai, folder):
    for out, extra in {"ours": "", "hydras": "hydra.job.chdir=false"}.items():
        bai(f"run -m strategy=sr,ts_hir {TINY} out={out} {extra}")
    pd.testing.assert_frame_equal(pd.read_parquet("ours"), pd.read_parquet("hydras"))
    for name in ("config", "overrides"):
        ours, hydras = (
            yaml.safe_load(path.read_text().replace(out, "OUT"))
            for out in ("ours", "hydras")
            for path in folder.glob(f"{out}/_logs/*/1/.hydra/{name}.yaml")
        )
        if name == "config":  # ours has the names filled in
            hydras["env"]["name"], hydras["strategy"]["name"] = "gauss5", "ts_hir"
        assert ours == hydras


def test_a_long_sweep_announces_its_check_and_checks_every_job_before_any_runs(bai, folder):
    status, _, err = bai.attempt(f"run -m strategy.r=0.5,7 'seeds.root=range(50)' {TINY}")
    assert (status, err.splitlines()[0]) == (2, "Checking 100 jobs")
    assert "strategy.r" in err
    assert not list(folder.iterdir())


def test_appendix_n2_gives_each_panel_its_own_seed_and_cheap_strategies_more_trials():
    jobs = checked_jobs(Composer(["experiment=appendix_n2_k3"]))
    for _, job in jobs:
        assert job.seeds.count == (10_000 if job.strategy.kind in ("uniform", "sr") else 2000)
    panels = {(job.header.env.key, job.seeds.root) for _, job in jobs}
    assert len(panels) == len({root for _, root in panels}) == 6
