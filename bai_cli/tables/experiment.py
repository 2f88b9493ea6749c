"""Turning a table of any shape into observations, so that later code need not know the shape."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.support.errors import InputError, collected_notes, require
from bai_cli.support.limits import MAX_ARMS, check_cells
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed, quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.diagnostics.all_checks import run_diagnostics
from bai_cli.tables.diagnostics.event_logs import check_event_log
from bai_cli.tables.diagnostics.sample_ratios import check_empty_arms
from bai_cli.tables.names import name_key
from bai_cli.tables.reader import read_sheets
from bai_cli.tables.shapes.arms import (
    Arms,
    has_arm,
    note_merged_spellings,
    read_arms,
    with_chosen_arms,
)
from bai_cli.tables.shapes.blocking import has_blocks
from bai_cli.tables.shapes.contexts import fit_contexts
from bai_cli.tables.shapes.design import fit_design
from bai_cli.tables.shapes.fixed_count import with_fixed_count
from bai_cli.tables.shapes.non_data_rows import (
    without_statistics,
    without_survey_headers,
    without_totals,
)
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.shapes.outcomes import Outcomes, read_outcomes
from bai_cli.tables.shapes.row_filter import matching_rows
from bai_cli.tables.shapes.stacking import long_form, with_arm_columns
from bai_cli.tables.shapes.units import combine_by_unit
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import read_combined_labels
from bai_cli.tables.values.numbers import read_numbers


class AssignedUnits(NamedTuple):
    """Every unit that a file assigns to an arm, whether or not it has an outcome."""

    source: DataSource
    sheet: Sheet
    arms: Arms  # by row of the sheet
    outcomes: Outcomes
    data_warnings: list[DataWarning]
    left_out: int  # the units of other arms, and those that are in several arms
    units_return: bool


def read_observations(
    source: DataSource, propensity: str | None = None, most_arms: int = MAX_ARMS
) -> Observations:
    """Read a file's units that have outcomes, and run the diagnostics on them."""
    return to_observations(read_units(source, propensity), most_arms)


def read_units(source: DataSource, propensity: str | None = None) -> AssignedUnits:
    """Read a file's units, including those whose outcome is missing."""
    source.check()
    for other in ("count", "block", "per", "covariate"):
        require(
            propensity is None or not getattr(source, other),
            f"{option(other)} cannot be combined with {option('propensity')}, because the AIPW "
            "estimator takes one outcome per unit in the order of collection, and adjusts only for "
            f"drift over time and for {option('context')}. Leave out one of the two",
        )
    source, data_warnings = _with_one_outcome(source)
    sheet, left_out = _read_data_rows(source, propensity)
    units, units_return = None, False
    if source.unit:
        units = read_combined_labels(sheet.all("unit"))
        sheet, units = sheet.without(units < 0, "with no unit"), units[units >= 0]
    assigned_arms, outcomes = read_arms(sheet), read_outcomes(sheet)
    if units is not None and len(outcomes.rows):
        rows = outcomes
        outcomes, unit_warnings = combine_by_unit(outcomes, sheet, units, assigned_arms.codes)
        data_warnings += unit_warnings + check_event_log(rows, outcomes, sheet)
        rows_per_unit = np.unique(units, return_counts=True)[1]
        left_out += max(len(rows_per_unit) - len(outcomes.rows), 0)
        units_return = bool(np.ptp(rows_per_unit))
    return AssignedUnits(
        source, sheet, assigned_arms, outcomes, data_warnings, left_out, units_return
    )


def to_observations(units: AssignedUnits, most_arms: int = MAX_ARMS) -> Observations:
    """Leave out units with no outcome, fit the contexts and blocks, and run the diagnostics."""
    source, sheet, assigned_arms, outcomes, data_warnings, left_out, units_return = units
    absent = np.isnan(outcomes.records.means)
    lost, outcomes = outcomes.where(absent), outcomes.where(~absent)
    if not len(outcomes.rows):
        raise source.error("no row below the header has both an arm and an outcome")
    kept = sheet.take(outcomes.rows)
    arms = assigned_arms if kept is sheet else read_arms(kept)
    if not source.running:
        _note_missing_outcomes(lost, sheet, assigned_arms, arms.names)
        data_warnings = data_warnings + check_empty_arms(assigned_arms.names, arms.names)
    _check_arm_count(arms, kept, most_arms)
    note_merged_spellings(kept)
    contexts, cells = fit_contexts(kept)
    setting = source.located(option("context"))
    if source.context:
        check_cells(len(contexts.names), len(arms.names), setting, "use fewer or coarser columns")
    design = fit_design(kept, arms, cells, outcomes)
    data_warnings = data_warnings + design.data_warnings
    with_outcomes = left_out + int(outcomes.records.counts.sum())
    data = Observations(
        source,
        sheet.headers,
        [column.name for column in sheet.all("arm")],
        arms.names,
        arms.levels,
        contexts,
        kept.places,
        arms.codes,
        cells,
        design.records,
        count_by_arm(lost, assigned_arms, arms.names),
        design.fit,
        design.propensities,
        data_warnings,
        design.groupings,
        outcomes.rows if (source.successes or source.spread) and not source.unit else None,
        outcomes.denominators,
        with_outcomes + int(lost.records.counts.sum()),
        with_outcomes,
        units_return,
    )
    return replace(
        data, data_warnings=data_warnings + run_diagnostics(data, kept, sheet.take(lost.rows))
    )


