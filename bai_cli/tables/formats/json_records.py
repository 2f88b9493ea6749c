"""JSON Lines, with one object per line, or a JSON document that contains a list of objects."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bai_cli.support.options import option
from bai_cli.support.phrases import quoted
from bai_cli.tables.column import RowNumbers, column_of
from bai_cli.tables.formats.header_row import (
    count_matches,
    has_columns,
)
from bai_cli.tables.formats.pandas_json import pandas_layouts
from bai_cli.tables.formats.parsing import ParsedTable, ReadOptions, WantedColumns
from bai_cli.tables.location import file_error
from bai_cli.tables.names import name_key
from bai_cli.tables.size_limit import check_size

_COMMENT = re.compile(r"\s*(#|//|```)")
_OPENING = re.compile(r'((#|//|```).*\n)*\s*(?P<first>)(\[\s*)?\{\s*("(?:[^"\\]|\\.)*"\s*:|\})')
_ONLY_COMMENTS = re.compile(r"(\s*(#|//|```)[^\r\n]*[\r\n])*\s*((#|//|```)[^\r\n]*)?")
_LABEL_ROLES = ("arm", "context", "block", "unit", "where")


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


class _Table(NamedTuple):
    path: str  # the keys that lead to its list of records, joined by dots
    columns: dict[str, list[Any]]
    rows: list[int]  # each record's line, or its position in the list


def read_json(text: str, options: ReadOptions) -> ParsedTable:
    """Read JSON records. An absent key is a blank cell, and nested keys are joined by dots."""
    try:
        table = _choose_table(_records(text), options)
        places = RowNumbers(np.array(table.rows, dtype=np.int64))
        columns = [column_of(name, cells, places) for name, cells in table.columns.items()]
    except UnicodeError as error:
        raise file_error(
            "a \\u escape in the file is only half of a surrogate pair. Export the file again"
        ) from error
    except RecursionError as error:
        raise file_error("the JSON objects are nested too deeply to read") from error
    return ParsedTable(list(table.columns), columns, places)


def _records(text: str) -> Iterator[tuple[int, dict[str, Any]]]:
    start = _OPENING.match(text)
    assert start
    try:
        document, end = json.JSONDecoder().raw_decode(text, start.start("first"))
    except ValueError as error:
        raise file_error(
            f"this is not valid JSON ({getattr(error, 'msg', error)})",
            getattr(error, "lineno", None),
        ) from error
    if _ONLY_COMMENTS.fullmatch(text, end):
        line = text.count("\n", 0, start.start("first")) + 1
        listed = isinstance(document, list)
        values: Iterable[Any] = enumerate(document, 1) if listed else [(line, document)]
    else:
        values = _values_by_line(text)
    for row, record in values:
        if not isinstance(record, dict):
            raise file_error(
                'each record must be a JSON object, as in {"arm": "a", "outcome": 1}', row
            )
        yield row, record


def _values_by_line(text: str) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        if not line.strip() or _COMMENT.match(line):
            continue
        try:
            yield number, json.loads(line)
        except ValueError as error:
            raise file_error(
                f"this is not valid JSON ({getattr(error, 'msg', error)}). The file must hold one "
                "document, or one whole object on each line",
                number,
            ) from error


def _tabulate(path: str, records: Iterable[tuple[int, dict[str, Any]]]) -> _Table:
    rows: list[int] = []
    columns: dict[str, list[Any]] = {}
    for number, record in records:
        for name, value in _flattened(record):
            if name not in columns:
                columns[name] = []
            cells = columns[name]
            if len(cells) != len(rows):
                del cells[len(rows) :]
                cells += [None] * (len(rows) - len(cells))
            cells.append(value)
        rows.append(number)
        if len(rows) % 1_000 == 0:  # objects that each have new keys would fill the memory
            check_size(8 * len(rows) * len(columns), len(rows))
    for cells in columns.values():
        cells += [None] * (len(rows) - len(cells))
    return _Table(path, columns, rows)


def _choose_table(records: Iterator[tuple[int, dict[str, Any]]], options: ReadOptions) -> _Table:
    """Return the list of records that has the named columns, or else the closest match."""
    first, wanted = list(itertools.islice(records, 2)), options.wanted
    for layout in pandas_layouts(first[0][1]) if len(first) == 1 else ():
        table = _tabulate("", enumerate(layout, 1))
        if len(table.rows) > 1 and has_columns(list(table.columns), wanted):
            return table
    top = _tabulate("", itertools.chain(first, records))

    def fit(table: _Table) -> tuple[bool, bool, int]:
        # A document that wraps a list is no table itself, whatever its summary is called.
        names, is_a_list = list(table.columns), table is not top or len(top.rows) > 1
        return has_columns(names, wanted), is_a_list, count_matches(names, wanted)

    tables = list(_tables_in(top, wanted))
    picked = [
        each for each in tables if options.sheet and name_key(each.path) == name_key(options.sheet)
    ]
    best = max(map(fit, picked or tables))
    chosen = [each for each in picked or tables if fit(each) == best]
    if best[0] and len(chosen) > 1:
        raise file_error(
            "several lists in the file have the named columns: "
            f"{quoted((each.path for each in chosen), 30)}. Choose one, as in "
            f"{option('sheet', chosen[0].path)}"
        )
    return max(chosen, key=lambda table: len(table.rows))


def _tables_in(table: _Table, wanted: WantedColumns) -> Iterator[_Table]:
    """Yield the table and, unless it has the wanted columns, the tables nested in its cells."""
    yield table
    if (table.path or len(table.rows) > 1) and has_columns(list(table.columns), wanted):
        return
    # An inner record belongs to its outer one's arm or block, but does not repeat its outcome.
    labels = [(name, role) for name, role in wanted if role in _LABEL_ROLES]
    inherited = {name: own for name, own in table.columns.items() if count_matches([name], labels)}
    for name, cells in table.columns.items():
        lists: list[list[Any]] = [cell if _holds_records(cell) else [] for cell in cells]
        if any(lists):
            # An outer record with no inner ones is a row without an outcome, which is reported.
            inner = (
                {label: own[row] for label, own in inherited.items()} | record
                for row, records in enumerate(lists)
                for record in records or [{}]
            )
            path = f"{table.path}.{name}".removeprefix(".")
            yield from _tables_in(_tabulate(path, enumerate(inner, 1)), wanted)


def _holds_records(cell: object) -> bool:
    return isinstance(cell, list) and all(isinstance(each, dict) for each in cell)


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
