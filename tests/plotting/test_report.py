"""`bai report`, as text and in a browser."""

import html
import os
import re
import shutil

import pytest

import bai_cli
from tests.helpers import ROOT, run_page

NAME = "<b>x</b><script>alert(1)</script>"


@pytest.fixture
def page():
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if browser is None:
        stop = pytest.fail if os.environ.get("BAI_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=browser)
        yield chromium.new_page(viewport={"width": 360, "height": 740})
        chromium.close()


def test_the_report_works_offline_on_a_phone(bai, folder, page):
    strategies = ["uniform", {"kind": "sr", "name": NAME}, {"kind": "ts_hir", "name": "y" * 90}]
    envs = ["gauss2", {"kind": "bernoulli", "means": [0.5, 0.4], "name": NAME}]
    bai_cli.run(strategy=strategies, env=envs, budget=[100, 200], seeds=200)
    bai("report -o report.html")
    events = []
    for kind in ("request", "console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.goto((folder / "report.html").as_uri())
    shown = []
    for view in ("Error", "Ratio", "Regret"):
        page.get_by_text(view, exact=True).first.click()
        images = page.locator("img:visible").all()
        assert [image.get_attribute("alt").partition(":")[0] for image in images] == [view] * 2
        assert all(image.evaluate("image => image.naturalWidth") for image in images)
        shown += [image.get_attribute("src") for image in images]
    assert len(set(shown)) == 6
    for summary in page.locator("summary").all():
        summary.click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("b, script").count() == 0
    assert NAME in page.locator("table").first.inner_text()
    assert [event.url for event in events] == [page.url]


@pytest.mark.parametrize(
    "line",
    [
        "strategy=sh_reuse env=gauss5_noisy env.instance=2 seeds.root=3 seeds.start=5",
        """strategy=lookahead strategy.fixed_shares={0:0.3} "env.name='é, \\${x} \\'q\\''" """,
        "env=gauss10 env.noise=student strategy.name=12 details=false",
        "--config-dir mine strategy=optimist strategy.z=2 strategy.name=bold env=waiting",
        "env=table env.path=mine/synthetic_log.csv env.arm=offer env.outcome=spend",
    ],
)
def test_the_reported_command_repeats_the_run(bai, folder, line):
    shutil.copytree(ROOT / "docs" / "examples", folder / "mine")
    (run,) = bai.json(f"run {line} budget=[100,200] seeds=7")["runs"]
    bai("report -o report.html")
    (command,) = re.findall(r"<pre><code>bai (.*)</code>", (folder / "report.html").read_text())
    assert bai.json(html.unescape(command))["runs"][0]["run"] == run["run"]


def test_the_report_reads_old_formats_and_states_its_findings(bai, folder):
    shutil.copytree(ROOT / "tests" / "stored", folder / "old")
    assert bai("report old -o old.html").out == "old.html\n"
    bai("run -m strategy=uniform,oracle env=gauss2 budget=3000 seeds=40000")
    bai("report -o new.html")
    text = (folder / "new.html").read_text()
    assert "oracle has the lowest regret" in text
    assert "oracle is better than uniform" in text


def sections_of(path):
    """Return each section's title, and the titles of its regret panels."""
    return [
        (
            html.unescape(re.search("<h2>(.*)</h2>", text)[1]),
            re.findall('alt="Regret: (.*?),', text),
        )
        for text in path.read_text().split("<section")[1:]
    ]


def test_each_folder_is_a_section_in_the_order_given(bai, folder, page):
    odd = "<b>z&"
    for out, envs in ((odd, ["gauss5", "gauss2"]), ("a", ["rare"])):
        bai_cli.run(strategy=["uniform", "oracle"], env=envs, budget=3000, seeds=4000, out=out)
    bai(f"report '{odd}' a -o report.html")
    assert sections_of(folder / "report.html") == [(odd, ["gauss2", "gauss5"]), ("a", ["rare"])]
    page.goto((folder / "report.html").as_uri())
    assert page.locator("h2").all_inner_texts() == ["Summary", "Contents", odd, "a"]
    assert page.locator("b").count() == 0
    for link in page.locator("a").all():
        assert page.locator(link.get_attribute("href")).count() == 1
    page.locator("#section-2").get_by_text("Error", exact=True).first.click()
    shown = [image.get_attribute("alt")[:5] for image in page.locator("img:visible").all()]
    assert shown == ["Regre", "Regre", "Error"]

    rows = page.locator("#overview tbody").first.locator("tr").all()[1:]
    summary = {cells[0]: cells for cells in (r.locator("td").all_inner_texts() for r in rows)}
    records = [r for r in bai.json(f"compare '{odd}'")["rows"] if r["strategy"] == "oracle"]
    verdicts = [record["verdict"] for record in records]
    assert summary["uniform"][2] == "baseline"
    assert float(summary["oracle"][2]) == pytest.approx(
        sum(record["ratio"] for record in records) / 2, abs=0.005
    )
    assert summary["oracle"][3:] == [str(verdicts.count(v)) for v in ("better", "unclear", "worse")]


def test_sections_can_be_titled_joined_and_selected(bai, folder):
    for out, strategy, env in (("x/runs", "uniform", "gauss2"), ("y/runs", "sr", "gauss2")):
        bai(f"run strategy={strategy} env={env} budget=100 seeds=50 out={out}")
    bai("run strategy=sh env=rare budget=200 seeds=50 out=z")
    report = folder / "r.html"
    assert "--section" in bai("report x/runs y/runs -o r.html").err
    assert sections_of(report) == [("x/runs", ["gauss2"]), ("y/runs", ["gauss2"])]
    assert not bai("report z --section 'Both <i>' x y --baseline sr -o r.html").err
    assert sections_of(report) == [("z", ["rare"]), ("Both <i>", ["gauss2"])]
    assert "On gauss2, uniform is" in report.read_text()
    bai("report x z --env rare --budget 200 -o r.html")
    assert sections_of(report) == [("z", ["rare"])]
    files = " ".join(map(str, folder.glob("*/runs/gauss2/*.parquet")))
    bai(f"report {files} -o r.html")
    assert sections_of(report) == [("Results", ["gauss2"])]
    assert "'x/runs' is taken as the title" in bai("report --section x/runs z -o r.html").err
    bai("run strategy=uniform env=rare budget=200 seeds=50 out=z")
    err = bai("report z --section Both x y --baseline sh -o r.html").err
    assert "nothing in the section 'Both' is compared with 'sh'" in err
    bai.refuses("report --section x", "a title and then")
    bai.refuses("report x z --baseline sr", "has no runs")


def test_the_new_rule_tutorial_runs_and_makes_a_report(bai, folder, monkeypatch):
    run_page("extending.md", bai, folder, monkeypatch, until="The three forms of strategy")
    made = {path.name for path in folder.iterdir()}
    assert {"z.pdf", "ratio.pdf", "table.tex", "report.html"} <= made
    assert r"\textbf" in (folder / "table.tex").read_text()
