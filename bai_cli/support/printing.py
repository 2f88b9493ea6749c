"""Printing results. Every cell is plain text, never markup."""

import itertools
import json
import os
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import NamedTuple, TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bai_cli.support.terminal import escape_control_characters, print_text


class Bold(str):
    """A table cell that is shown in bold."""


class TextTable(NamedTuple):
    """A table whose cells are already formatted as text."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int  # the number of columns at the left that hold names
    footers: int = 0  # the number of summary rows at the end


def print_json(value: object) -> None:
    """Print a value as indented JSON. NaN and infinity raise `ValueError`."""
    print_text(json.dumps(value, indent=2, allow_nan=False))


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    labels: int = 0,
    grouped: int = 0,
    file: TextIO | None = None,
    footers: int = 0,
) -> None:
    """Print a table with the first `labels` columns aligned left and the numeric rest right.

    Consecutive rows that agree in the first `grouped` columns form a section, which shows those
    columns once. The last `footers` rows form a section of their own.
    """
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, heading in enumerate(headings):
        if column < labels:
            table.add_column(_text(heading), overflow="fold")
        else:
            table.add_column(_text(heading), justify="right", no_wrap=True)
    body = list(rows)
    body, footer_rows = body[: len(body) - footers], body[len(body) - footers :]
    sections = [list(group) for _, group in itertools.groupby(body, lambda row: row[:grouped])]
    for section in filter(None, [*sections, footer_rows]):
        if table.rows:
            table.add_row()
        for index, row in enumerate(section):
            table.add_row(*map(_text, [""] * grouped + list(row[grouped:]) if index else row))
    unlimited = Console(file=file, width=10_000, force_jupyter=False)
    console = Console(file=file) if (file or sys.stdout).isatty() else unlimited
    if unlimited.measure(table).maximum > console.width:
        table.padding = (0, 0, 0, 0)
    # Labels may wrap to fit a narrow terminal, but a number is never cut.
    numbers = table.columns[labels:]
    needed = sum(
        1 + max(len(str(cell)) for cell in [column.header, *column.cells]) for column in numbers
    )
    (console if needed + 8 * labels <= console.width else unlimited).print(table)


def _text(cell: str) -> Text:
    """Convert a cell for Rich. A bold cell also gets a star, for output that has no bold."""
    return (
        Text(f"*{cell}", "bold")
        if isinstance(cell, Bold)
        else Text(escape_control_characters(cell))
    )


def print_paragraph(text: str, file: TextIO | None = None) -> None:
    """Print text wrapped on a terminal, and as one line into a pipe or a file."""
    terminal = (file or sys.stdout).isatty()
    print_text(textwrap.fill(text, min(Console().width, 100)) if terminal else text, file=file)


def format_number(value: float, digits: int = 3) -> str:
    """Format a number with `digits` significant digits, keeping trailing zeros."""
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def format_interval(low: float, high: float, digits: int = 3) -> str:
    """Format an interval as "[low, high]"."""
    return f"[{format_number(low, digits)}, {format_number(high, digits)}]"


def format_duration(seconds: float) -> str:
    """Format a duration in seconds, minutes or hours, whichever suits its length."""
    if seconds < 100:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6_000 else f"{seconds / 3_600:.1f} h"


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Redirect standard output to standard error, also for workers started inside the block.

    This keeps whatever users' code prints out of the results.
    """
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
