"""The layouts other than a list of records in which `DataFrame.to_json` writes a table."""

from collections.abc import Iterator
from typing import Any

from bai_cli.tables.formats.header_row import unnamed

Records = list[dict[str, Any]]


def pandas_layouts(document: dict[str, Any]) -> Iterator[Records]:
    """Yield the records under each of the orients "split", "columns" and "index" that can fit."""
    names, rows = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            yield [dict(zip(map(str, names), row, strict=True)) for row in rows]
        return
    inner = list(document.values())
    if not inner or not all(_is_flat(each) and each.keys() == inner[0].keys() for each in inner):
        return
    yield [{name: cells[label] for name, cells in document.items()} for label in inner[0]]
    yield [{unnamed(0): label} | record for label, record in document.items()]


def _is_flat(value: object) -> bool:
    return isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values())
