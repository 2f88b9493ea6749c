"""A column of cells, whatever file it came from."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.tables.names import clean_name

Texts: TypeAlias = Any  # an Arrow array of strings, none of them null
TEXT = pa.large_string()
_TICKS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


@dataclass(frozen=True)
class RowNumbers:
    """Where rows stand: their numbers as a spreadsheet shows them, in one of several parts."""

    rows: Ints
    parts: Ints | None = None
    labels: Sequence[str] = ()

    def take(self, positions: Ints) -> "RowNumbers":
        parts = None if self.parts is None else self.parts[positions]
        return RowNumbers(self.rows[positions], parts, self.labels)

    def name(self, position: int | np.integer[Any]) -> str:
        part = "" if self.parts is None else f" of {self.labels[self.parts[position]]}"
        return f"{self.rows[position]}{part}"


def row_numbers(count: int, first: int = 1) -> RowNumbers:
    """Number so many rows consecutively."""
    return RowNumbers(np.arange(first, first + count))


@dataclass(frozen=True)
class Column:
    name: str
    values: pa.Array  # typed if the file has a type a column, and otherwise text
    places: RowNumbers
    # Where a file has a type a cell: the numbers among them, and the cells themselves.
    stored: Floats | None = None
    cells: NDArray[np.object_] | None = None
    labelled: bool = False  # the text holds value labels, and `stored` the codes behind them
    is_index: bool = False  # pandas stored it as an index, so it labels rows and is no arm

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def text(self) -> Texts:
        if not pa.types.is_duration(self.values.type):
            try:
                return self.values.cast(TEXT).fill_null("")
            except pa.ArrowException:  # lists, records and bytes
                pass
        return pa.array(map(as_text, self.values.to_pylist()), TEXT)

    @cached_property
    def numbers(self) -> Floats | None:
        """The cells that the file stores as numbers, whose point is beyond doubt; else NaN."""
        kind = self.values.type
        if pa.types.is_duration(kind):
            return to_floats(self.values.cast(pa.int64())) / _TICKS[kind.unit]
        if pa.types.is_integer(kind) or kind == pa.float64():
            return to_floats(self.values)
        if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            return to_floats(self.values.cast(TEXT))  # a short float's 0.1 stays 0.1
        return self.stored

    @cached_property
    def distinct(self) -> tuple[Ints, Texts]:
        """Each cell's position among the distinct texts, which are in order of appearance."""
        encoded = self.text.dictionary_encode()
        return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary

    def each(self, test: Callable[[Texts], Flags]) -> Flags:
        """`test` of every cell, worked out once for each distinct text."""
        codes, texts = self.distinct
        return test(texts)[codes]

    def take(self, positions: Ints) -> "Column":
        try:
            values = self.values.take(positions)
        except pa.ArrowNotImplementedError:
            values = self.text.take(positions)
        return replace(
            self,
            values=values,
            places=self.places.take(positions),
            stored=None if self.stored is None else self.stored[positions],
            cells=None if self.cells is None else self.cells[positions],
        )

    def where(self, kept: Flags) -> "Column":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def first(self, chosen: Flags) -> tuple[str, str]:
        """The row and text of the first chosen cell."""
        position = int(chosen.argmax())
        return self.places.name(position), clean_name(self.text[position].as_py())


def column_of(name: str, cells: Sequence[object], places: RowNumbers) -> Column:
    """From cells of any types."""
    # Whole numbers beyond a float's range stay text, and are refused as too large.
    numbers = (
        cell if type(cell) is float or (type(cell) is int and cell.bit_length() < 999) else np.nan
        for cell in cells
    )
    return Column(
        clean_name(name),
        pa.array([as_text(cell) for cell in cells], TEXT),
        places,
        np.fromiter(numbers, float, len(cells)),
        np.fromiter(cells, object, len(cells)),
    )


def as_text(cell: object) -> str:
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=as_text)
    if isinstance(cell, bytes):
        return cell.hex()
    return "" if cell is None else str(cell)


def to_floats(values: pa.Array) -> Floats:
    return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False, writable=True)


def to_flags(values: pa.Array) -> Flags:
    return values.to_numpy(zero_copy_only=False)


def matches_pattern(texts: Texts, pattern: str) -> Flags:
    if not len(texts):
        return np.zeros(0, dtype=bool)
    return to_flags(pc.match_substring_regex(texts, pattern))


def is_among(texts: Texts, words: Sequence[str]) -> Flags:
    return to_flags(pc.is_in(texts, pa.array(words, TEXT)))


def is_blank(texts: Texts) -> Flags:
    return to_flags(pc.binary_length(pc.utf8_trim_whitespace(texts))) == 0
