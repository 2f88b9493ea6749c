"""From files of any shape to observations. Nothing after this place knows which shape it was."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.support.errors import require
from bai_cli.support.limits import MAX_ARMS, check_cells
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed, quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.diagnostics.all_checks import run_diagnostics
from bai_cli.tables.names import name_key
from bai_cli.tables.reader import read_sheets
from bai_cli.tables.shapes.arms import (
    Arms,
    has_arm,
    note_merged_spellings,
    read_arms,
    with_chosen_arms,
)
from bai_cli.tables.shapes.blocking import UnidentifiedBlocks, fit_blocks, has_blocks
from bai_cli.tables.shapes.contexts import fit_contexts
from bai_cli.tables.shapes.non_data_rows import (
    without_statistics,
    without_survey_headers,
    without_totals,
)
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.shapes.outcomes import Outcomes, read_outcomes, read_propensities
from bai_cli.tables.shapes.stacking import long_form
from bai_cli.tables.shapes.units import by_unit
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import read_labels


class AssignedUnits(NamedTuple):
    """All that a file says was assigned, with or without an outcome."""

    source: DataSource
    sheet: Sheet
    arms: Arms  # by row of the sheet
    outcomes: Outcomes
    data_warnings: list[DataWarning]


def read_observations(
    source: DataSource, propensity: str | None = None, most_arms: int = MAX_ARMS
) -> Observations:
    return to_observations(read_units(source, propensity), most_arms)


def read_units(source: DataSource, propensity: str | None = None) -> AssignedUnits:
    source.check()
    for other in ("count", "block"):
        require(
            propensity is None or not getattr(source, other),
            f"AIPW takes single units in the order of collection, and allows for a drift itself: "
            f"leave out {option(other)} or {option('propensity')}",
        )
    source, data_warnings = _with_one_outcome(source)
    sheet = _rows(source, propensity)
    units = None
    if source.unit is not None:
        units = read_labels(sheet.one("unit"))
        sheet, units = sheet.without(units < 0, "with no unit"), units[units >= 0]
    named, outcomes = read_arms(sheet), read_outcomes(sheet)
    if units is not None and len(outcomes.rows):
        outcomes, found = by_unit(outcomes, sheet, units, named.codes)
        data_warnings += found
    return AssignedUnits(source, sheet, named, outcomes, data_warnings)


def to_observations(units: AssignedUnits, most_arms: int = MAX_ARMS) -> Observations:
    source, sheet, named, outcomes, data_warnings = units
    absent = np.isnan(outcomes.records.means)
    lost, outcomes = outcomes.where(absent), outcomes.where(~absent)
    if not len(outcomes.rows):
        raise source.error("no row below the header has both an arm and an outcome")
    kept = sheet.take(outcomes.rows)
    arms = named if kept is sheet else read_arms(kept)
    if not source.running:
        _tell_of_losses(lost, sheet, named, arms.names)
    _check_arms(arms, kept, most_arms)
    note_merged_spellings(kept)
    contexts, cells = fit_contexts(kept)
    setting = source.located(option("context"))
    if source.context:
        check_cells(len(contexts.names), len(arms.names), setting, "use fewer or coarser columns")
    blocks = None
    try:
        blocks = fit_blocks(kept, arms, cells, outcomes.records) if source.block else None
    except UnidentifiedBlocks as error:
        if not source.running:
            raise source.error(f"{error.reason}. {error.fix}") from error
        text = f"the blocks were ignored, since {error.reason}"
        data_warnings = [*data_warnings, DataWarning(text, misread=True)]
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
        outcomes.records,
        count_by_arm(lost, named, arms.names),
        blocks,
        read_propensities(kept) if "propensity" in kept.roles else None,
        data_warnings,
    )
    return replace(
        data, data_warnings=data_warnings + run_diagnostics(data, kept, sheet.take(lost.rows))
    )


def _with_one_outcome(source: DataSource) -> tuple[DataSource, list[DataWarning]]:
    if source.arms_in == "columns" or len(set(source.outcome)) < 2:
        return source, []
    text = (
        f"only the last {option('outcome')}, '{source.outcome[-1]}', was read. If each of "
        f"those columns is an arm, give {option('arms_in', 'columns')}"
    )
    return replace(source, outcome=source.outcome[-1:]), [DataWarning(text, misread=True)]


def _rows(source: DataSource, propensity: str | None) -> Sheet:
    """Those that hold data, for the arms that were asked for."""
    wanted = source.roles + ([] if propensity is None else [(propensity, "propensity")])
    sheets = [without_survey_headers(sheet) for sheet in read_sheets(source, wanted)]
    sheet = long_form(list(map(without_statistics, sheets)) if source.arms_in else sheets, source)
    sheet = without_totals(sheet.without(~has_arm(sheet), "with no arm"))
    sheet = with_chosen_arms(sheet)
    return sheet.without(~has_blocks(sheet), "with no block") if source.block else sheet


def _tell_of_losses(lost: Outcomes, sheet: Sheet, named: Arms, names: list[str]) -> None:
    sheet.note_left_out(lost.rows, "with no outcome", "unit" if sheet.source.unit else "row")
    kept = set(map(name_key, names))
    if gone := [name for name in named.names if name_key(name) not in kept]:
        verb, subject = ("has", "it is") if len(gone) == 1 else ("have", "they are")
        sheet.source.note(
            f"{quoted(gone)} {verb} no usable outcome, so {subject} not among the arms"
        )


def count_by_arm(outcomes: Outcomes, named: Arms, names: list[str]) -> Ints:
    """The units of each of `names`."""
    counts = np.bincount(named.codes[outcomes.rows], outcomes.records.counts, len(named.names))
    by_key = dict(zip(map(name_key, named.names), counts.tolist(), strict=True))
    return np.array([by_key.get(name_key(name), 0) for name in names], dtype=np.int64)


def _check_arms(arms: Arms, sheet: Sheet, most: int) -> None:
    source, count = sheet.source, len(arms.names)
    if 2 - source.running <= count <= most:
        return
    advice = f"Is it the right one for {option('arm')}?"
    if count > most:
        advice += f" If each column is an arm, give {option('arms_in', 'columns')}"
    raise source.error(
        f"it holds {counted(count, 'arm')} ({listed(arms.names, 3)}), and 2 to {most:,} are needed"
        + ("" if source.arms_in or source.arms else f". {advice}"),
        column=None if source.arms_in else sheet.one("arm").name,
    )
