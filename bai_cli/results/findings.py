"""What one section of a report found, as rows of the summary table and as sentences."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from bai_cli.results.comparison import MIN_BASELINE_ERRORS, BaselineComparison
from bai_cli.support.phrases import counted, listed
from bai_cli.support.printing import format_number

SUMMARY_HEADINGS = ("Strategy", "Best or tied", "Median ratio", "Better", "Unclear", "Worse")

_MAX_BASELINE_SENTENCES = 5
_RELATIONS = {
    "better": "better than",
    "unclear": "not significantly different from",
    "worse": "worse than",
}


class Findings:
    """Summarises the regret's `pivot` table, and the `rankings` at the budgets of its rows."""

    def __init__(
        self,
        table: dict[str, Any],
        comparisons: Sequence[BaselineComparison],
        ranked: Sequence[list[dict[str, Any]]],
        baseline: str,
    ) -> None:
        self._rows, self._cells = table["rows"], table["summary"]["cells"]
        self._baseline = baseline
        self._baseline_losses = {each.env: each.baseline.losses for each in comparisons}
        chosen = {(row["env"], row["budget"]) for row in self._rows}
        records = [r for ranking in ranked for r in ranking if (r["env"], r["budget"]) in chosen]
        # Each strategy's comparisons with the baseline, with the most successful strategy first.
        self._records = {
            name: [record for record in records if record["strategy"] == name]
            for name in sorted(self._cells, key=self._rank)
        }

    def _rank(self, name: str) -> tuple[int, float]:
        return -self._cells[name]["best"], self._cells[name]["geometric_mean"] or 0

    @property
    def scope(self) -> str:
        """Return the name of the only environment, or the number of them."""
        rows = self._rows
        return rows[0]["env"] if len(rows) == 1 else counted(len(rows), "environment")

    @property
    def budgets(self) -> str:
        """Return the budget that the summary is about, or their range."""
        low, high = (end(row["budget"] for row in self._rows) for end in (min, max))
        return f"a budget of {low:,}" if low == high else f"budgets of {low:,} to {high:,}"

    def summary_rows(self) -> list[list[str]]:
        """Return a row for each strategy, with the cells that `SUMMARY_HEADINGS` names."""
        rows = []
        for name, records in self._records.items():
            best, contested = self._cells[name]["best"], self._cells[name]["rows"]
            wins = f"{best:,} of {contested:,}" if contested and len(self._cells) > 1 else ""
            verdicts = Counter(record["verdict"] for record in records)
            if "baseline" in verdicts:
                against = ["baseline", "", "", ""]
            elif records:
                against = [self._median_ratio(records)]
                against += [f"{verdicts[each]:,}" for each in _RELATIONS]
            else:
                against = [""] * 4
            rows.append([name, wins, *against])
        return rows

    def sentences(self) -> Iterator[str]:
        """Yield the sentences that open the section."""
        yield f"The summary concerns the regret on {self.scope}, at {self.budgets}."
        if len(self._rows) == 1:
            yield from _lowest_regret(self._rows[0]["cells"])
        # A strategy that was compared on several environments is left to the summary table.
        single = [each[0] for each in self._records.values() if len(each) == 1]
        compared = [record for record in single if record["verdict"] != "baseline"]
        yield from map(self._baseline_sentence, compared[:_MAX_BASELINE_SENTENCES])

    def _baseline_sentence(self, record: dict[str, Any]) -> str:
        relation = _RELATIONS[record["verdict"]]
        words = f"On {record['env']}, {record['strategy']} is {relation} {self._baseline}"
        if record["ratio"] is None:
            return f"{words}."
        ratio, low, high = (format_number(record[f"ratio{end}"]) for end in ("", "_low", "_high"))
        return f"{words}, with {ratio} times its regret (95% interval {low} to {high})."

    def _median_ratio(self, records: Sequence[dict[str, Any]]) -> str:
        """Format the median ratio. Unlike a geometric mean, it allows for a regret of zero."""
        ratios = [
            each["ratio"]
            for each in records
            if self._baseline_losses[each["env"]][each["budget"]].errors >= MIN_BASELINE_ERRORS
        ]
        return format_number(statistics.median(ratios)) if ratios else ""


def _lowest_regret(cells: dict[str, dict[str, Any]]) -> Iterator[str]:
    ordered = sorted(cells.items(), key=lambda cell: cell[1]["value"])
    (name, cell), ties = ordered[0], [name for name, cell in ordered[1:] if cell["best"]]
    value, low, high = (format_number(cell[key]) for key in ("value", "low", "high"))
    has = "has the lowest regret," if len(ordered) > 1 else "has a regret of"
    yield f"{name} {has} {value} (95% interval {low} to {high})."
    if ties:
        yield f"It is not significantly better than {listed(ties)}."
