"""JSON Lines, an object a line, or one JSON list of objects."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from bai_cli.tables.column import Places, column_of
from bai_cli.tables.formats.size import check_size
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.source import Source

_COMMENT = re.compile(r"\s*(#|//|```)")
_OPENING = re.compile(r'((#|//|```).*\n)*\s*(\[\s*)?\{\s*("(?:[^"\\]|\\.)*"\s*:|\})')


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_json(text: str, source: Source) -> Sheet:
    """A key that an object lacks is a blank cell, and nested keys are joined by dots."""
    rows: list[int] = []
    table: dict[str, list[Any]] = {}
    for number, record in _records(text, source):
        for name, value in _flattened(record):
            if name not in table:
                table[name] = []
            cells = table[name]
            if len(cells) != len(rows):
                del cells[len(rows) :]
                cells += [None] * (len(rows) - len(cells))
            cells.append(value)
        rows.append(number)
        if len(rows) % 1_000 == 0:  # keys of their own in each object would fill the memory
            check_size(source, 8 * len(rows) * len(table), len(rows))
    places = Places(np.array(rows, dtype=np.int64))
    try:
        columns = [
            column_of(name, cells + [None] * (len(rows) - len(cells)), places)
            for name, cells in table.items()
        ]
    except UnicodeError as error:
        raise source.error("a \\u escape in it is half of a character. Export it again") from error
    return Sheet(source, list(table), columns, places)


def _records(text: str, source: Source) -> Iterator[tuple[int, dict[str, Any]]]:
    listed = text.lstrip().startswith("[")
    for number, line in enumerate([text] if listed else re.split(r"\r*\n|\r", text), 1):
        if not line.strip() or _COMMENT.match(line):
            continue
        try:
            value = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise source.error(
                f"this is not JSON ({getattr(error, 'msg', error)}). Each line must hold one "
                "whole object",
                number + getattr(error, "lineno", 1) - 1,
            ) from error
        for row, record in enumerate(value, 1) if listed else [(number, value)]:
            if not isinstance(record, dict):
                raise source.error('it must be an object, as in {"arm": "a", "outcome": 1}', row)
            yield row, record


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
