import io

import numpy as np
import pandas as pd
import pytest

from bai_cli.cli.table_export import print_markup
from bai_cli.results import pairing
from bai_cli.support.printing import TextTable
from tests.helpers import assert_rate


def rows(bai, flags=""):
    return pd.DataFrame(bai.json(f"compare {flags}")["rows"])


def test_ranks_and_says_what_the_trials_settle(bai):
    bai("run -m strategy=uniform,ts_hir,sr env=gauss2 budget=3000 seeds=50000")
    found = rows(bai).set_index("strategy")
    assert found.verdict.to_dict() == {"ts_hir": "better", "uniform": "baseline", "sr": "unclear"}
    assert (found["rank"].ts_hir, found.against_next.ts_hir) == (1, "better")
    assert "unclear" in bai("compare").out


@pytest.mark.monte_carlo
def test_a_strategy_differs_from_itself_one_time_in_twenty(bai):
    grid = f"budget=[{','.join(map(str, range(1000, 2000)))}] seeds=2048 details=false"
    bai(f"run strategy=uniform env=gauss2 {grid}")
    bai(f"run strategy=uniform env=gauss2 {grid} seeds.root=1 strategy.name=again")
    assert_rate(rows(bai).query("strategy == 'again'").verdict != "unclear", 0.05)
    found = rows(bai).query("strategy == 'again'")
    assert list((found.ratio_low > 1) | (found.ratio_high < 1)) == list(found.verdict != "unclear")


def test_shared_random_numbers_give_the_paired_interval(bai, monkeypatch):
    monkeypatch.setattr(pairing, "_ROWS_AT_A_TIME", 7001)
    bai("run strategy=uniform env=gauss2 budget=[500,1000] seeds=40000")
    bai("run strategy=oracle env=gauss2 budget=[1000,1500,2000] seeds=40000")
    stored = pd.read_parquet("outputs/runs").query("budget == 1000")
    regrets = stored.pivot(index="trial", columns="strategy", values="regret")
    assert regrets.corr().oracle.uniform > 0.5
    paired = regrets.oracle - regrets.uniform
    row = rows(bai).set_index("strategy").loc["oracle"]
    assert row.difference == pytest.approx(paired.mean())
    assert row.difference_high - row.difference_low == pytest.approx(3.92 * paired.sem(), rel=0.02)
    assert row.ratio == pytest.approx(regrets.oracle.mean() / regrets.uniform.mean())
    delta = (regrets.oracle - row.ratio * regrets.uniform).sem() / regrets.uniform.mean()
    assert row.ratio_high - row.ratio_low == pytest.approx(3.92 * delta, rel=0.02)


def test_the_budget_that_a_target_needs(bai):
    bai("run -m strategy=uniform,oracle env=gauss2 budget=[1000,2000,3000,4000] seeds=200000")
    found = rows(bai, "--target-error 0.05").set_index("strategy")
    exact = np.array([(1 + 5**0.5) ** 2, 12]) * (1.64485 / 0.1) ** 2
    se = (found.budget_high - found.budget_low) / 3.92
    assert (np.abs(found.budget - exact) < 4 * se).all()
    assert found.saving.oracle == pytest.approx(1 - found.budget.oracle / found.budget.uniform)
    assert "not reached by 4,000" in bai("compare --target-regret 1e-6").out
    assert "at most 1,000" in bai("compare --target-error 0.5").out
    assert "at least" in bai("compare --target-error 0.03").out


def test_a_budget_with_no_errors_leaves_the_needed_budget_open(bai):
    scores = np.random.default_rng(0).normal(size=(50, 3))
    pd.DataFrame(scores, columns=list("abc")).to_csv("scores.csv", index_label="case")
    table = "env=table env.path=scores.csv env.arms_in=columns env.outcome=[a,b,c] env.case=case"
    bai(f"run -m strategy=uniform,sr {table} budget=[15,30,150] seeds=1000")
    found = rows(bai, "--target-error 0.01")
    assert (found.budget_low == 31).all() and (found.budget_high == 150).all()
    assert found.budget.between(32, 149).all() and found.saving.isna().all()
    assert "too steeply" in bai("compare --target-error 0.01").err
    assert bai.json("compare --pivot")["rows"][0]["budget"] == 30


