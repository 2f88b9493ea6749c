"""Reading blocks, such as pairs or days, and refusing those that leave arms incomparable."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bai_cli.inference.ratios import Ratio
from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.errors import InputError
from bai_cli.support.limits import MAX_BLOCK_EFFECTS
from bai_cli.support.options import option
from bai_cli.support.phrases import quoted
from bai_cli.tables.column import Column
from bai_cli.tables.shapes.arms import Arms
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import (
    are_dates,
    combination_codes,
    first_rows,
    read_days,
    read_labels,
    renumbered,
)

if TYPE_CHECKING:
    from bai_cli.inference.block_model import BlockModel

# Combinations of block columns are the blocks if they put this share of the rows beside other arms.
_MOSTLY = 0.9


class Grouping(NamedTuple):
    """One way of grouping the records into blocks."""

    name: str  # of its columns, in quotes
    labels: Ints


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


def block_groupings(sheet: Sheet) -> list[Grouping]:
    return [Grouping(f"'{each.name}'", read_blocks(each, sheet)) for each in sheet.all("block")]


def fit_blocks(
    sheet: Sheet,
    arms: Arms,
    cells: Ints,
    records: GroupedOutcomes,
    groupings: list[Grouping],
    covariates: Sequence[Floats] = (),
    ratio: Ratio | None = None,
) -> tuple["BlockModel", list[Grouping]]:
    """Fit additive effects of arms, blocks and covariates, with the context as one more factor.

    Return the fit and its groupings into blocks, finest first.
    """
    if combinations := _combinations(groupings, arms.codes):
        with suppress(UnidentifiedBlocks, InputError):  # the columns may still fit separately
            both = combinations + groupings
            return _fit(sheet, arms, cells, records, both, covariates, ratio)
    return _fit(sheet, arms, cells, records, groupings, covariates, ratio)


def _combinations(groupings: list[Grouping], arms: Ints) -> list[Grouping]:
    """Return the combinations of block columns that each hold several arms.

    They are the real blocks, as when block labels restart in every replicate. If all the columns
    together are too fine, each is tried with the coarsest, as for rows and columns in replicates.
    """

    def combined(parts: list[Grouping]) -> list[Grouping]:
        labels = combination_codes(*(part.labels for part in parts))
        arms_met = np.bincount(labels[first_rows(combination_codes(labels, arms))])
        new = labels.max() > max(part.labels.max() for part in parts)
        name = " and ".join(part.name for part in parts)
        return [Grouping(name, labels)] if new and (arms_met[labels] > 1).mean() >= _MOSTLY else []

    if len(groupings) < 2:
        return []
    coarsest, *others = sorted(groupings, key=lambda grouping: grouping.labels.max())
    if (together := combined(groupings)) or len(others) == 1:
        return together
    return [each for other in others for each in combined([coarsest, other])]


def _fit(
    sheet: Sheet,
    arms: Arms,
    cells: Ints,
    records: GroupedOutcomes,
    groupings: list[Grouping],
    covariates: Sequence[Floats],
    ratio: Ratio | None,
) -> tuple["BlockModel", list[Grouping]]:
    from bai_cli.inference.block_model import BlockModel  # sparse matrices are slow to import

    source = sheet.source
    groupings = sorted(groupings, key=lambda grouping: -grouping.labels.max())
    factors = [grouping.labels for grouping in groupings] + [cells]
    finest, *others = sorted(factors, key=lambda factor: -factor.max())
    # A factor that is constant within the finest blocks is already adjusted for by them.
    others = [each for each in others if (each != each[first_rows(finest)][finest]).any()]
    effects = len(arms.names) + sum(each.max() + 1 for each in others)
    if effects > MAX_BLOCK_EFFECTS:
        fix = "Use fewer columns"
        if len(arms.names) > MAX_BLOCK_EFFECTS:
            fix = f"Compare a shortlist of the arms with {option('arms')}, or do not adjust"
        raise source.error(
            f"with {option('block')} or {option('covariate')}, the number of arms plus the levels "
            f"of all but the finest block column is limited to {MAX_BLOCK_EFFECTS:,}, but here it "
            f"is {effects:,}. {fix}"
        )
    if ratio is not None:
        empty = np.bincount(finest, ratio.denominators)[finest] == 0
        if (stray := empty & (ratio.numerators != 0)).any():
            raise source.error(
                "this outcome is not 0, but all the denominators in its block are, so the block "
                f"has no ratio. Give {option('block')} a coarser column",
                sheet.places.name(stray.argmax()),
            )
    fit = BlockModel(records, arms.codes, finest, others, covariates, ratio)
    if (unlinked := fit.confounded).any():
        names = quoted(arms.names[arm] for arm in np.flatnonzero(unlinked))
        if covariates and not BlockModel(records, arms.codes, finest, others).confounded.any():
            raise UnidentifiedBlocks(
                f"the covariates alone show which rows belong to {names}",
                f"{option('covariate')} must be known before the arm is assigned",
            )
        raise UnidentifiedBlocks(
            f"no block links {names} with the other arms",
            "So the arms cannot be compared within blocks. If each of these groups got only one "
            f"arm, give {option('unit')} in place of {option('block')}. Otherwise, keep only the "
            f"arms that share blocks with {option('arms')}",
        )
    if fit.residual_freedom < 1:
        raise UnidentifiedBlocks(
            "the model fits every outcome exactly, which leaves no degrees of freedom to "
            "estimate the noise",
            f"Give {option('block' if groupings else 'covariate')} fewer or coarser columns",
        )
    return fit, groupings
