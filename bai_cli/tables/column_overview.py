"""Listing a file's columns and suggesting a command, for a user who has named no column."""

import re
import shlex
from typing import NamedTuple

import numpy as np

from bai_cli.support.errors import InputError
from bai_cli.support.options import as_flag, option
from bai_cli.support.phrases import counted, listed
from bai_cli.support.terminal import escape_control_characters
from bai_cli.tables.column import is_blank
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.headers import choosable_columns
from bai_cli.tables.names import clean_name, name_key
from bai_cli.tables.reader import read_sheets
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.numbers import could_be_outcomes

_MOST_COLUMNS = 60
_MOST_LIKELY_ARMS = 50
# Values cannot tell an arm from a site, so the names break the tie. This only suggests a command.
_ARM = re.compile(r"\barm\b|varia[nt]|treat|group|condition|version|model|segment")
_NOT_AN_OUTCOME = re.compile(r"(^|[\W_])(wave|seed|block|rep|day|week|year|id|probability)$")


class _Overview(NamedTuple):
    name: str
    distinct: int
    examples: list[str]
    could_be_outcome: bool
    numbers_the_rows: bool


def columns_needed(source: DataSource) -> InputError:
    """Return the error that lists the columns, and suggests a command with likely ones."""
    (sheet,) = read_sheets(source, [], keep_all=True)
    choosable = choosable_columns(sheet)
    columns = [_overview(name, sheet, place) for name, place in choosable[:_MOST_COLUMNS]]
    width = max((len(column.name) for column in columns), default=0)
    lines = [
        f"name the column that holds the arm with {option('arm')}, and the one that holds the "
        f"outcome with {option('outcome')}. It has {counted(len(sheet), 'row')} and these columns:",
        "",
        *(
            f"  {column.name:<{width}}  {counted(column.distinct, 'distinct value')}: "
            + listed(column.examples, 3, column.distinct)
            for column in columns
        ),
    ]
    if len(choosable) > len(columns):
        lines.append(f"  and {len(choosable) - len(columns):,} more")
    lines += [
        "",
        "This guesses the columns from their names and values, so check them:",
        f"  {_suggestion(source, columns, len(sheet))}",
    ]
    return source.error("\n".join(map(escape_control_characters, lines)))


def _overview(name: str, sheet: Sheet, place: int) -> _Overview:
    column = sheet.column(place)
    texts = column.distinct[1]
    texts = texts.filter(~is_blank(texts))
    examples = [clean_name(text)[:24] for text in texts[:4].to_pylist()]
    consecutive = all(text.isdecimal() for text in examples) and bool(
        (np.diff(list(map(float, examples))) == 1).all()
    )
    numbers_the_rows = consecutive and len(texts) == len(sheet) > 2
    return _Overview(name, len(texts), examples, could_be_outcomes(column, sheet), numbers_the_rows)


def _suggestion(source: DataSource, columns: list[_Overview], rows: int) -> str:
    """Guess the arm among the columns of repeated labels, and the outcome among the numbers.

    If there are only numbers and none repeats much, each column may be an arm.
    """
    columns = [each for each in columns if each.distinct > 1 and not each.numbers_the_rows]
    numbers = [each for each in columns if each.could_be_outcome]
    likely = [each for each in numbers if not _NOT_AN_OUTCOME.search(name_key(each.name))]
    outcome = next((each.name for each in reversed(likely or numbers)), None)
    labels = [
        each
        for each in reversed(columns)
        if each.distinct <= min(_MOST_LIKELY_ARMS, rows // 2) and each.name != outcome
    ]
    if not labels and 1 < len(numbers) == len(columns):
        options = [option("arms_in", "columns")]
    else:
        labels.sort(key=lambda each: (not _ARM.search(name_key(each.name)), each.could_be_outcome))
        arm = labels[0].name if labels else "COLUMN"
        options = [option("arm", arm), option("outcome", outcome or "COLUMN")]
    if option("arm") == as_flag("arm"):
        return " ".join(["bai recommend", shlex.join(source.path), *options])
    return f"recommend(data, {', '.join(options)})"
