"""One outcome a unit, from a log with several rows for each."""

import numpy as np

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.names import clean_name, name_key
from bai_cli.tables.shapes.outcomes import Outcomes
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import (
    combination_codes,
    first_rows,
    read_labels,
    renumbered,
)

# With more of them left out, the rest are hardly the experiment that was run.
_MANY = 0.1


def by_unit(
    outcomes: Outcomes, sheet: Sheet, labels: Ints, arms: Ints
) -> tuple[Outcomes, list[DataWarning]]:
    """A unit takes its first row's context and block. `labels` and `arms` are by row."""
    labels, arms = labels[outcomes.rows], arms[outcomes.rows]
    blocks = {name_key(column.name) for column in sheet.all("block")}
    own_block = name_key(sheet.one("unit").name) in blocks
    units = combination_codes(labels, arms) if own_block else renumbered(labels)
    firsts = first_rows(units)
    mixed = _varies(arms, units, firsts)
    data_warnings = _of_mixed_units(mixed, outcomes.rows[firsts], sheet) if mixed.any() else []
    for column in (*sheet.all("context"), *sheet.all("block"), *sheet.all("propensity")):
        if changing := _varies(read_labels(column)[outcomes.rows], units, firsts)[~mixed].sum():
            sheet.source.note(
                f"it changes within {counted(changing, 'unit')}. Each keeps its first row's value",
                column=column.name,
            )
    combined = GroupedOutcomes.of(
        _combined(outcomes.records, units, sheet.source.combine or "mean")
    )
    return Outcomes(outcomes.rows[firsts], combined).where(~mixed), data_warnings


def _varies(codes: Ints, units: Ints, firsts: Ints) -> Flags:
    return np.bincount(units, codes != codes[firsts][units], len(firsts)) > 0


def _combined(records: GroupedOutcomes, units: Ints, how: str) -> Floats:
    """NaN for a unit with no outcome in any row."""
    size, known = units.max(initial=-1) + 1, ~np.isnan(records.means)
    records, units = records.where(known), units[known]
    counts, totals, _ = records.moments(units, (size,))
    values = totals / np.maximum(counts, 1) if how == "mean" else totals
    if how == "max":
        values = np.full(size, -np.inf)
        np.maximum.at(values, units, records.means)
    return np.where(counts > 0, values, np.nan)


def _of_mixed_units(mixed: Flags, rows: Ints, sheet: Sheet) -> list[DataWarning]:
    column, source, count = sheet.one("unit"), sheet.source, int(mixed.sum())
    on_purpose = f"If units were meant to get several arms, give {option('block', column.name)} too"
    if mixed.all():
        raise source.error(f"every unit is in more than one arm. {on_purpose}", column=column.name)
    names = listed(
        (f"'{clean_name(column.text[row].as_py())}'" for row in rows[mixed][:4]), 3, count
    )
    text = f"left out {counted(count, 'unit')} of {len(mixed):,}, seen in two or more arms: {names}"
    many = bool(mixed.mean() > _MANY)
    return [DataWarning(f"{text}. {on_purpose}" if many else text, misread=many)]
