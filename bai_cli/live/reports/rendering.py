"""What a command on a real experiment found: as JSON, as text, and in a notebook."""

import copy
import html
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TextIO, TypeAlias

import pandas as pd

from bai_cli.support.printing import TextTable, print_paragraph, print_table
from bai_cli.tables.data_warning import DataWarning

# Paragraphs and tables. An empty paragraph is a blank line.
Parts: TypeAlias = Iterator[str | TextTable]
Values: TypeAlias = dict[str, Any]


class Report:
    """`arms` is a DataFrame, and every other key of `to_dict()` is an attribute."""

    units: pd.DataFrame | None = None  # those that were assigned, with their arms

    def __init__(
        self,
        values: Values,
        data_warnings: Sequence[DataWarning],
        wording: Callable[[Values], Parts],
    ) -> None:
        self._values = values | {"warnings": [each.text for each in data_warnings]}
        self._wording = wording

    @property
    def arms(self) -> pd.DataFrame:
        return pd.DataFrame(self._values["arms"])

    def to_dict(self) -> Values:
        """What the command prints with --json."""
        return copy.deepcopy(self._values)

    def __getattr__(self, name: str) -> Any:
        if name not in (values := vars(self).get("_values", {})):
            raise AttributeError(f"no '{name}' in this report, which has: {', '.join(values)}")
        return copy.deepcopy(values[name])

    def __dir__(self) -> Iterable[str]:
        return [*self._values, "to_dict", "units"]

    def __repr__(self) -> str:
        print_report(self, text := io.StringIO())
        return text.getvalue().rstrip()

    def _repr_html_(self) -> str:
        parts = "".join(map(_as_html, filter(None, self._wording(self._values))))
        # The classes keep a notebook from reading "$5 or $10" as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'


def print_report(report: Report, file: TextIO | None = None) -> None:
    for part in report._wording(report._values):
        if isinstance(part, TextTable):
            print_table(part.headings, part.rows, part.labels, file=file)
        else:
            print_paragraph(part, file)


def _as_html(part: str | TextTable) -> str:
    if isinstance(part, TextTable):
        rows = "".join(_row("td", row) for row in part.rows)
        return f"<table><thead>{_row('th', part.headings)}</thead><tbody>{rows}</tbody></table>"
    return f"<p>{html.escape(part)}</p>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"
