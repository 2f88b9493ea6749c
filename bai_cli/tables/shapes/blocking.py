"""Reading blocks, such as pairs or days, and refusing those that leave arms incomparable."""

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
    """The data cannot separate arm effects from block effects, or estimate the noise."""

    def __init__(self, reason: str, fix: str) -> None:
        super().__init__(reason, fix)
        self.reason, self.fix = reason, fix


def has_blocks(sheet: Sheet) -> Flags:
    """Return which rows have a value in every block column."""
    return np.all([read_labels(column) >= 0 for column in sheet.all("block")], axis=0)


def read_blocks(column: Column, sheet: Sheet) -> Ints:
    """Return each row's block. Timestamps that few rows share are grouped by day."""
    labels = renumbered(read_labels(column))
    if 1.5 * labels.max(initial=0) > len(labels) and are_dates(column.name, column.text[:1_000]):
        days = renumbered(read_days(column))
        if days.max() < labels.max():
            sheet.source.note(
                "the timestamps were grouped so that each day is a block", column=column.name
            )
            return days
    return labels


def fit_blocks(sheet: Sheet, arms: Arms, cells: Ints, records: GroupedOutcomes) -> "BlockModel":
    """Fit additive arm and block effects, treating the context cells as one more block factor."""
    from bai_cli.inference.block_model import BlockModel  # sparse matrices are slow to import

    source = sheet.source
    factors = [read_blocks(column, sheet) for column in sheet.all("block")] + [cells]
    finest, *others = sorted(factors, key=lambda factor: -factor.max())
    # A factor that is constant within the finest blocks is already adjusted for by them.
    others = [each for each in others if (each != each[first_rows(finest)][finest]).any()]
    effects = len(arms.names) + sum(each.max() + 1 for each in others)
    if effects > MAX_BLOCK_EFFECTS:
        raise source.error(
            f"with {option('block')}, the number of arms plus the levels of all but the finest "
            f"block column is limited to {MAX_BLOCK_EFFECTS:,}, but here it is {effects:,}. Use "
            "fewer columns"
        )
    blocks = BlockModel(records, arms.codes, finest, others)
    if (unlinked := blocks.confounded).any():
        names = quoted(arms.names[arm] for arm in np.flatnonzero(unlinked))
        raise UnidentifiedBlocks(
            f"no block links {names} with the other arms",
            f"Arms are therefore confounded with the blocks of {option('block')}. If each of "
            f"these groups got one arm, give {option('unit')} instead. Otherwise, keep only the "
            f"linked arms with {option('arms')}",
        )
    if blocks.residual_freedom < 1:
        raise UnidentifiedBlocks(
            "arms and blocks fit every outcome exactly, which leaves no degrees of freedom to "
            "estimate the noise",
            f"Give {option('block')} fewer or coarser columns",
        )
    return blocks
