"""Stacking a table with a column, sheet or file for each arm into one with a row per outcome."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from bai_cli.support.arrays import Flags
from bai_cli.support.options import option, several
from bai_cli.support.phrases import quoted
from bai_cli.tables.column import TEXT, Column, RowNumbers, is_blank, matches_pattern
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.formats.header_row import unnamed
from bai_cli.tables.names import column_positions, name_key
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import are_dates
from bai_cli.tables.values.name_hints import names_a_period, names_a_row_label
from bai_cli.tables.values.numbers import are_numbers, could_be_outcomes

_SUFFIXES = re.compile(r"(\.(?![0-9])\w{1,7})?(\.(gz|bz2|xz|zip))?$", re.I)


def long_form(sheets: Sequence[Sheet], source: DataSource) -> Sheet:
    """Return one table with an arm column and a row for each outcome."""
    if source.arms_in is None:
        return sheets[0].where(~sheets[0].blank_rows())
    if source.arms_in == "columns":
        names, parts = _split_by_column(sheets[0])
        labels = [f"column '{name}'" for name in names]
    else:
        parts = [_with_outcome(sheet) for sheet in sheets]
        names = [sheet.name for sheet in sheets]
        labels = [f"{source.arms_in[:-1]} '{name}'" for name in names]
        names = _arm_names_from_paths(names) if source.arms_in == "files" else names
    if len(set(map(name_key, names))) < len(names):
        raise source.error(f"each arm needs a distinct name, but the names are {quoted(names)}")
    for label, part in zip(labels, parts, strict=True):
        if not len(part):
            source.note(f"{label} has no rows, so it is left out of the arms")
    return _stacked(parts, names, labels, source)


def with_arm_columns(sheet: Sheet) -> Sheet:
    """Give the role of outcome to each column that is an arm, unless the user has named them."""
    source, chosen = sheet.source, sheet.roles.get("outcome")
    if chosen is None:
        filled = [n for n in sheet.unused_positions if not is_blank(sheet.column(n).text).all()]
        filled = [n for n in filled if not sheet.whole[n].is_index]
        chosen = [n for n in filled if _could_be_an_arm(sheet.column(n), sheet)]
        if others := [sheet.whole[n].name or unnamed(n) for n in filled if n not in chosen]:
            source.note(
                f"columns that do not look like outcomes were left out: {quoted(others)}. To "
                f"choose the arms' columns yourself, {several('outcome')}"
            )
        _check_header(sheet, chosen)
    if len(chosen) < 2:
        raise source.error(
            f"{option('arms_in', 'columns')} needs two or more columns of outcomes. To name the "
            f"columns, {several('outcome')}. If the outcomes are words, name those that mean "
            f"success with {option('positive')}"
        )
    return replace(sheet, roles=sheet.roles | {"outcome": chosen})


def _split_by_column(sheet: Sheet) -> tuple[list[str], list[Sheet]]:
    """Return the names of the arms' columns, and a sheet for each of them."""
    source, chosen = sheet.source, sheet.roles["outcome"]
    parts, end = [], _up_to_last_filled(~sheet.blank_rows())
    for place in chosen:
        own = (
            end
            if source.blank == "zero"
            else _up_to_last_filled(~is_blank(sheet.column(place).text))
        )
        # The other arms' columns are not part of this one's rows.
        kept = [n for n in range(len(sheet.whole)) if n == place or n not in chosen]
        whole = [sheet.whole[n] for n in kept]
        roles = sheet.roles | {"outcome": [place]}
        roles = {role: [kept.index(n) for n in places] for role, places in roles.items()}
        part = replace(sheet, headers=[each.name for each in whole], whole=whole, roles=roles)
        parts.append(part.where(own))
    return [sheet.whole[place].name for place in chosen], parts


def _could_be_an_arm(column: Column, sheet: Sheet) -> bool:
    name, texts = column.name, column.text.filter(~is_blank(column.text))
    if names_a_row_label(name) or are_dates(name, texts):
        return False
    if name_key(name) in ("all", "total", "grand total"):  # a pivot table's margin
        return False
    serial = texts.to_pylist() in (list(map(str, range(n, n + len(texts)))) for n in (0, 1))
    if serial and (len(texts) > 4 or names_a_period(name)):
        return False
    return could_be_outcomes(column, sheet)


