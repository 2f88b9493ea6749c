"""Pairs, blocks and days: reading them, and refusing those that leave nothing to compare."""

from typing import TYPE_CHECKING

import numpy as np

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Ints
from bai_cli.support.limits import MAX_BLOCK_EFFECTS
from bai_cli.support.options import option
from bai_cli.support.phrases import quoted
from bai_cli.tables.column import Column
from bai_cli.tables.shapes.arms import Arms
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import (
    are_dates,
    first_rows,
    read_days,
    read_labels,
    renumbered,
)

if TYPE_CHECKING:
    from bai_cli.inference.block_model import BlockModel


class UnidentifiedBlocks(Exception):
    """The rows so far cannot tell arms from blocks, or either from noise."""

    def __init__(self, reason: str, fix: str) -> None:
        super().__init__(reason, fix)
        self.reason, self.fix = reason, fix


def has_blocks(sheet: Sheet) -> Flags:
    return np.all([read_labels(column) >= 0 for column in sheet.all("block")], axis=0)


def read_blocks(column: Column, sheet: Sheet) -> Ints:
    """Times that hardly any rows share stand for their days."""
    labels = renumbered(read_labels(column))
    if 1.5 * labels.max(initial=0) > len(labels) and are_dates(column.name, column.text[:1_000]):
        days = renumbered(read_days(column))
        if days.max() < labels.max():
            sheet.source.note("each day is a block", column=column.name)
            return days
    return labels


def fit_blocks(sheet: Sheet, arms: Arms, cells: Ints, records: GroupedOutcomes) -> "BlockModel":
    """Cells of contexts are one more kind of block."""
    from bai_cli.inference.block_model import BlockModel  # sparse matrices are slow to import

    source = sheet.source
    factors = [read_blocks(column, sheet) for column in sheet.all("block")] + [cells]
    finest, *others = sorted(factors, key=lambda factor: -factor.max())
    # What never changes within the finest blocks is allowed for with them.
    others = [each for each in others if (each != each[first_rows(finest)][finest]).any()]
    effects = len(arms.names) + sum(each.max() + 1 for each in others)
    if effects > MAX_BLOCK_EFFECTS:
        raise source.error(
            f"with {option('block')}, the arms and the levels of all but the finest column may "
            f"number {MAX_BLOCK_EFFECTS:,}, and here they are {effects:,}. Use fewer columns"
        )
    blocks = BlockModel(records, arms.codes, finest, others)
    if (apart := blocks.confounded).any():
        names = quoted(arms.names[arm] for arm in np.flatnonzero(apart))
        raise UnidentifiedBlocks(
            f"no block links {names} with the other arms",
            f"So {option('block')} cannot tell arms from blocks. If each of these groups got one "
            f"arm, give {option('unit')} instead. Or keep the linked arms with {option('arms')}",
        )
    if blocks.residual_freedom < 1:
        raise UnidentifiedBlocks(
            "arms and blocks fit every outcome exactly, which leaves no way to judge the noise",
            f"Give {option('block')} fewer or coarser columns",
        )
    return blocks