def test_names_stay_text_in_every_format(bai):
    bai("run strategy=uniform budget=100 seeds=20")
    bai("""run budget=100 seeds=20 "strategy.name='=[b]a_b|$5&'" """)
    assert "=[b]a_b|$5&" in bai("compare").out
    assert "'=[b]a_b|$5&" in set(pd.read_csv(io.StringIO(bai("compare --format csv").out)).strategy)
    assert r"=\[b\]a_b\|\$5\&" in bai("compare --format markdown").out
    assert r"=[b]a\_b\textbar{}\$5\&" in bai("compare --format latex").out


@pytest.mark.parametrize(
    ("other", "why"),
    [
        ("strategy=uniform budget=200", "no budget in common"),
        ("strategy=uniform budget=100 env.variances=[1,1,1,1,1]", "different instance"),
    ],
)
def test_says_why_results_cannot_be_compared(bai, other, why):
    bai("run strategy=ts_hir budget=100 seeds=10")
    bai(f"run {other} seeds=10")
    bai.refuses("compare", why)


def test_a_baseline_can_be_one_setting_of_several(bai):
    bai("run -m strategy.r=0.1,0.5 budget=100 seeds=10")
    bai.refuses("compare --baseline ts_hir", "'ts_hir (r=0.1)'")
    found = rows(bai, "--baseline 'ts_hir (r=0.5)'")
    assert list(found.query("verdict == 'baseline'").strategy) == ["ts_hir (r=0.5)"]


def test_without_uniform_another_is_the_baseline(bai):
    bai("run -m strategy=sr,ts_hir,oracle budget=[100,200] seeds=10")
    assert "the baseline is oracle" in bai("compare").err
    found = rows(bai, "--strategy sr --baseline ts_hir --budget 2e2")
    assert (set(found.strategy), set(found.budget)) == ({"sr", "ts_hir"}, {200})


def test_the_pivot_marks_the_best_and_its_ties(bai):
    bai("run -m strategy=uniform,ts_hir,oracle env=gauss2 budget=[500,3000] seeds=20000")
    bai("run -m strategy=uniform,ts_hir,oracle env=gauss5 budget=2000 seeds=3")
    table = bai.json("compare --pivot")
    (two, five), summary = table["rows"], table["summary"]["cells"]
    assert (two["budget"], five["budget"]) == (3000, 2000)
    assert not two["cells"]["uniform"]["best"]
    assert all(cell["best"] for cell in five["cells"].values())
    assert (summary["uniform"]["best"], summary["uniform"]["rows"]) == (1, 2)
    marked = sum(cell["best"] for cell in summary.values())
    for form, mark in {
        "latex": r"\textbf{",
        "markdown": " **",
        "csv": "True",
        "table": " *",
    }.items():
        out = bai(f"compare --pivot --format {form}").out.partition("geometric mean")[0]
        assert out.count(mark) == marked
    alone = bai.json("compare --pivot --env gauss2 --budget 500,3000")
    values = [row["cells"]["oracle"]["value"] for row in alone["rows"]]
    assert alone["summary"]["cells"]["oracle"]["geometric_mean"] == pytest.approx(
        np.prod(values) ** 0.5
    )


def test_a_long_latex_table_is_cut_into_pages(capsys):
    print_markup("latex", TextTable(["env", "x"], [[f"e{n}", "1"] for n in range(202)], 1, 2))
    tables = capsys.readouterr().out.split("\n\n")
    assert [table.count("& ") for table in tables] == [41, 41, 41, 41, 43]
