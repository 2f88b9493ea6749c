"""A file of units, with an arm drawn for each."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from bai_cli.stats.estimators import cell_frequencies
from bai_cli.stats.second_stage import randomise
from bai_cli.support.arrays import Floats, Ints
from bai_cli.tables.blocking import read_blocks
from bai_cli.tables.column import TEXT, Column, is_blank
from bai_cli.tables.labels import crossed, first_rows, read_labels, renumbered
from bai_cli.tables.names import counted, key, positions
from bai_cli.tables.observations import Observations
from bai_cli.tables.reader import read_sheets
from bai_cli.tables.sheet import Sheet

_PROBABILITY = "probability"


def assign(path: Path, pilot: Observations, shares: Floats, seed: int) -> tuple[Sheet, int]:
    """The units' own columns, then each one's arm and its chance; and how many units there are."""
    source = replace(pilot.source.of_file(str(path)), arms_in=None)
    wanted = [(name, None) for name in pilot.headers] + [(n, "context") for n in source.context]
    (sheet,) = read_sheets(source, wanted, every=True)
    if any(column.cells is not None for column in sheet.whole) or sheet.delimiter:
        sheet = sheet.where(~sheet.blank_rows())  # only parquet has no spacing rows
    kept = _own_columns(sheet, [*pilot.arm_columns, _PROBABILITY])
    cells = pilot.contexts.locate(sheet)
    if (unseen := cells < 0).any():
        source.tell(
            f"the pilot lacks the context of {counted(unseen.sum(), 'unit')}, starting with this "
            "one. They get the overall shares",
            sheet.places.name(unseen.argmax()),
        )
    chances = np.vstack([shares, cell_frequencies(pilot.moments.counts) @ shares])
    cells[unseen] = len(shares)
    units = _units(sheet)
    firsts = first_rows(units)
    arms = _draw(sheet.take(firsts), cells[firsts], chances, seed)[units]
    cells = cells[firsts][units]
    levels = zip(*pilot.arm_levels, strict=True)
    values = [*(pa.array(each, TEXT).take(arms) for each in levels), pa.array(chances[cells, arms])]
    names = [*pilot.arm_columns, _PROBABILITY]
    added = [Column(*pair, sheet.places) for pair in zip(names, values, strict=True)]
    table = Sheet(
        source,
        [sheet.headers[place] for place in kept] + names,
        [sheet.column(place) for place in kept] + added,
        sheet.places,
        delimiter=sheet.delimiter,
        metadata=sheet.metadata if len(kept) == len(sheet.whole) else None,
    )
    return table, len(firsts)


def _units(sheet: Sheet) -> Ints:
    """A unit's rows share an arm, unless it is its own block."""
    source, rows = sheet.source, np.arange(len(sheet))
    named = _present(sheet, (source.unit,)) if source.unit else []
    if not named or key(named[0].name) in (
        key(each.name) for each in _present(sheet, source.block)
    ):
        return rows
    labels = read_labels(named[0])
    return renumbered(np.where(labels < 0, -1 - rows, labels))


def _draw(sheet: Sheet, cells: Ints, chances: Floats, seed: int) -> Ints:
    """Balanced within each cell, and each level of the first column of blocks that is there."""
    rng, blocks = np.random.default_rng(seed), _present(sheet, sheet.source.block)
    if not blocks:
        return randomise(cells, chances, rng)
    strata = crossed(cells, read_blocks(blocks[0], sheet))
    return randomise(strata, chances[cells[first_rows(strata)]], rng)


def _present(sheet: Sheet, names: tuple[str, ...]) -> list[Column]:
    return [sheet.column(place) for name in names for place in positions(name, sheet.headers)[:1]]


def _own_columns(sheet: Sheet, added: list[str]) -> list[int]:
    """All but empty ones that are unnamed, or that wait for what is added."""
    kept = []
    for place, column in enumerate(sheet.whole):
        taken = key(column.name) in map(key, added)
        if column.name and not taken:
            kept.append(place)
        elif not is_blank(sheet.column(place).text).all():
            if taken:
                raise sheet.source.error(
                    "the assignment would replace what it holds: rename or empty it",
                    column=column.name,
                )
            kept.append(place)
    if not kept or not len(sheet):
        raise sheet.source.error("there are no units below the header")
    if all(sheet.whole[place].name.isdigit() for place in kept):
        raise sheet.source.error("the first row must name the columns: add a header")
    return kept
