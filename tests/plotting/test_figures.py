import re

import pytest

import bai_cli
from bai_cli.support.options import as_keyword, options_spelled

SMALL = ("budget=[100,200]", "seeds=60")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_there_is_a_panel_per_instance_and_a_line_per_strategy(folder):
    rows = bai_cli.run("env=gauss2,gauss5", "strategy=sr,ts_hir", *SMALL)
    figure = bai_cli.plot(rows)
    assert legend(figure) == ["TS-HIR", "SR"]
    for panel, env in zip(figure.axes, ["gauss2", "gauss5"], strict=True):
        assert env in panel.get_title("left")
        (line,) = (line for line in panel.lines if line.get_label() == "SR")
        means = rows[(rows.env == env) & (rows.strategy == "sr")].groupby("budget").regret.mean()
        assert line.get_ydata() == pytest.approx(means.to_numpy())
    alone = bai_cli.plot(rows[rows.strategy == "sr"]).axes[0].lines[0]
    assert (alone.get_color(), alone.get_marker()) == (line.get_color(), line.get_marker())


def test_a_sweep_is_labelled_by_what_differs(folder):
    figure = bai_cli.plot(bai_cli.run("strategy.r=0.5,0.05", *SMALL))
    assert legend(figure) == ["TS-HIR (r=0.05)", "TS-HIR (r=0.5)"]


def test_no_errors_on_a_log_scale_is_an_upper_limit(folder):
    rows = bai_cli.run("env=gauss2", "env.means=[9,0]", *SMALL)
    figure = bai_cli.plot(rows, metric="error", log=True)
    limits = figure.axes[0].containers[0].lines[2][0].get_segments()
    assert limits[0][:, 1].max() == pytest.approx(1 - 0.025 ** (1 / 60))
    assert "upper limits" in figure.legends[0].get_title().get_text()


def test_shares_are_the_mean_allocation(folder):
    rows = bai_cli.run("env=gauss5", "strategy=oracle", "budget=1500", "seeds=5")
    (line,) = bai_cli.plot(rows, metric="shares").axes[0].lines
    assert line.get_ydata() * 15 == pytest.approx([5, 1, 2, 3, 4])


def test_figures_are_saved_as_png_pdf_and_svg(bai, folder):
    bai_cli.run(*SMALL, "env.name='$5 \\off$'")
    bai("plot -o a.png -o b.pdf -o deep/c.svg")
    for name, start in [("a.png", b"\x89PNG"), ("b.pdf", b"%PDF"), ("deep/c.svg", b"<?xml")]:
        assert (folder / name).read_bytes().startswith(start)


def test_theory_is_drawn_from_the_stored_file_alone(folder):
    bai_cli.run("env=gauss5,bernoulli", "budget=[1000,5000]", "seeds=20")
    figure = bai_cli.plot(theory=True, log=True)
    coins, gauss = (
        {line.get_label(): line.get_ydata() for line in each.lines} for each in figure.axes
    )
    assert gauss["Uniform, exact"][[0, -1]] == pytest.approx([0.0528873, 0.0268232], rel=1e-5)
    assert "Bubeck's worst case, upper" in coins.keys() - gauss.keys()
    assert legend(figure).count("Paper's upper bound") == 1


def test_instances_that_share_a_name_are_told_apart_by_their_settings(folder):
    figure = bai_cli.plot(bai_cli.run("env=gauss2_noisy", "env.instance=1,0", *SMALL))
    titles = [panel.get_title("left") for panel in figure.axes]
    assert titles == [f"gauss2_noisy (instance={n}), K = 2" for n in (0, 1)]


def drawn(panel):
    return {line.get_label(): line for line in panel.lines if not line.get_label().startswith("_")}


