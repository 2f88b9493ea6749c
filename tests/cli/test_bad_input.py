import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("walk", ["run", "plot"]),
        ("run --jsno", ["--jsno"]),
        ("run ts_hir", ["key=value"]),
        ("run strategy=tshir", ["'ts_hir'", "uniform"]),
        ("run env=gaus5", ["gauss2"]),
        ("run experiment=section7", ["section6"]),
        ("run strategy.rr=0.1", ["strategy.rr", "strategy.r"]),
        ("run +strategy.rr=0.1", ["strategy.rr", "strategy.r"]),
        ("run sedes=5", ["sedes", "seeds"]),
        ("run env.means=[1,2,3]", ["env.means", "env.variances"]),
        ("run env.means=[1] env.variances=[1]", ["env.means", "two arms"]),
        ("run env=gauss2 env.variances=[1,-1]", ["env.variances", "-1"]),
        ("run env=gauss2 env.variances=[1,inf]", ["env.variances", "finite"]),
        ("run env=gauss2 env.means=[1,nan]", ["env.means", "finite"]),
        ("run env=gauss2 env.means=[1,2", ["brackets"]),
        ("run env=bernoulli env.means=[0.5,1.5]", ["env.means", "[0, 1]"]),
        ("run strategy.r=0", ["strategy.r"]),
        ("run strategy.r=1", ["strategy.r"]),
        ("run strategy.r=0.1,0.2", ["-m"]),
        ("run -m strategy.r=0.5,1.5", ["strategy.r", "1.5"]),
        ("run -m strategy=ts_hir,sr strategy.r=0.5", ["strategy.r"]),
        ("run -m seeds.root=range(1000000000)", ["limit"]),
        ("run strategy=[sr,uniform]", ["-m strategy=sr,uniform"]),
        ("run -m strategy=[sr,uniform]", ["-m strategy=sr,uniform"]),
        ("run backend=4", ["backend.n_jobs=4"]),
        ("run env=5", ["'5'", "gauss5"]),
        ("run strategy=null", ["'null'", "uniform"]),
        ("run -m strategy=glob(z*)", ["matches none", "uniform"]),
        ("run -m out=glob(*)", ["config group"]),
        ("run -m seeds.root=range(1,5,0)", ["step of 0"]),
        ("run -m seeds.root=range(0)", ["no jobs"]),
        ("run -m strategy.r=interval(0.1,0.2)", ["hydra/sweeper=optuna"]),
        ("run -m experiment=section6,appendix_n1", ["do not nest"]),
        ("run --cfg job --package nowhere", ["--package", "nowhere"]),
        ("run -sc", ["bai completion bash"]),
        ("run budget=6", ["budget", "minimum is 7"]),
        ("run budget=100.5", ["budget", "whole"]),
        ("run budget=[]", ["budget"]),
        ("run budget=1e12", ["budget", "limit"]),
        ("run seeds=0", ["seeds.count"]),
        ("run seeds=1e12", ["seeds.count", "limit"]),
        ("run seeds.root=-1", ["seeds.root"]),
        ("run backend.n_jobs=0", ["backend.n_jobs"]),
        ("run details=maybe", ["details", "true or false"]),
        ("run --config-dir nowhere", ["--config-dir"]),
        (
            f"run env=bernoulli env.means=[{','.join(['0'] * 1001)}] strategy=eoc",
            ["1,000 arms", "sr"],
        ),
        ("worst-case env=linear env.arms=1001 strategy=sr budget=5000", ["1,000 arms"]),
        ("run env=linear env.arms=20001", ["env.arms", "20,000"]),
        ("run env=linear env.arms=20000 budget=[1e5,2e5,3e5,4e5,5e5,6e5]", ["limit is 5"]),
        ("run env=strata env.probs=[0.5,0.4]", ["env.probs", "add up to 1"]),
        ("run env=strata env.means=[1,2]", ["env.means", "one value per arm"]),
        ("run env=strata env.variances=[[1,2]]", ["env.variances", "row"]),
        ("run env=context2 env.theta=[0,0]", ["env.theta"]),
        ("run env=context5 strategy.bins=50", ["strategy.bins", "fewer bins"]),
        ("run strategy.bins=0", ["strategy.bins"]),
        ("run strategy.allocation=best", ["strategy.allocation", "minimax"]),
        ("run strategy.first_stage=[0.5,0.5]", ["strategy.first_stage", "5 arms"]),
        ("run strategy=lookahead strategy.waves=0", ["strategy.waves", "1 or more"]),
        ("run strategy=ttts strategy.waves=2.5", ["strategy.waves", "whole number"]),
        ("run strategy=ocba strategy.waves=200 budget=100", ["strategy.waves=200", "is 200"]),
        ("run strategy=lookahead strategy.delay=-1", ["strategy.delay"]),
        ("run strategy=lookahead strategy.fixed_shares={0:0}", ["fixed_shares", "above 0"]),
        ("run strategy=ttts strategy.fixed_shares={0:0.5,1:0.5}", ["fixed_shares", "lower"]),
        ("run strategy=sr strategy.waves=3", ["unknown key 'strategy.waves'"]),
        ("run env=random_bernoulli env.beta=[0,1]", ["env.beta"]),
        ("run env=random_bernoulli env.beta=3", ["env.beta", "two numbers"]),
        ("run env=random_bernoulli env.arms=1", ["env.arms"]),
        ("run env=random_gaussian env.spread=-1", ["env.spread"]),
        ("run env=random_gaussian env.variances=[1,2]", ["env.arms is 10", "env.variances"]),
        ("run strategy.fixed_shares={7:0.3}", ["strategy.fixed_shares", "'7'"]),
        ("run strategy.fixed_shares={0:0.01}", ["strategy.fixed_shares", "0.04"]),
        ("run strategy.fixed_shares={0:0.9}", ["strategy.fixed_shares", "lower"]),
        ("run strategy=as_aipw strategy.regressor=forest", ["strategy.regressor", "knn"]),
        ("bounds budget=3", ["budget", "minimum is 5"]),
        ("worst-case env=gauss2 env.variances=[0,0]", ["env.variances"]),
        ("compare", ["bai run"]),
        ("compare --target-error 5", ["--target-error"]),
        ("plot", ["bai run"]),
        ("plot .", ["bai run"]),
        ("plot -o figure.jpg", [".png"]),
    ],
)
def test_is_refused_before_any_file_is_made(bai, folder, line, words):
    bai.refuses(line, *words)
    assert not list(folder.iterdir())


def test_broken_yaml_is_named_with_its_line(bai, folder):
    (folder / "env").mkdir()
    (folder / "env/mine.yaml").write_text("kind: gaussian\nmeans: [1, 2\nvariances: [1, 1]\n")
    bai.refuses("run --config-dir . env=mine", "mine.yaml", "line 3")


def test_an_unwritable_folder(bai, folder):
    (folder / "taken").write_text("")
    bai.refuses("run out=taken/runs", "out", "taken/runs")


def test_a_parquet_file_that_is_cut_short(bai, folder):
    bai("run budget=100 seeds=50")
    (path,) = folder.rglob("*.parquet")
    path.write_bytes(path.read_bytes()[:-100])
    bai.refuses("plot", path.name, "truncated")


def test_a_parquet_file_that_is_not_ours(bai):
    pd.DataFrame({"regret": [1.0]}).to_parquet("other.parquet")
    bai.refuses("plot other.parquet", "other.parquet", "not written by")


def test_the_hint_for_several_names_suggests_no_brackets(bai):
    status, _, err = bai.attempt("run strategy=sr,uniform")
    assert (status, "add -m" in err, "[" in err) == (2, True, False)
