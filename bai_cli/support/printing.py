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
    """A cell that stands out."""


class TextTable(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int  # the columns at the left that hold names
    footers: int = 0  # the rows at the end that sum up the others


def print_json(value: object) -> None:
    print_text(json.dumps(value, indent=2, allow_nan=False))


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    labels: int = 0,
    grouped: int = 0,
    file: TextIO | None = None,
    footers: int = 0,
) -> None:
    """The first `labels` columns are set left, and the rest, which hold numbers, right.

    Rows that agree in the first `grouped` columns form a section, and show those once.
    """
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, heading in enumerate(headings):
        if column < labels:
            table.add_column(_text(heading), overflow="fold")
        else:
            table.add_column(_text(heading), justify="right", no_wrap=True)
    body = list(rows)
    body, ends = body[: len(body) - footers], body[len(body) - footers :]
    sections = [list(own) for _, own in itertools.groupby(body, lambda row: row[:grouped])]
    for section in filter(None, [*sections, ends]):
        if table.rows:
            table.add_row()
        for index, row in enumerate(section):
            table.add_row(*map(_text, [""] * grouped + list(row[grouped:]) if index else row))
    unlimited = Console(file=file, width=10_000, force_jupyter=False)
    console = Console(file=file) if (file or sys.stdout).isatty() else unlimited
    if unlimited.measure(table).maximum > console.width:
        table.padding = (0, 0, 0, 0)
    # Labels may fold to fit a narrow terminal, but a number is never cut.
    numbers = table.columns[labels:]
    needed = sum(1 + max(len(str(cell)) for cell in [each.header, *each.cells]) for each in numbers)
    (console if needed + 8 * labels <= console.width else unlimited).print(table)


def _text(cell: str) -> Text:
    """A star keeps a bold cell's meaning where there is no bold."""
    return (
        Text(f"*{cell}", "bold")
        if isinstance(cell, Bold)
        else Text(escape_control_characters(cell))
    )


def print_paragraph(text: str, file: TextIO | None = None) -> None:
    """Wrapped on a terminal, and one line for a program."""
    terminal = (file or sys.stdout).isatty()
    print_text(textwrap.fill(text, min(Console().width, 100)) if terminal else text, file=file)


def format_number(value: float, digits: int = 3) -> str:
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def format_interval(low: float, high: float, digits: int = 3) -> str:
    return f"[{format_number(low, digits)}, {format_number(high, digits)}]"


def format_duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6_000 else f"{seconds / 3_600:.1f} h"


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Whatever users' code prints goes to standard error, in workers started meanwhile too."""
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