def test_a_sweep_of_one_number_at_one_budget_takes_the_x_axis(folder):
    bai_cli.run("strategy.r=0.5,0.1,0.3", "budget=100", "seeds=60")
    bai_cli.run("strategy=uniform", "budget=100", "seeds=60")
    (panel,), summary = bai_cli.plot().axes, bai_cli.summarise()
    assert panel.get_xlabel() == "strategy.r"
    own = summary.query("strategy == 'ts_hir'")
    assert (
        drawn(panel)["TS-HIR"].get_xydata().tolist()
        == own[["strategy.r", "regret"]].values.tolist()
    )
    assert set(drawn(panel)["Uniform"].get_ydata()) == {summary.regret.iloc[-1]}


@pytest.mark.parametrize(
    "envs", [("env=linear", "env.arms=2,5,10"), ("env=gauss2,gauss5,gauss10",)]
)
def test_arms_on_the_x_axis_give_a_line_per_budget(folder, envs):
    rows = bai_cli.run(*envs, *SMALL)
    (panel,) = bai_cli.plot(rows, x="env.arms").axes
    assert list(drawn(panel)) == ["TS-HIR (T=100)", "TS-HIR (T=200)"]
    assert list(drawn(panel)["TS-HIR (T=100)"].get_xdata()) == [2, 5, 10]
    assert legend(bai_cli.plot(rows, x="env.arms", budget=200)) == ["TS-HIR"]
    assert list(bai_cli.summarise(rows)["env.arms"]) == [2, 2, 5, 5, 10, 10]


def test_a_text_setting_can_be_on_the_x_axis(folder):
    rows = bai_cli.run("env.noise=normal,student", "env=gauss2,gauss5", "budget=100", "seeds=20")
    for panel in bai_cli.plot(rows, x="env.noise").axes:
        assert [label.get_text() for label in panel.get_xticklabels()] == ["normal", "student"]


def test_ratios_are_those_of_compare(bai):
    rows = bai_cli.run("env=gauss2", "strategy=oracle,uniform,sr", "budget=[100,200]", "seeds=3000")
    table = [row for row in bai.json("compare")["rows"] if row["strategy"] == "oracle"]
    for results in (rows, "outputs/runs"):
        (panel,) = bai_cli.plot(results, baseline="uniform", strategy="oracle").axes
        assert list(drawn(panel)) == ["Oracle", "Uniform"]
        assert list(drawn(panel)["Oracle"].get_ydata()) == pytest.approx(
            [r["ratio"] for r in table]
        )
        band = panel.collections[0].get_paths()[0].vertices[:, 1]
        assert band.max() == pytest.approx(max(row["ratio_high"] for row in table))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--x strategy.rr", "Did you mean 'strategy.r'"),
        ("--env gauss2", "Choose from: gauss5"),
        ("--budget 7", "The stored budgets are: 100, 200"),
        ("--baseline sr", "has no runs in these results"),
        ("--x strategy.r --theory", "--theory cannot be combined with --x or --baseline"),
    ],
)
def test_bad_plot_options_are_refused(bai, flags, words):
    bai(f"run -m strategy.r=0.1,0.5 {' '.join(SMALL)}")
    bai.refuses(f"plot {flags}", words)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"x": "strategy.rr"}, "unknown x= value 'strategy.rr'"),
        ({"env": "gauss2"}, "unknown env= value 'gauss2'"),
        ({"budget": 7}, "no run matches budget=7"),
        ({"baseline": "sr"}, "Give baseline= one of"),
        ({"baseline": "sr", "theory": True}, "theory=True cannot be combined with x= or baseline="),
    ],
)
def test_errors_can_name_python_keywords(folder, keywords, words):
    rows = bai_cli.run(*SMALL)
    with options_spelled(as_keyword), pytest.raises(ValueError, match=re.escape(words)):
        bai_cli.plot(rows, **keywords)


def test_a_name_that_starts_with_an_underscore_is_in_the_legend(folder):
    assert legend(bai_cli.plot(bai_cli.run("strategy.name=_draft", *SMALL))) == ["_draft"]