def _with_outcome(sheet: Sheet) -> Sheet:
    """Use a sheet's only column as the outcome if none was named, and remove blank rows.

    In a sheet with one column, a blank line before the last value is a blank outcome and is kept.
    """
    filled = ~sheet.blank_rows()
    used = [n for n in range(len(sheet.whole)) if not is_blank(sheet.column(n).text).all()]
    if not {"outcome", "successes"} & sheet.roles.keys():
        if len(used) > 1 or not sheet.headers:
            raise sheet.source.error(
                f"name the column of outcomes with {option('outcome')}. The columns "
                f"are: {quoted(sheet.headers, 60)}"
            )
        _check_header(sheet, used, least=1)
        sheet = replace(sheet, roles={"outcome": used or [0]})
    return sheet.where(_up_to_last_filled(filled) if len(used) == 1 else filled)


def _check_header(sheet: Sheet, places: Sequence[int], least: int = 2) -> None:
    """Refuse a header that looks like data. Arms may be called 10 and 20, but hardly 36.57."""
    names = pa.array([sheet.whole[place].name for place in places], TEXT)
    if (
        len(names)
        and are_numbers(names).all()
        and (least == 1 or matches_pattern(names, "[.,]").any())
    ):
        raise sheet.source.error(
            f"the first row holds numbers ({quoted(names.to_pylist(), 3)}), not column names. Add "
            f"a header or, if this row is the header, name its columns with {option('outcome')}"
        )


def _up_to_last_filled(filled: Flags) -> Flags:
    return np.logical_or.accumulate(filled[::-1])[::-1]


def _arm_names_from_paths(paths: Sequence[str]) -> list[str]:
    """Return the file names without suffixes, with their folders only if needed to differ."""
    names = [_SUFFIXES.sub("", Path(path).name, count=1) for path in paths]
    if len(set(names)) == len(names):
        return names
    folders = [Path(path).absolute().parent for path in paths]
    common = os.path.commonpath(folders)
    own = [folder.relative_to(common) for folder in folders]
    alike = len(set(names)) == 1 and all(folder.name for folder in own)
    return [
        str(folder if alike else folder / name) for folder, name in zip(own, names, strict=True)
    ]


def _stacked(parts: list[Sheet], names: list[str], labels: list[str], source: DataSource) -> Sheet:
    part_of_row = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    places = RowNumbers(np.concatenate([part.places.rows for part in parts]), part_of_row, labels)
    columns = [Column("arm", pa.array(names, TEXT).take(part_of_row), places)]
    roles = {"arm": [0]}
    for role, own in parts[0].roles.items():
        roles[role] = list(range(len(columns), len(columns) + len(own)))
        columns += [
            _concatenated(each, places) for each in zip(*(p.all(role) for p in parts), strict=True)
        ]
    if source.arms_in == "columns":
        columns[roles["outcome"][0]] = replace(columns[roles["outcome"][0]], name="")
    for place in parts[0].unused_positions:
        name = parts[0].whole[place].name
        found = [column_positions(name, part.headers) for part in parts]
        if all(found):
            pieces = [part.column(at[0]) for part, at in zip(parts, found, strict=True)]
            columns.append(_concatenated(pieces, places))
    sample_cells = [cell for part in parts[:10] for cell in part.sample_cells]
    headers = [column.name for column in columns]
    return Sheet(
        source,
        headers,
        columns,
        places,
        roles,
        delimiter=parts[0].delimiter,
        sample_cells=sample_cells,
    )


def _concatenated(pieces: Sequence[Column], places: RowNumbers) -> Column:
    stored = None
    if any(piece.numbers is not None for piece in pieces):
        stored = np.concatenate(
            [np.full(len(p), np.nan) if p.numbers is None else p.numbers for p in pieces]
        )
    text = pa.concat_arrays([piece.text for piece in pieces])
    return Column(pieces[0].name, text, places, stored, labelled=any(p.labelled for p in pieces))
