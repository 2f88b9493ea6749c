"""Stata and SPSS files, which store categories as numbers with labels."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from bai_cli.support.errors import InputError
from bai_cli.tables.column import Column, Places, column_of
from bai_cli.tables.formats.size import check_size
from bai_cli.tables.names import tidy
from bai_cli.tables.sheet import Sheet, numbered
from bai_cli.tables.source import Source

_SPSS = re.compile(rb"\$FL[23]")
# Before version 13, a file opens with its release, its byte order and a 1.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")


def is_labelled(data: bytes) -> bool:
    return bool(_SPSS.match(data) or _STATA.match(data))


def read_labelled(data: bytes, source: Source) -> Sheet:
    import pyreadstat

    spss = _SPSS.match(data)
    read: Any = pyreadstat.read_sav if spss else pyreadstat.read_dta
    options = {"encoding": source.encoding, "output_format": "dict"}
    try:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "table")
            file.write_bytes(data)
            _, about = read(str(file), metadataonly=True, **options)
            rows = about.number_rows or 0
            check_size(source, rows * sum(about.variable_storage_width.values()), rows)
            table, about = read(str(file), **options)
    except InputError:
        raise
    except Exception as error:  # the library's own errors, and those of decoding and of dates
        raise source.error(
            f"cannot read it as {'SPSS' if spss else 'Stata'} data ({tidy(str(error))}). Save it "
            f"again, or name its code page, as in {source.flag('encoding', 'cp1252')}"
        ) from error
    places = numbered(max(map(len, table.values()), default=0))
    labels = about.variable_value_labels
    columns = [
        _column(name, list(cells), labels.get(name), places) for name, cells in table.items()
    ]
    return Sheet(source, list(table), columns, places)


def _column(name: str, cells: list[Any], labels: dict[Any, str] | None, places: Places) -> Column:
    column = column_of(name, list(map(_plain, cells)), places)
    if not labels or column.cells is None:
        return column
    shown = [labels.get(cell) or cell for cell in column.cells]
    return replace(column_of(name, shown, places), stored=column.stored, labelled=True)


def _plain(cell: object) -> object:
    """SPSS stores every number as a float, but arm 1 is not called 1.0."""
    if isinstance(cell, float):
        return None if cell != cell else int(cell) if cell.is_integer() else float(cell)
    return cell
