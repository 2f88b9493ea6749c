import pandas as pd
import pytest

from bai_cli.runner import worst_case_search


@pytest.mark.monte_carlo
@pytest.mark.parametrize(
    ("overrides", "exact"),
    [
        ("strategy=ts_hir env=gauss2", 0.5500),
        ("strategy=uniform env=gauss5", 2.0856),
        ("strategy=ts_hir env=strata", 0.16997 * 13.2**0.5),
    ],
)
def test_finds_the_exact_worst_case(bai, folder, overrides, exact):
    (row,) = bai.json(f"worst-case {overrides} budget=10000")["rows"]
    se = (row["scaled_regret_high"] - row["scaled_regret_low"]) / 3.92
    assert row["scaled_regret"] == pytest.approx(exact, abs=4 * se)
    assert row["lower_bound"] < row["scaled_regret"] < row["upper_bound"]
    assert (folder / "outputs/figures/worst_case.png").exists()


def test_the_peak_and_its_curve_take_fresh_trials_and_more_than_the_search(bai, monkeypatch):
    seeds, execute = [], worst_case_search.execute
    monkeypatch.setattr(worst_case_search, "_POINT_COST", 0)  # as for a costly strategy
    monkeypatch.setattr(
        worst_case_search,
        "execute",
        lambda job, *rest: seeds.append(job.seeds) or execute(job, *rest),
    )
    bai("worst-case env=gauss2 budget=100 seeds=3000")
    search, shown = seeds[:-10], seeds[-10:]
    assert not {each.root for each in search} & {each.root for each in shown}
    assert max(each.count for each in search) < min(each.count for each in shown)


def test_a_sweep_names_its_family_and_leaves_other_results_alone(bai):
    bai("run budget=100 seeds=10")
    out = bai("worst-case -m strategy=as_aipw,sr env=context2 budget=100 seeds=64").out
    assert "one arm leads and the rest tie" in out
    assert "lower estimate" in out
    assert len(pd.read_parquet("outputs/runs")) == 10
