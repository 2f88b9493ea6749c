"""Randomly assigning an arm to each unit in a user's file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.random import Generator

from bai_cli.stats.estimators import cell_frequencies
from bai_cli.stats.second_stage import randomise
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import collected_notes
from bai_cli.support.phrases import counted
from bai_cli.tables.column import TEXT, Column, is_blank
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.experiment_log import ExperimentLog
from bai_cli.tables.formats.parsing import WantedColumns
from bai_cli.tables.names import column_positions, name_key
from bai_cli.tables.reader import read_sheets
from bai_cli.tables.shapes.blocking import read_blocks
from bai_cli.tables.shapes.contexts import fit_contexts
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import (
    combination_codes,
    first_rows,
    read_combined_labels,
    renumbered,
)
from bai_cli.tables.values.name_hints import WAVE

_PROBABILITY = "probability"


class AssignedTable(NamedTuple):
    table: Sheet  # the units' own columns, then those that were added
    added: list[Column]
    counts: Ints  # of units, by arm


def second_stage_units(
    source: DataSource, pilot: Observations, shares: Floats, seed: int
) -> AssignedTable:
    """Assign arms to the second stage's units, with `shares` of shape (cells, arms).

    A unit whose context does not occur in the pilot gets the shares averaged over the cells.
    """
    sheet = _read(source, pilot.headers, [(name, "context") for name in source.context])
    cells = pilot.contexts.locate(sheet)
    if (unseen := cells < 0).any():
        source.note(
            f"the context of {counted(unseen.sum(), 'unit')}, starting with this row, does not "
            "occur in the pilot. Such units are assigned with the overall shares",
            sheet.places.name(unseen.argmax()),
        )
    chances = np.vstack([shares, cell_frequencies(pilot.moments.counts) @ shares])
    cells[unseen] = len(shares)
    units = _units(sheet)
    firsts = first_rows(units)
    arms = _draw(sheet.take(firsts), cells[firsts], chances, np.random.default_rng(seed))
    return _assigned(sheet, pilot, units, arms, chances[cells[firsts], arms], {})


def wave_units(
    source: DataSource, log: ExperimentLog, shares: Floats, counts: Ints, rng: Generator
) -> AssignedTable:
    """Assign arms to the units of the next wave.

    Every context gets the same shares, so the context columns only stratify the randomisation and
    may be absent.
    """
    sheet = _read(source, log.headers, [(name, None) for name in source.context])
    places = [n for name in source.context for n in column_positions(name, sheet.headers)[:1]]
    with collected_notes():
        _, cells = fit_contexts(replace(sheet, roles={"context": places}))
    units = _units(sheet)
    firsts = first_rows(units)
    # The counts were rounded at random, so following them leaves each unit's chances as they are.
    target = counts / len(firsts) if counts.sum() == len(firsts) else shares
    arms = _draw(sheet.take(firsts), cells[firsts], np.tile(target, (cells.max() + 1, 1)), rng)
    return _assigned(sheet, log, units, arms, shares[arms], {WAVE: log.waves + 1})


def _read(source: DataSource, known: Sequence[str], wanted: WantedColumns) -> Sheet:
    hints = [(name, None) for name in known]
    (sheet,) = read_sheets(replace(source, arms_in=None), [*hints, *wanted], keep_all=True)
    typed = not sheet.delimiter and all(column.cells is None for column in sheet.whole)
    if not typed and source.frame is None:  # parquet and frames have no spacing rows
        sheet = sheet.where(~sheet.blank_rows())
    if not len(sheet):
        raise source.error("there are no units below the header")
    return sheet


def _assigned(
    sheet: Sheet,
    experiment: Observations | ExperimentLog,
    units: Ints,
    arms: Ints,
    chances: Floats,
    constants: dict[str, int],
) -> AssignedTable:
    """Return the table with columns added for the arm, its probability and the `constants`.

    `units` gives each row's unit. `arms` and `chances` have one entry per unit.
    """
    levels = zip(experiment.arm_columns, zip(*experiment.arm_levels, strict=True), strict=True)
    values = {name: pa.array(each, TEXT).take(arms[units]) for name, each in levels}
    values[_PROBABILITY] = pa.array(chances[units])
    values |= {name: pa.repeat(value, len(units)) for name, value in constants.items()}
    kept = _own_columns(sheet, list(values))
    added = [Column(name, each, sheet.places) for name, each in values.items()]
    table = Sheet(
        sheet.source,
        [sheet.headers[place] for place in kept] + list(values),
        [sheet.column(place) for place in kept] + added,
        sheet.places,
        delimiter=sheet.delimiter,
        metadata=sheet.metadata if len(kept) == len(sheet.whole) else None,
    )
    return AssignedTable(table, added, np.bincount(arms, minlength=len(experiment.arm_names)))


def _units(sheet: Sheet) -> Ints:
    """Return each row's unit. A unit's rows share an arm, unless the unit is also the block."""
    source, rows = sheet.source, np.arange(len(sheet))
    named = _present(sheet, source.unit or ())
    blocks = {name_key(each.name) for each in _present(sheet, source.block)}
    if all(name_key(each.name) in blocks for each in named):
        return rows
    labels = read_combined_labels(named)
    return renumbered(np.where(labels < 0, -1 - rows, labels))


def _draw(sheet: Sheet, cells: Ints, chances: Floats, rng: Generator) -> Ints:
    """Draw arms, stratified by cell and by the first block column that the file has."""
    blocks = [each for each in _present(sheet, sheet.source.block) if name_key(each.name) != WAVE]
    if not blocks:
        return randomise(cells, chances, rng)
    strata = combination_codes(cells, read_blocks(blocks[0], sheet))
    return randomise(strata, chances[cells[first_rows(strata)]], rng)


def _present(sheet: Sheet, names: tuple[str, ...]) -> list[Column]:
    return [
        sheet.column(place) for name in names for place in column_positions(name, sheet.headers)[:1]
    ]


def _own_columns(sheet: Sheet, added: list[str]) -> list[int]:
    """Return the positions of the columns to keep.

    An empty column is dropped if it is unnamed, or if it has the name of an added column.
    """
    kept = []
    for place, column in enumerate(sheet.whole):
        taken = name_key(column.name) in map(name_key, added)
        if column.name and not taken:
            kept.append(place)
        elif not is_blank(sheet.column(place).text).all():
            if taken:
                raise sheet.source.error(
                    "the assignment would overwrite the values in this column. Rename or empty it",
                    column=column.name,
                )
            kept.append(place)
    if not kept:
        raise sheet.source.error("there are no units below the header")
    if sheet.source.frame is None and all(sheet.whole[place].name.isdigit() for place in kept):
        raise sheet.source.error("the first row must name the columns. Add a header")
    return kept
