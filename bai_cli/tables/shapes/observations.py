"""An experiment's data as arrays, from which replays, plans and recommendations all start."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.stats.moments import Moments
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.phrases import listed
from bai_cli.tables.column import RowNumbers
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.names import column_positions
from bai_cli.tables.shapes.blocking import Grouping
from bai_cli.tables.shapes.contexts import Contexts
from bai_cli.tables.values.name_hints import WAVE

if TYPE_CHECKING:
    from bai_cli.inference.block_model import BlockModel


@dataclass(frozen=True)
class Observations:
    """The data of an experiment. The arrays have one entry per record, in the file's order.

    A record is one unit with an outcome, or a group of such units in a table with counts. For a
    ratio, its outcome is linearised, so that an arm's mean outcome is its ratio of sums.
    """

    source: DataSource
    headers: list[str]
    arm_columns: list[str]
    arm_names: list[str]
    arm_levels: list[tuple[str, ...]]  # each arm's value in each of those columns
    contexts: Contexts
    places: RowNumbers
    arms: Ints
    cells: Ints
    records: GroupedOutcomes
    missing: Ints  # by arm, the units without an outcome
    blocks: "BlockModel | None"
    propensities: Floats | None
    data_warnings: list[DataWarning]
    groupings: list[Grouping]  # into the blocks of `blocks`, finest first
    summary_rows: Ints | None  # each record's row, in a table of totals or means
    denominators: Floats | None  # of a ratio
    units_in_file: int  # including those of other arms, and those without an outcome
    units_with_outcomes: int  # including all those of other arms
    units_return: bool  # whether some units have more rows than others

    @cached_property
    def moments(self) -> Moments:
        """Return the moments by (cell, arm), after subtracting any block effects."""
        shape = len(self.contexts.names), len(self.arm_names)
        records = self.records if self.blocks is None else self.blocks.adjusted
        return records.moments(self.cells * shape[1] + self.arms, shape)

    @cached_property
    def by_arm(self) -> Moments:
        """Return the moments of the unadjusted outcomes, by arm."""
        if self.blocks is None and len(self.contexts.names) == 1:
            return Moments._make(each[0] for each in self.moments)
        return self.records.moments(self.arms, (len(self.arm_names),))

    @cached_property
    def counts(self) -> Ints:
        return self.moments.counts.sum(axis=0)

    @property
    def noun(self) -> str:
        """Return the word for what `counts` counts, for use in messages."""
        return "unit" if self.source.count or self.source.unit else "row"

    @cached_property
    def binary(self) -> bool:
        means = self.records.means
        return not (self.source.spread or self.source.per) and bool(
            ((means == 0) | (means == 1)).all()
        )

    @property
    def in_waves(self) -> bool:
        """Return whether there is a wave column, in which case unequal shares are intended."""
        return bool(column_positions(WAVE, self.headers))

    @property
    def unit_range(self) -> bool:
        """Return whether every outcome is known to lie between 0 and 1."""
        means = self.records.means
        return not self.source.spread and bool(means.min() >= 0 and means.max() <= 1)

    @property
    def orientation(self) -> tuple[float, int]:
        """Return (offset, sign) such that a higher offset + sign * y is better.

        Strategies always maximise, so they see y, or 1 - y or -y if lower outcomes are better.
        """
        return (float(self.unit_range), -1) if self.source.minimize else (0.0, 1)

    def empty_cells(self, consequence: str) -> list[DataWarning]:
        """Return a warning that ends in `consequence` if an arm has no rows in some cell."""
        cells, arms = np.nonzero(self.moments.counts == 0)
        pairs = [
            f"'{self.arm_names[arm]}' has no rows where {self.contexts.names[cell]}"
            for cell, arm in zip(cells, arms, strict=True)
        ]
        return [DataWarning(f"arm {listed(pairs, 3)}. {consequence}")] if pairs else []
