"""Reducing a log with several rows per unit to one outcome per unit."""

import numpy as np

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.options import option, several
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

# If a larger share of units is in several arms, the rest hardly represent the experiment.
_MANY_MIXED_UNITS = 0.1
_OF_A_UNIT = ("context", "block", "covariate", "propensity")


def combine_by_unit(
    outcomes: Outcomes, sheet: Sheet, labels: Ints, arms: Ints
) -> tuple[Outcomes, list[DataWarning]]:
    """Combine each unit's rows into one outcome, and leave out units that are in several arms.

    `labels` and `arms` give the unit and the arm of each row of the sheet. A unit takes the context
    and block of its first row.
    """
    labels, arms = labels[outcomes.rows], arms[outcomes.rows]
    blocks = {name_key(column.name) for column in sheet.all("block")}
    own_block = all(name_key(column.name) in blocks for column in sheet.all("unit"))
    units = combination_codes(labels, arms) if own_block else renumbered(labels)
    firsts = first_rows(units)
    mixed = _varies_within_unit(arms, units, firsts)
    data_warnings = _mixed_unit_warnings(mixed, outcomes.rows[firsts], sheet) if mixed.any() else []
    for column in (each for role in _OF_A_UNIT for each in sheet.all(role)):
        if changing := _varies_within_unit(read_labels(column)[outcomes.rows], units, firsts)[
            ~mixed
        ].sum():
            sheet.source.note(
                f"the value changes within {counted(changing, 'unit')}. Each unit keeps the value "
                "in its first row",
                column=column.name,
            )
    records, denominators = outcomes.records, outcomes.denominators
    how = sheet.source.combine or ("mean" if denominators is None else "sum")
    if denominators is not None:
        denominators = np.bincount(
            units, np.where(np.isnan(records.means), 0, denominators)
        ).astype(float)
    combined = GroupedOutcomes.of(_combined(records, units, how))
    return Outcomes(outcomes.rows[firsts], combined, denominators).where(~mixed), data_warnings


def _varies_within_unit(codes: Ints, units: Ints, firsts: Ints) -> Flags:
    return np.bincount(units, codes != codes[firsts][units], len(firsts)) > 0


def _combined(records: GroupedOutcomes, units: Ints, how: str) -> Floats:
    """Return each unit's mean, sum or maximum, or NaN if none of its rows has an outcome."""
    size, known = units.max(initial=-1) + 1, ~np.isnan(records.means)
    records, units = records.where(known), units[known]
    counts, totals, _ = records.moments(units, (size,))
    values = totals / np.maximum(counts, 1) if how == "mean" else totals
    if how == "max":
        values = np.full(size, -np.inf)
        np.maximum.at(values, units, records.means)
    return np.where(counts > 0, values, np.nan)


def _mixed_unit_warnings(mixed: Flags, rows: Ints, sheet: Sheet) -> list[DataWarning]:
    column, source, count = sheet.one("unit"), sheet.source, int(mixed.sum())
    advice = (
        f"If units were meant to get several arms, give {option('block', column.name)} too. If the "
        f"IDs restart, as in each site, {several('unit')} to add the site's column"
    )
    if mixed.all():
        raise source.error(f"every unit is in more than one arm. {advice}", column=column.name)
    names = listed(
        (f"'{clean_name(column.text[row].as_py())}'" for row in rows[mixed][:4]), 3, count
    )
    verb = "is in more than one arm and was" if count == 1 else "are in more than one arm and were"
    text = f"{counted(count, 'unit')} of {len(mixed):,} {verb} left out: {names}"
    many = bool(mixed.mean() > _MANY_MIXED_UNITS)
    return [DataWarning(f"{text}. {advice}" if many else text, misread=many)]
