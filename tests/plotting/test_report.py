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


def test_the_new_rule_tutorial_runs_and_makes_a_report(bai, folder, monkeypatch):
    run_page("new-rule.md", bai, folder, monkeypatch)
    made = {path.name for path in folder.iterdir()}
    assert {"z.pdf", "ratio.pdf", "table.tex", "report.html"} <= made
    assert r"\textbf" in (folder / "table.tex").read_text()
