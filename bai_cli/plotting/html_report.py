"""A self-contained HTML report with findings, figures, tables and each run's command."""

import base64
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from bai_cli.plotting.canvas import MAX_PANELS
from bai_cli.plotting.curve_figure import Heights, draw_panels
from bai_cli.plotting.panel_layout import lay_out, swept_key
from bai_cli.plotting.style import RC
from bai_cli.results.comparison import baseline_comparisons, default_baseline, rankings
from bai_cli.results.curves import Curve
from bai_cli.results.pairing import Pairing
from bai_cli.results.pivot import pivot
from bai_cli.results.run_labels import format_setting, settings_by_key
from bai_cli.results.selection import run_names
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.text_tables import BEST, UNCLEAR, pivot_table, ranking_table
from bai_cli.runner.config.repeat_command import command_for
from bai_cli.support.errors import InputError
from bai_cli.support.phrases import counted, listed
from bai_cli.support.printing import Bold, format_duration, format_number

_MAX_BASELINE_SENTENCES = 5
_VERDICT_WORDS = {"better": "better", "worse": "worse", "unclear": "not significantly different"}


def render_report(
    runs: Sequence[StoredRun], curves: Sequence[Curve], baseline: str | None, notes: Sequence[str]
) -> str:
    """Return the report's HTML. `notes` are warnings about what is missing from the results."""
    regret, name = Pairing("regret"), baseline or default_baseline(curves)
    try:
        comparisons, reasons = baseline_comparisons(curves, name)
    except InputError as error:
        if baseline:
            raise
        several_strategies = len({each.strategy.key for each in curves}) > 1
        comparisons, reasons = [], [str(error)] if several_strategies else []
    ranked = [list(rankings(comparison, regret)) for comparison in comparisons]
    tables = {"Regret": pivot(curves, regret), "Error": pivot(curves, Pairing("error"))}
    views = {"regret": Heights(curves, "regret"), "error": Heights(curves, "error")}
    views |= {"ratio": Heights(curves, "regret", name)} if comparisons else {}
    layout = lay_out(curves, x := swept_key(curves))
    drawn = {
        view: [
            (each.title, _as_data_url(draw_panels([each], x, heights)))
            for each in layout[:MAX_PANELS]
        ]
        for view, heights in views.items()
    }
    used = {p.header.run for curve in curves for points in curve.points.values() for p in points}
    name_of = run_names([run.header for run in runs])
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.tests["bold"] = lambda cell: isinstance(cell, Bold)
    return templates.get_template("report.html").render(
        findings=list(_findings(tables["Regret"], ranked, name)),
        notes=[*notes, *reasons],
        views=drawn,
        undrawn=max(len(layout) - MAX_PANELS, 0),
        pivots={title: pivot_table(table) for title, table in tables.items()},
        rankings=[
            (records[0]["env"], ranking_table(records, "regret", name))
            for records in ranked
            if records
        ],
        best=BEST,
        unclear=UNCLEAR,
        runs=[_describe_run(run, name_of(run.header)) for run in runs if run.header.run in used],
    )


def _as_data_url(figure: Figure) -> str:
    """Return a figure as an SVG data URL. Inside an image, users' text cannot act as markup."""
    with matplotlib.rc_context(RC | {"svg.hashsalt": "bai"}):
        figure.savefig(stream := io.BytesIO(), format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _findings(
    table: dict[str, Any], ranked: Sequence[list[dict[str, Any]]], baseline: str
) -> Iterator[str]:
    """Yield the sentences that open the report."""
    rows, cells = table["rows"], table["summary"]["cells"]
    where = rows[0]["env"] if len(rows) == 1 else counted(len(rows), "environment")
    budgets = {row["budget"] for row in rows}
    when = (
        f"a budget of {min(budgets):,}"
        if len(budgets) == 1
        else "the largest budget that most strategies share in each"
    )
    yield f"These findings concern the regret on {where}, at {when}."
    if len(rows) == 1:
        ordered = sorted(rows[0]["cells"].items(), key=lambda cell: cell[1]["value"])
        (name, cell), ties = ordered[0], [name for name, cell in ordered[1:] if cell["best"]]
        value, low, high = (format_number(cell[key]) for key in ("value", "low", "high"))
        has = "has the lowest regret," if len(ordered) > 1 else "has a regret of"
        yield f"{name} {has} {value} (95% interval {low} to {high})."
        if ties:
            yield f"It is not significantly better than {listed(ties)}."
    elif contested := [row["cells"] for row in rows if len(row["cells"]) > 1]:
        wins = Counter(name for row in contested for name, cell in row.items() if cell["best"])
        winners = listed(f"{name} on {count:,}" for name, count in wins.most_common())
        yield (
            f"On the {counted(len(contested), 'environment')} with more than one strategy, "
            f"the best or tied for best is {winners}."
        )
    chosen = {(row["env"], row["budget"]) for row in rows}
    records = [r for ranking in ranked for r in ranking if (r["env"], r["budget"]) in chosen]
    order = sorted(
        cells, key=lambda name: (-cells[name]["best"], cells[name]["geometric_mean"] or 0)
    )
    sentences = (
        _baseline_sentence([r for r in records if r["strategy"] == name], baseline)
        for name in order
    )
    yield from list(filter(None, sentences))[:_MAX_BASELINE_SENTENCES]


def _baseline_sentence(records: Sequence[dict[str, Any]], baseline: str) -> str | None:
    """Return a sentence that compares one strategy with the baseline, or None if there is none."""
    verdicts = Counter(record["verdict"] for record in records)
    if not records or "baseline" in verdicts:
        return None
    first = records[0]
    if len(records) > 1:
        counts = ", ".join(
            f"{_VERDICT_WORDS[verdict]} on {count:,}" for verdict, count in sorted(verdicts.items())
        )
        return (
            f"Compared with {baseline} on {len(records):,} environments, "
            f"{first['strategy']} is {counts}."
        )
    relation = _VERDICT_WORDS[first["verdict"]]
    relation += " from" if first["verdict"] == "unclear" else " than"
    words = f"On {first['env']}, {first['strategy']} is {relation} {baseline}"
    if first["ratio"] is None:
        return f"{words}."
    ratio, low, high = (format_number(first[f"ratio{end}"]) for end in ("", "_low", "_high"))
    return f"{words}, with {ratio} times its regret (95% interval {low} to {high})."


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
