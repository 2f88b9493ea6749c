"""Finding a table's header, and in it the columns that the user named."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from bai_cli.support.errors import suggestion
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.column import is_among, is_blank, matches_pattern
from bai_cli.tables.names import clean_name, column_key, column_positions, name_key
from bai_cli.tables.sheet import Sheet

Row: TypeAlias = list[str]
# Names of columns, each with the setting that named it, such as "outcome". A name with None
# need not be there, and only helps to find the header.
WantedColumns: TypeAlias = Sequence[tuple[str, str | None]]

# The header is looked for among so many rows.
HEADER_SEARCH_ROWS = 200


def count_matches(row: Row, wanted: WantedColumns) -> int:
    return len({column_key(name) for name, _ in wanted} & set(map(column_key, set(row))) - {""})


def find_header(head: Sequence[Row], wanted: WantedColumns) -> int:
    """The first row that names the most wanted columns, or else the first that is no title."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    usual = np.median([count for count in filled if count] or [0])
    # A header may lack the name of an index column.
    enough = min(max(filled), max(2, usual - 1))
    scores = [
        (count_matches(row, wanted), n >= enough) for row, n in zip(head, filled, strict=True)
    ]
    return scores.index(max(scores))


def locate_columns(sheet: Sheet, wanted: WantedColumns) -> Sheet:
    """With the roles of the wanted columns."""
    source, roles = sheet.source, dict[str, list[int]]()
    names, whole = _names(sheet), list(sheet.whole)
    for name, role in wanted:
        if role is None:
            continue
        places = column_positions(name, names) if clean_name(name) else []
        if not places:
            raise source.error(_no_column(sheet, name, role))
        if len(places) > 1:
            numbers = " and ".join(str(place + 1) for place in places)
            raise source.error(f"columns {numbers} are each named '{name}': rename all but one")
        for other, taken in roles.items():
            # A unit may be its own block, and is then meant to meet several arms.
            if places[0] in taken and other != role and {other, role} != {"unit", "block"}:
                flags = f"{source.flag(other)} and {source.flag(role)}"
                raise source.error(f"{flags} both name this column", column=name)
        roles[role] = [*(each for each in roles.get(role, []) if each != places[0]), places[0]]
        if not whole[places[0]].name:
            whole[places[0]] = replace(whole[places[0]], name=names[places[0]])
    return replace(sheet, whole=whole, roles=roles)


def has_columns(headers: Row, wanted: WantedColumns) -> bool:
    """Whether every column that must be there is."""
    return all(column_positions(name, headers) for name, role in wanted if role)


def unnamed(place: int) -> str:
    """What pandas calls a column whose header is empty."""
    return f"Unnamed: {place}"


def _names(sheet: Sheet) -> Row:
    return [
        header if clean_name(header) or unnamed(place) in sheet.headers else unnamed(place)
        for place, header in enumerate(sheet.headers)
    ]


def _no_column(sheet: Sheet, name: str, role: str) -> str:
    flag, columns = sheet.source.flag, zip(_names(sheet), sheet.whole, strict=True)
    names = [clean_name(own) for own, each in columns if each.name or not is_blank(each.text).all()]
    hint = suggestion(name_key(name), names)
    if "," in name and role in ("arm", "outcome", "context", "block"):
        hint += " Give the flag once for each column."
    elif role == "arm" and not hint:
        hint = f" If each arm has a column, sheet or file of its own, give {flag('arms_in')}."
    return f"no column '{name}' for {flag(role)}.{hint} The columns are: {listed(names, 60)}"


def without_repeated_headers(sheet: Sheet) -> Sheet:
    """Less the header's repeats, and the rows that a Qualtrics export adds to it."""
    if sheet.typed:
        return sheet
    repeats = np.full(len(sheet), bool(sheet.headers))
    for place, header in enumerate(sheet.headers):
        if repeats.any():
            repeats[repeats] = is_among(sheet.column(place).where(repeats).text, [header])
    if repeats.any():
        row = sheet.places.name(repeats.argmax())
        sheet.source.tell(f"left out {counted(repeats.sum(), 'repeat')} of the header", row)
        sheet = sheet.where(~repeats)
    top = sheet.take(np.arange(min(len(sheet), 6)))
    top = top.take(np.arange(np.searchsorted(np.cumsum(~top.blank_rows()), 2, "right")))
    marked = [matches_pattern(top.column(n).text, '^{"ImportId":') for n in range(len(sheet.whole))]
    if np.any(marked):
        last = np.any(marked, axis=0).argmax()
        return sheet.without(np.arange(len(sheet)) <= last, "of a survey's header")
    return sheet
