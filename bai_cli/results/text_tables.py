"""Comparisons and stored runs as tables of text, for the terminal, papers and the HTML report."""

from collections.abc import Sequence
from typing import Any

from bai_cli.results.run_labels import instance_details, strategy_details
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.storage.unfinished import Unfinished
from bai_cli.support.phrases import counted
from bai_cli.support.printing import (
    Bold,
    TextTable,
    format_duration,
    format_interval,
    format_number,
)
from bai_cli.tables.names import natural_order

UNCLEAR = (
    '"unclear" means that the difference is not statistically significant. '
    "Each interval is a 95% confidence interval, not adjusted for multiple comparisons."
)
BEST = "the best strategy in each row, and any that is not significantly worse at 95% confidence"


def ranking_table(
    records: Sequence[dict[str, Any]], metric: str, baseline: str, narrow: bool = False
) -> TextTable:
    """Format the records of `rankings`. A `narrow` table omits the ratio's interval."""

    def limits(record: dict[str, Any], name: str, digits: int) -> list[str]:
        value, low, high = (record[f"{name}{end}"] for end in ("", "_low", "_high"))
        return (
            ["", ""]
            if value is None
            else [format_number(value, digits), format_interval(low, high, digits)]
        )

    headings = ["env", "budget", "strategy", metric, "difference", "95% interval", "ratio"]
    rows = [
        [
            record["env"],
            f"{record['budget']:,}",
            f"{record['rank']}. {record['strategy']}",
            format_number(record[metric]),
            *limits(record, "difference", 2),
            *limits(record, "ratio", 3)[: 1 if narrow else 2],
            record["verdict"],
            record["against_next"] or "",
        ]
        for record in records
    ]
    if not narrow:
        headings.append("95% interval")
    return TextTable([*headings, f"vs {baseline}", "vs next rank"], rows, 3)


def budgets_needed_table(records: Sequence[dict[str, Any]]) -> TextTable:
    """Format the records of `budgets_needed`."""
    headings = ["env", "strategy", "budget needed", "95% interval", "saving"]
    return TextTable(headings, list(map(_budget_needed_cells, records)), 2)


def _budget_needed_cells(record: dict[str, Any]) -> list[str]:
    cells = [record["env"], record["strategy"]]
    if record["status"] == "not reached":
        return [*cells, f"not reached by {record['largest_budget']:,}", "", ""]
    saving = "" if record["saving"] is None else f"{round(100 * record['saving'])}%"
    if record["saving_at_least"]:
        saving = f"at least {int(100 * record['saving_at_least'])}%"
    if record["status"] == "at most":
        return [*cells, f"at most {record['budget']:,}", "", saving]
    low, high = (
        f"{record[key]:,}" if record[key] else "outside the budgets run"
        for key in ("budget_low", "budget_high")
    )
    return [*cells, f"{record['budget']:,}", f"[{low}, {high}]", saving]


def pivot_table(table: dict[str, Any]) -> TextTable:
    """Format the result of `pivot`, with its summary as footer rows."""

    def shown(cell: dict[str, Any] | None) -> str:
        return "" if cell is None else (Bold if cell["best"] else str)(format_number(cell["value"]))

    strategies, summary = table["strategies"], table["summary"]
    rows = [
        [row["env"], f"{row['budget']:,}", *(shown(row["cells"].get(name)) for name in strategies)]
        for row in table["rows"]
    ]
    cells, used = summary["cells"].values(), summary["rows_in_mean"]
    coverage = f" of {counted(used, 'row')}" if used < len(rows) else ""
    footers = [["best or tied", "", *(f"{cell['best']:,} of {cell['rows']:,}" for cell in cells)]]
    if used:
        footers.insert(
            0,
            [f"geometric mean{coverage}", "", *(format_number(c["geometric_mean"]) for c in cells)],
        )
    return TextTable(["env", "budget", *strategies], rows + footers, 1, len(footers))


def inventory(runs: Sequence[StoredRun], unfinished: Sequence[Unfinished]) -> list[dict[str, Any]]:
    """Return a record for each finished or unfinished run, as `bai list` shows them."""
    all_runs: list[StoredRun | Unfinished] = [*runs, *unfinished]
    headers = [each.header for each in all_runs]
    envs = instance_details(each.env for each in headers)
    strategies = strategy_details(each.strategy for each in headers)
    several_roots = len({each.root for each in headers}) > 1
    records = []
    for run in all_runs:
        header = run.header
        settings = [envs[header.env.key], strategies[header.strategy.key]]
        if several_roots:
            settings.append(f"seeds.root={header.root}")
        if not header.details:
            settings.append("details=false")
        done = run.trials_done if isinstance(run, Unfinished) else header.trials
        state = "not started" if done is None else "unfinished"
        records.append(
            {
                "env": header.env.name,
                "strategy": header.strategy.name,
                "settings": ", ".join(filter(None, settings)),
                "budgets": header.budgets,
                "trials": header.trials,
                "start": header.start,
                "trials_done": done or 0,
                "seconds": run.seconds,
                "status": state if isinstance(run, Unfinished) else "finished",
                "run": header.run,
                "fingerprint": header.fingerprint,
                "path": str(run.path),
            }
        )
    return sorted(
        records, key=lambda r: [natural_order(r[k]) for k in ("env", "strategy", "settings")]
    )


def inventory_table(records: Sequence[dict[str, Any]], mixed_versions: bool) -> TextTable:
    """Format the records of `inventory`, with fingerprints only if `mixed_versions` is true."""
    rows = []
    for record in records:
        budgets, trials = [f"{each:,}" for each in record["budgets"]], f"{record['trials']:,}"
        grid = (
            f"{len(budgets)} from {budgets[0]} to {budgets[-1]}"
            if len(budgets) > 2
            else "; ".join(budgets)
        )
        file = record["path"] if record["status"] == "finished" else record["status"]
        if record["status"] == "unfinished":
            trials = f"{record['trials_done']:,} of {trials}"
        if record["start"] > 0:
            trials += f" from {record['start']:,}"
        time = format_duration(record["seconds"]) if record["seconds"] else ""
        row = [record["env"], record["strategy"], record["settings"], record["fingerprint"][:8]]
        rows.append([*row, file, grid, trials, time])
    headings = ["env", "strategy", "settings", "fingerprint", "file", "budgets", "trials", "time"]
    unneeded = set() if any(record["settings"] for record in records) else {"settings"}
    unneeded |= set() if mixed_versions else {"fingerprint"}
    shown = [column for column, heading in enumerate(headings) if heading not in unneeded]
    cells = [[row[column] for column in shown] for row in rows]
    return TextTable([headings[column] for column in shown], cells, len(shown) - 3)
