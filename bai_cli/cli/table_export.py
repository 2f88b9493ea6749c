"""Tables for other programs. Users' text is escaped, so that it stays text there."""

import csv
import re
import sys
from collections.abc import Sequence
from typing import Any

from tabulate import tabulate

from bai_cli.support.printing import Bold, TextTable
from bai_cli.support.terminal import escape_control_characters, print_text
from bai_cli.tables.formulas import escape_formula

_ROWS_PER_PAGE = 40


def print_csv(records: Sequence[dict[str, Any]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(escape_formula, records[0]))
    for record in records:
        writer.writerow(
            escape_formula(escape_control_characters(cell)) if isinstance(cell, str) else cell
            for cell in record.values()
        )


def print_markup(form: str, cells: TextTable) -> None:
    """Print a table in the format "markdown" or "latex"."""
    markdown = form == "markdown"
    escape, plain = (_markdown, str) if markdown else (_latex, _latex)

    def shown(cell: str) -> str:
        if not isinstance(cell, Bold):
            return plain(cell)
        return f"**{cell}**" if markdown else rf"\textbf{{{plain(cell)}}}"

    headings, rows, labels, footers = cells
    # A tabular cannot break across pages, so a long table becomes several, which needs no package.
    body, step = len(rows) - footers, len(rows) if markdown else _ROWS_PER_PAGE
    for first in range(0, body, step):
        last = first + step >= body
        own = rows[first : None if last else first + step]
        lines = tabulate(
            [[*map(escape, row[:labels]), *map(shown, row[labels:])] for row in own],
            [escape(heading) for heading in headings],
            tablefmt="pipe" if markdown else "latex_raw",
            colalign=["left"] * labels + ["right"] * (len(headings) - labels),
            disable_numparse=True,
        ).splitlines()
        if last and footers and not markdown:
            lines.insert(-2 - footers, r"\hline")
        print_text("\n".join(lines), end="\n" if last else "\n\n")


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))


def _latex(text: str) -> str:
    words = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum"}
    words |= {"<": "less", ">": "greater", "|": "bar"}
    table = {char: rf"\text{word}{{}}" for char, word in words.items()}
    table |= {char: rf"\{char}" for char in "&%$#_{}"}
    # A row that starts with [ or * would be read as an argument of the \\ before it.
    return re.sub(r"^([\[*])", r"{\1}", text.translate(str.maketrans(table)))
