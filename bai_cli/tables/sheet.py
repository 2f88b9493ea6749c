"""The columns of one table, each with the role that the user gave it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from bai_cli.support.arrays import Flags, Ints
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.column import Column, RowNumbers, is_blank
from bai_cli.tables.data_source import DataSource


@dataclass(frozen=True)
class Sheet:
    """A table with some of its rows selected.

    `whole` holds the columns with all their rows. `column` applies the selection on first use, so
    leaving out rows costs nothing for columns that are never read.
    """

    source: DataSource
    headers: list[str]  # as they stand in the file
    whole: Sequence[Column]
    places: RowNumbers
    roles: dict[str, list[int]] = field(default_factory=dict)  # column positions, by option
    name: str = ""  # of the sheet or the file
    delimiter: str | None = None
    sample_cells: Sequence[str] = ()  # from the first rows, to show how numbers are written
    metadata: dict[bytes, bytes] | None = None  # from a parquet file
    kept_rows: Ints | None = None  # positions in `whole`, or None for every row
    _column_cache: dict[int, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.places.rows)

    def column(self, place: int) -> Column:
        """Return the selected rows of the column at this position."""
        if self.kept_rows is None:
            return self.whole[place]
        if place not in self._column_cache:
            self._column_cache[place] = self.whole[place].take(self.kept_rows)
        return self._column_cache[place]

    def all(self, role: str) -> list[Column]:
        """Return every column with this role."""
        return [self.column(place) for place in self.roles.get(role, [])]

    def one(self, role: str) -> Column:
        """Return the last column that was given this role."""
        return self.column(self.roles[role][-1])

    @property
    def unused_positions(self) -> list[int]:
        """Return the positions of the columns that have no role."""
        taken = {place for places in self.roles.values() for place in places}
        return [place for place in range(len(self.whole)) if place not in taken]

    @property
    def has_numeric_column(self) -> bool:
        """Return whether a column is stored as numbers, in which case no row can be a header."""
        kinds = (column.values.type for column in self.whole)
        return any(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds)

    def take(self, positions: Ints) -> "Sheet":
        if np.array_equal(positions, np.arange(len(self))):
            return self
        kept_rows = positions if self.kept_rows is None else self.kept_rows[positions]
        return replace(self, places=self.places.take(positions), kept_rows=kept_rows)

    def where(self, kept: Flags) -> "Sheet":
        return self.take(np.flatnonzero(kept))

    def without(self, dropped: Flags, description: str) -> "Sheet":
        """Leave out some rows and report them, with a `description` such as "with no arm"."""
        self.note_left_out(np.flatnonzero(dropped), description)
        return self.where(~dropped)

    def note_left_out(self, positions: Ints, description: str, noun: str = "row") -> None:
        """Tell the user how many rows or units were left out, and list the first few rows."""
        if count := len(positions):
            rows = listed(map(self.places.name, positions[:6]), total=count)
            verb, label = ("was", "row") if count == 1 else ("were", "rows")
            self.source.note(
                f"{counted(count, noun)} {description} {verb} left out ({label} {rows})"
            )

    def blank_rows(self) -> Flags:
        """Return which rows are blank in every column."""
        blank = np.ones(len(self), dtype=bool)
        for place in range(len(self.whole)):
            if blank.any():
                blank[blank] = is_blank(self.column(place).where(blank).text)
        return blank
