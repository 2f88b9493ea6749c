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
    """Rows can be left out at no cost for the columns that nobody looks at."""

    source: DataSource
    headers: list[str]  # as they stand in the file
    whole: Sequence[Column]
    places: RowNumbers
    roles: dict[str, list[int]] = field(default_factory=dict)  # positions, by setting
    name: str = ""  # of the sheet or the file
    delimiter: str | None = None
    sample_cells: Sequence[
        str
    ] = ()  # the first rows' cells, as a sample of how numbers are written
    metadata: dict[bytes, bytes] | None = None  # a parquet file's
    picked: Ints | None = None
    _taken: dict[int, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.places.rows)

    def column(self, place: int) -> Column:
        if self.picked is None:
            return self.whole[place]
        if place not in self._taken:
            self._taken[place] = self.whole[place].take(self.picked)
        return self._taken[place]

    def all(self, role: str) -> list[Column]:
        return [self.column(place) for place in self.roles.get(role, [])]

    def one(self, role: str) -> Column:
        return self.column(self.roles[role][-1])

    @property
    def spare(self) -> list[int]:
        """The positions of the columns without a role."""
        taken = {place for places in self.roles.values() for place in places}
        return [place for place in range(len(self.whole)) if place not in taken]

    @property
    def typed(self) -> bool:
        """Whether some column is stored as numbers, so that no row can be a header."""
        kinds = (column.values.type for column in self.whole)
        return any(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds)

    def take(self, positions: Ints) -> "Sheet":
        if np.array_equal(positions, np.arange(len(self))):
            return self
        picked = positions if self.picked is None else self.picked[positions]
        return replace(self, places=self.places.take(positions), picked=picked)

    def where(self, kept: Flags) -> "Sheet":
        return self.take(np.flatnonzero(kept))

    def without(self, dropped: Flags, why: str) -> "Sheet":
        """Less some rows, which are counted aloud."""
        self.note_left_out(np.flatnonzero(dropped), why)
        return self.where(~dropped)

    def note_left_out(self, positions: Ints, why: str, noun: str = "row") -> None:
        if count := len(positions):
            rows = listed(map(self.places.name, positions[:6]), total=count)
            self.source.note(
                f"left out {counted(count, noun)} {why} (row{'s' * (count > 1)} {rows})"
            )

    def blank_rows(self) -> Flags:
        blank = np.ones(len(self), dtype=bool)
        for place in range(len(self.whole)):
            if blank.any():
                blank[blank] = is_blank(self.column(place).where(blank).text)
        return blank
