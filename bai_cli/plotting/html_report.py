"""A self-contained HTML report with a summary, and each section's figures, tables and commands."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

from bai_cli.plotting.canvas import MAX_PANELS
from bai_cli.plotting.curve_figure import Heights, draw_panels
from bai_cli.plotting.panel_layout import lay_out, swept_key
from bai_cli.plotting.style import RC
from bai_cli.results.comparison import (
    MIN_BASELINE_ERRORS,
    BaselineComparison,
    baseline_comparisons,
    default_baseline,
    rankings,
)
from bai_cli.results.findings import SUMMARY_HEADINGS, Findings
from bai_cli.results.pairing import Pairing
from bai_cli.results.pivot import pivot
from bai_cli.results.run_labels import format_setting, settings_by_key
from bai_cli.results.sections import Section
from bai_cli.results.selection import run_names
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.text_tables import BEST, UNCLEAR, pivot_table, ranking_table
from bai_cli.runner.config.repeat_command import command_for
from bai_cli.support.errors import InputError, note
from bai_cli.support.printing import Bold, format_duration


def render_report(sections: Sequence[Section], baseline: str | None, notes: Sequence[str]) -> str:
    """Return the report's HTML. `notes` are warnings about what is missing from the results."""
    compared = _compare_sections(sections, baseline)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["bold"] = lambda cell: isinstance(cell, Bold)
    return templates.get_template("report.html").render(
        notes=notes,
        summary_headings=SUMMARY_HEADINGS,
        sections=list(map(_describe_section, sections, compared)),
        least_errors=MIN_BASELINE_ERRORS,
        best=BEST,
        unclear=UNCLEAR,
    )


class _Compared(NamedTuple):
    """A section's baseline, its comparisons with it, and the reasons for any omissions."""

    baseline: str
    comparisons: list[BaselineComparison]
    reasons: list[str]


def _compare_sections(sections: Sequence[Section], baseline: str | None) -> list[_Compared]:
    """Compare within each section. A baseline that the user named must serve in at least one."""
    compared, errors = [], []
    for section in sections:
        name = baseline or default_baseline(section.curves)
        try:
            compared.append(_Compared(name, *baseline_comparisons(section.curves, name)))
        except InputError as error:
            errors.append(error)
            several_strategies = len({each.strategy.key for each in section.curves}) > 1
            compared.append(_Compared(name, [], [str(error)] if several_strategies else []))
    if baseline and len(errors) == len(sections):
        raise errors[0]
    for section, each in zip(sections, compared, strict=True):
        if baseline and each.reasons and not each.comparisons:
            note(f"nothing in the section '{section.title}' is compared with '{baseline}'")
    return compared


def _describe_section(section: Section, compared: _Compared) -> dict[str, Any]:
    (title, runs, curves), (baseline, comparisons, reasons) = section, compared
    regret = Pairing("regret")
    ranked = [list(rankings(comparison, regret)) for comparison in comparisons]
    tables = {"Regret": pivot(curves, regret), "Error": pivot(curves, Pairing("error"))}
    views = {"regret": Heights(curves, "regret"), "error": Heights(curves, "error")}
    views |= {"ratio": Heights(curves, "regret", baseline)} if comparisons else {}
    layout = lay_out(curves, x := swept_key(curves))
    used = {p.header.run for curve in curves for points in curve.points.values() for p in points}
    name_of = run_names([run.header for run in runs])
    findings = Findings(tables["Regret"], comparisons, ranked, baseline)
    return {
        "title": title,
        "scope": f"{findings.scope}, at {findings.budgets}",
        "summary": findings.summary_rows(),
        "findings": list(findings.sentences()),
        "notes": reasons,
        "views": {
            view: [
                (each.title, _as_data_url(draw_panels([each], x, heights)))
                for each in layout[:MAX_PANELS]
            ]
            for view, heights in views.items()
        },
        "undrawn": max(len(layout) - MAX_PANELS, 0),
        "pivots": {metric: pivot_table(table) for metric, table in tables.items()},
        "rankings": [
            (records[0]["env"], ranking_table(records, "regret", baseline))
            for records in ranked
            if records
        ],
        "runs": [_describe_run(run, name_of(run.header)) for run in runs if run.header.run in used],
    }


def _as_data_url(figure: Figure) -> str:
    """Return a figure as an SVG data URL. Inside an image, users' text cannot act as markup."""
    with matplotlib.rc_context(RC | {"svg.hashsalt": "bai"}):
        figure.savefig(stream := io.BytesIO(), format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _describe_run(run: StoredRun, name: str) -> dict[str, Any]:
    header = run.header
    settings = {
        key: format_setting(value)
        for key, value in settings_by_key(header.env, header.strategy).items()
    }
    settings |= {"budgets": format_setting(header.budgets), "trials": f"{header.trials:,}"}
    settings |= {"seeds.root": str(header.root), "file": run.path.name}
    settings |= {"time": format_duration(run.seconds)} if run.seconds else {}
    code = {"strategy's code": header.strategy.source, "environment's code": header.env.source}
    versions = header.versions | {"fingerprint": header.fingerprint} | code
    return {
        "name": name,
        "command": command_for(header),
        "settings": settings,
        "versions": {key: value for key, value in versions.items() if value},
    }
