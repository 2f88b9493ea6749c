"""What every result of a real experiment has in common: JSON, text, and a view in notebooks."""

import html
import io
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TextIO, TypeAlias

import pandas as pd

from bai_cli.live.reports.records import Assignment, json_fields
from bai_cli.live.verdict_options import DEFAULT_LEVEL
from bai_cli.support.phrases import counted
from bai_cli.support.plain_data import to_plain
from bai_cli.support.printing import TextTable, print_paragraph, print_table
from bai_cli.support.top_arms import omitted_arms
from bai_cli.tables.data_warning import DataWarning

# Paragraphs and tables. An empty paragraph is a blank line.
Parts: TypeAlias = Iterator[str | TextTable]
MOST_ROWS_SHOWN = 30


@dataclass(repr=False, eq=False, kw_only=True)
class Report(ABC):
    """The base of `Verdict`, `WavePlan` and `SecondStagePlan`."""

    _warnings: list[DataWarning] = field(default_factory=list)
    units: pd.DataFrame | None = None

    @property
    def arms(self) -> pd.DataFrame:
        """A table with one row for each arm, whose columns are the attributes in `by_arm`."""
        return pd.DataFrame(self.to_dict()["arms"])

    @property
    def warnings(self) -> list[str]:
        """The warnings about the data."""
        return [warning.text for warning in self._warnings]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, as the command prints it with --json."""
        values = {
            "arms" if name == "by_arm" else name: value
            for name, value in json_fields(self).items()
            if name != "units"
        }
        values = to_plain(values | {"warnings": self.warnings})
        for arm in values["arms"] if "control" in values else ():
            arm.setdefault("vs_control", None)
        return values

    @abstractmethod
    def _parts(self) -> Parts:
        """Yield the text that people read."""

    def _settled(
        self, best: str, level: float | None, margin: float | None, scope: str = ""
    ) -> str:
        """Say that the result is settled: outright, or else within `margin`."""
        claim = f"{best} is better than every other arm"
        if margin is not None:
            claim = f"no arm is better than {best} by more than {margin:.4g},"
        return f"{self._settled_heading(scope)}: {claim} at {format_level(level)} confidence"

    def _settled_heading(self, scope: str) -> str:
        misread = any(warning.misread for warning in self._warnings)
        return f"Settled{scope}{', subject to the warning below' if misread else ''}"

    def _misreadings(self) -> Parts:
        """Repeat the gravest warnings beside the result, for those who never see standard error."""
        return (f"Check this first: {each.text}." for each in self._warnings if each.misread)

    def __repr__(self) -> str:
        print_report(self, text := io.StringIO())
        return text.getvalue().rstrip()

    def _repr_html_(self) -> str:
        parts = "".join(map(_as_html, filter(None, self._parts())))
        # The classes keep a notebook from reading "$5 or $10" as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'


def print_report(report: Report, file: TextIO | None = None) -> None:
    for part in report._parts():
        if isinstance(part, TextTable):
            print_table(part.headings, part.rows, part.labels, file=file)
        else:
            print_paragraph(part, file)


def format_probability(value: float) -> str:
    """Format a probability as a percentage, which is never rounded to certainty."""
    return "<1%" if value < 0.01 else ">99%" if value > 0.99 else f"{value:.0%}"


def format_share(share: float, arms: int) -> str:
    """Format a share as a percentage, with enough decimals to show an equal share of the arms."""
    return f"{share:.{max(1, len(str(arms - 1)) - 1)}%}"


def format_level(level: float | None) -> str:
    return f"{100 * (level or DEFAULT_LEVEL):.10g}%"


def number_format(intervals: Iterable[tuple[float, float]]) -> str:
    """Return a format with enough decimals for three digits of the narrowest interval."""
    # A far smaller width is rounding error.
    widths = [high - low for low, high in intervals if high - low > 1e-8 * max(abs(low), abs(high))]
    return f".{max(0, 2 - math.floor(math.log10(min(widths))))}f" if widths else ".10g"


def describe_omitted_arms(shown: int, arms: int, measure: str) -> Parts:
    if sentence := omitted_arms(shown, arms, measure):
        yield f"{sentence} The JSON has all."


class Standing(Protocol):
    """An arm's row in a verdict or a plan."""

    @property
    def arm(self) -> str: ...
    @property
    def n(self) -> int: ...
    @property
    def chance_best(self) -> float: ...


def describe_likelier_arm(arms: Sequence[Standing], leader: str | None) -> Parts:
    """Name an arm with a longer record that is far more likely to be the best than the leader."""
    top = max(arms, key=lambda arm: arm.chance_best)
    for own in (arm for arm in arms if arm.arm == leader):
        if top.n > own.n and top.chance_best > max(0.25, 2 * own.chance_best):
            yield (
                f"{top.arm} is the safer choice, with P(best) "
                f"{format_probability(top.chance_best)}. {own.arm} has the better estimate, but "
                f"from a sample of only {own.n:,} against {top.n:,}, so that may be luck."
            )


def describe_assignment(assigned: Assignment | None) -> Parts:
    if assigned is not None:
        where = f" and written to {assigned.path}" if assigned.path else "."
        verb = "was" if assigned.units == 1 else "were"
        yield ""
        yield (
            f"{counted(assigned.units, 'unit')} {verb} assigned with seed {assigned.seed}{where}"
        )


def _as_html(part: str | TextTable) -> str:
    if isinstance(part, TextTable):
        rows = "".join(_html_row("td", row) for row in part.rows)
        headings = _html_row("th", part.headings)
        return f"<table><thead>{headings}</thead><tbody>{rows}</tbody></table>"
    return f"<p>{html.escape(part)}</p>"


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"
