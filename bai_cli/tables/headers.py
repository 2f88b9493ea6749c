"""Giving the columns that the user named their roles, and removing further header rows."""

from dataclasses import replace

import numpy as np

from bai_cli.support.errors import suggestion
from bai_cli.support.options import option, several
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.column import is_among, is_blank, matches_pattern
from bai_cli.tables.formats.header_row import Row, unnamed
from bai_cli.tables.formats.parsing import WantedColumns
from bai_cli.tables.names import clean_name, column_positions, name_key
from bai_cli.tables.sheet import Sheet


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
                flags = f"{option(other)} and {option(role)}"
                raise source.error(f"{flags} both name this column", column=name)
        roles[role] = [*(each for each in roles.get(role, []) if each != places[0]), places[0]]
        if not whole[places[0]].name:
            whole[places[0]] = replace(whole[places[0]], name=names[places[0]])
    return replace(sheet, whole=whole, roles=roles)


def column_names(sheet: Sheet) -> list[str]:
    """Return the name by which each column can be chosen, leaving out empty unnamed ones."""
    columns = zip(_names(sheet), sheet.whole, strict=True)
    return [
        clean_name(name) for name, each in columns if each.name or not is_blank(each.text).all()
    ]


def _names(sheet: Sheet) -> Row:
    return [
        header if clean_name(header) or unnamed(place) in sheet.headers else unnamed(place)
        for place, header in enumerate(sheet.headers)
    ]


def _no_column(sheet: Sheet, name: str, role: str) -> str:
    names = column_names(sheet)
    hint = suggestion(name_key(name), names)
    if "," in name and role in ("arm", "outcome", "context", "block"):
        hint += f" To name several columns, {several(role)}."
    elif role == "arm" and not hint:
        hint = f" If each arm has a column, sheet or file of its own, give {option('arms_in')}."
    return f"no column '{name}' for {option(role)}.{hint} The columns are: {listed(names, 60)}"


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
        sheet.source.note(f"left out {counted(repeats.sum(), 'repeat')} of the header", row)
        sheet = sheet.where(~repeats)
    if sheet.source.arms_in == "columns":
        sheet = _without_column_levels(sheet)
    top = sheet.take(np.arange(min(len(sheet), 6)))
    top = top.take(np.arange(np.searchsorted(np.cumsum(~top.blank_rows()), 2, "right")))
    marked = [matches_pattern(top.column(n).text, '^{"ImportId":') for n in range(len(sheet.whole))]
    if np.any(marked):
        last = np.any(marked, axis=0).argmax()
        return sheet.without(np.arange(len(sheet)) <= last, "of a survey's header")
    return sheet


def _without_column_levels(sheet: Sheet) -> Sheet:
    """Remove the further levels of pandas' column names, which have no entry in its index."""
    if not sheet.headers or clean_name(sheet.headers[0]):
        return sheet
    unindexed = is_blank(sheet.column(0).text)
    levels = int(unindexed.argmin())
    if not 0 < levels <= 3 or unindexed[levels:].any() or len(sheet) < 2 * levels + 2:
        return sheet
    return sheet.without(unindexed & ~sheet.blank_rows(), "of the header's further levels")
