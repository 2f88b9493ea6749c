"""A number that was given for `count` in place of a column."""

from dataclasses import replace

import pyarrow as pa

from bai_cli.support.limits import MAX_TABLE_UNITS
from bai_cli.support.options import option
from bai_cli.tables.column import Column
from bai_cli.tables.sheet import Sheet


def with_fixed_count(sheet: Sheet) -> Sheet:
    """Add a column of equal counts, if `count` is a number and no column has that name."""
    text = sheet.source.count
    if text is None or "count" in sheet.roles:
        return sheet
    count, first = float(text), sheet.whole[0]
    if not (1 <= count <= MAX_TABLE_UNITS and count.is_integer()):
        raise sheet.source.error(
            f"{option('count')} must name a column, or be a whole number from 1 to "
            f"{MAX_TABLE_UNITS:g}, not {text}"
        )
    column = Column(text, pa.repeat(int(count), len(first)), first.places)
    roles = sheet.roles | {"count": [len(sheet.whole)]}
    return replace(sheet, whole=[*sheet.whole, column], roles=roles)