def _with_one_outcome(source: DataSource) -> tuple[DataSource, list[DataWarning]]:
    """Keep only the last of several outcome columns, with a warning, unless each is an arm."""
    if source.arms_in == "columns" or len(set(source.outcome)) < 2:
        return source, []
    text = (
        f"only the last column given for {option('outcome')}, '{source.outcome[-1]}', was read. "
        f"If each of those columns is an arm, give {option('arms_in', 'columns')}"
    )
    return replace(source, outcome=source.outcome[-1:]), [DataWarning(text, misread=True)]


def _read_data_rows(source: DataSource, propensity: str | None) -> tuple[Sheet, int]:
    """Return the chosen arms' data rows in long form, and the number of other arms' units."""
    wanted = source.roles + ([] if propensity is None else [(propensity, "propensity")])
    wanted += source.condition_columns
    sheets = [without_survey_headers(sheet) for sheet in read_sheets(source, wanted)]
    sheets = list(map(without_statistics, sheets)) if source.arms_in else sheets
    sheets = list(map(with_arm_columns, sheets)) if source.arms_in == "columns" else sheets
    sheet = long_form(matching_rows(sheets, source), source)
    sheet = without_totals(sheet.without(~has_arm(sheet), "with no arm"))
    sheet = with_fixed_count(sheet)
    chosen = with_chosen_arms(sheet)
    left_out = 0 if chosen is sheet else _count_units(sheet) - _count_units(chosen)
    if source.block:
        chosen = chosen.without(~has_blocks(chosen), "with no block")
    return chosen, left_out


def _count_units(sheet: Sheet) -> int:
    """Count the units without reading their outcomes. Unreadable counts are taken as rows."""
    if sheet.source.unit:
        return len(np.unique(read_combined_labels(sheet.all("unit"))))
    with collected_notes(), suppress(InputError):
        if sheet.source.count:
            return int(np.nansum(read_numbers(sheet.one("count"), sheet, whole=True)))
    return len(sheet)


def _note_missing_outcomes(
    lost: Outcomes, sheet: Sheet, assigned_arms: Arms, names: list[str]
) -> None:
    sheet.note_left_out(lost.rows, "with no outcome", "unit" if sheet.source.unit else "row")
    kept = set(map(name_key, names))
    if dropped := [name for name in assigned_arms.names if name_key(name) not in kept]:
        verb, subject = ("has", "it is") if len(dropped) == 1 else ("have", "they are")
        sheet.source.note(
            f"{quoted(dropped)} {verb} no usable outcome, so {subject} left out of the arms"
        )


def count_by_arm(outcomes: Outcomes, assigned_arms: Arms, names: list[str]) -> Ints:
    """Return the number of units in each of the arms `names`."""
    counts = np.bincount(
        assigned_arms.codes[outcomes.rows], outcomes.records.counts, len(assigned_arms.names)
    )
    by_key = dict(zip(map(name_key, assigned_arms.names), counts.tolist(), strict=True))
    return np.array([by_key.get(name_key(name), 0) for name in names], dtype=np.int64)


def _check_arm_count(arms: Arms, sheet: Sheet, most: int) -> None:
    source, count = sheet.source, len(arms.names)
    fewest = 1 if source.running else 2
    if fewest <= count <= most:
        return
    advice = f"Is this the right column for {option('arm')}?"
    if count > most:
        advice += f" If each column is an arm, give {option('arms_in', 'columns')}"
    raise source.error(
        f"the data have {counted(count, 'arm')} ({listed(arms.names, 3)}), but 2 to {most:,} are "
        "needed" + ("" if source.arms_in or source.arms else f". {advice}"),
        column=None if source.arms_in else sheet.one("arm").name,
    )
