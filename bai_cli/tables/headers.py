"""Finding the columns that the user named, and removing extra header rows."""

from dataclasses import replace

import numpy as np

from bai_cli.support.errors import suggestion
from bai_cli.support.options import option, several
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.column import is_among, is_blank, matches_pattern
from bai_cli.tables.conditions import Condition, possible_readings
from bai_cli.tables.formats.header_row import Row, unnamed
from bai_cli.tables.formats.parsing import WantedColumns, is_fixed_count
from bai_cli.tables.names import clean_name, column_positions, name_key
from bai_cli.tables.sheet import Sheet


def locate_columns(sheet: Sheet, wanted: WantedColumns) -> Sheet:
    """Find each wanted column, and return the sheet with their roles recorded."""
    source, roles = sheet.source, dict[str, list[int]]()
    names, whole = _header_names(sheet), list(sheet.whole)
    for name, role in wanted:
        if role is None or role == "where":
            continue
        places = column_positions(name, names) if clean_name(name) else []
        if not places and is_fixed_count(name, role):
            continue
        _require_one_column(sheet, places, name, role)
        for other, taken in roles.items():
            # A unit may be its own block, and is then meant to receive several arms.
            if places[0] in taken and other != role and {other, role} != {"unit", "block"}:
                options = f"{option(other)} and {option(role)}"
                raise source.error(f"{options} both name this column", column=name)
        roles[role] = [*(each for each in roles.get(role, []) if each != places[0]), places[0]]
        if not whole[places[0]].name:
            whole[places[0]] = replace(whole[places[0]], name=names[places[0]])
    if any(role == "where" for _, role in wanted):  # these columns may have other roles too
        roles["where"] = [locate_condition(sheet, text)[1] for text in source.where]
    return replace(sheet, whole=whole, roles=roles)


def locate_condition(sheet: Sheet, text: str) -> tuple[Condition, int]:
    """Return the reading of a condition that names a column, and the position of that column."""
    names, readings = _header_names(sheet), possible_readings(text)
    found = next((each for each in readings if column_positions(each.column, names)), readings[-1])
    places = column_positions(found.column, names)
    _require_one_column(sheet, places, found.column, "where")
    return found, places[0]


def _require_one_column(sheet: Sheet, places: list[int], name: str, role: str) -> None:
    if not places:
        raise sheet.source.error(_unknown_column_message(sheet, name, role))
    if len(places) > 1:
        numbers = " and ".join(str(place + 1) for place in places)
        raise sheet.source.error(
            f"columns {numbers} are each named '{name}'. Rename all but one of them"
        )


def choosable_columns(sheet: Sheet) -> list[tuple[str, int]]:
    """Return the name and position of each column, leaving out empty unnamed ones."""
    return [
        (clean_name(name), place)
        for place, (name, column) in enumerate(zip(_header_names(sheet), sheet.whole, strict=True))
        if column.name or not is_blank(column.text).all()
    ]


def _header_names(sheet: Sheet) -> Row:
    return [
        header if clean_name(header) or unnamed(place) in sheet.headers else unnamed(place)
        for place, header in enumerate(sheet.headers)
    ]


def _unknown_column_message(sheet: Sheet, name: str, role: str) -> str:
    names = [each for each, _ in choosable_columns(sheet)]
    hint = suggestion(name_key(name), names)
    if "," in name and role in ("arm", "outcome", "context", "block"):
        hint += f" To name several columns, {several(role)}."
    elif role == "arm" and not hint:
        hint = f" If each arm has a column, sheet or file of its own, give {option('arms_in')}."
    return (
        f"there is no column '{name}' for {option(role)}.{hint} The columns are: "
        f"{listed(names, 60)}"
    )


def without_repeated_headers(sheet: Sheet) -> Sheet:
    """Remove repeats of the header, and the extra header rows of Qualtrics and pandas."""
    if sheet.has_numeric_column:
        return sheet
    repeats = np.full(len(sheet), bool(sheet.headers))
    for place, header in enumerate(sheet.headers):
        if repeats.any():
            repeats[repeats] = is_among(sheet.column(place).where(repeats).text, [header])
    if repeats.any():
        row = sheet.places.name(repeats.argmax())
        count = int(repeats.sum())
        verb = "was" if count == 1 else "were"
        sheet.source.note(f"{counted(count, 'repeat')} of the header {verb} left out", row)
        sheet = sheet.where(~repeats)
    if sheet.source.arms_in == "columns":
        sheet = _without_column_levels(sheet)
    top = sheet.take(np.arange(min(len(sheet), 6)))
    top = top.take(np.arange(np.searchsorted(np.cumsum(~top.blank_rows()), 2, "right")))
    marked = [matches_pattern(top.column(n).text, '^{"ImportId":') for n in range(len(sheet.whole))]
    if np.any(marked):
        last = np.any(marked, axis=0).argmax()
        return sheet.without(np.arange(len(sheet)) <= last, "of survey headers")
    return sheet


def _without_column_levels(sheet: Sheet) -> Sheet:
    """Remove the lower rows of a pandas multi-level header, whose index cells are blank."""
    if not sheet.headers or clean_name(sheet.headers[0]):
        return sheet
    unindexed = is_blank(sheet.column(0).text)
    levels = int(unindexed.argmin())
    if not 0 < levels <= 3 or unindexed[levels:].any() or len(sheet) < 2 * levels + 2:
        return sheet
    return sheet.without(unindexed & ~sheet.blank_rows(), "of a multi-level header")
