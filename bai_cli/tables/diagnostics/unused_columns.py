"""The columns that the user did not name, and what they seem to hold."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option
from bai_cli.tables.column import TEXT, Column, Texts, is_among, matches_pattern, to_floats
from bai_cli.tables.names import clean_name
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.comparisons import ISO_DATE
from bai_cli.tables.values.group_labels import are_dates, read_labels
from bai_cli.tables.values.missing_values import is_missing, lowered, rewritten
from bai_cli.tables.values.name_hints import names_a_period

_SAMPLE = 500
_WHOLE = r"^(\d{1,20}(\.0{0,2})?|[1-9]\d{0,2}([,. ']\d{3})+)$"


class UnusedColumn:
    """A sample of the rows decides whether the whole column is worth a look."""

    def __init__(self, sheet: Sheet, sample: Sheet, place: int) -> None:
        self._sheet, self._sample, self._place = sheet, sample, place
        self.name = sheet.whole[place].name

    @property
    def column(self) -> Column:
        return self._sheet.column(self._place)

    @cached_property
    def sample(self) -> Texts:
        """Filled cells, in lower case."""
        texts = lowered(self._sample.column(self._place).text)
        return texts.filter(~is_missing(texts, ()))

    def mostly(self, pattern: str) -> bool:
        return bool(matches_pattern(self.sample, pattern).sum() > 0.9 * len(self.sample))

    @cached_property
    def numeric(self) -> bool:
        return self.mostly(r"^[-+($€£]*[0-9.,' ]+(e[-+]?\d+)?[ %$€£)]*$") and not self.dated

    @cached_property
    def whole(self) -> bool:
        """Whole numbers of 0 or more."""
        grouped = r"^\d{1,3}\.\d{3}$" if self._sheet.delimiter != ";" else "^$"
        return self.numeric and bool(
            (matches_pattern(self.sample, _WHOLE) & ~matches_pattern(self.sample, grouped)).all()
        )

    @property
    def measured(self) -> bool:
        """Numbers that could not be labels."""
        return self.numeric and not self.whole

    @cached_property
    def dated(self) -> bool:
        return are_dates(self.name, self.sample)

    @property
    def periodic(self) -> bool:
        return self.dated or names_a_period(self.name)

    @property
    def momentary(self) -> bool:
        """Times that are seldom the same twice. Counting the sample's alone is quick."""
        if not self.dated:
            return False
        own = self._sample.column(self._place).text
        met = int(is_among(self.column.text, own.to_pylist()).sum())
        return met < 1.5 * len(own) < len(self._sheet) / 10

    @property
    def has_a_usual_value(self) -> bool:
        """Return whether over half of the cells are the same, which may be blank."""
        codes = self._sample.column(self._place).distinct[0]
        return bool(np.bincount(codes).max() > len(codes) / 2) and self.levels > 1

    @property
    def ordered(self) -> bool:
        return self.whole or self.dated

    def ranks(self, rows: Ints) -> Ints:
        """Rank these rows by their values. Dates that are not in ISO form keep the file's order."""
        keys = self.numbers[rows] if self.whole else rows
        if not self.whole and self.mostly(ISO_DATE):
            keys = pc.rank(self.column.text.take(rows)).to_numpy()
        return np.nan_to_num(keys, nan=-1).argsort().argsort()

    def where(self, row: int) -> str:
        """Return the option that keeps the rows with the same value as this row."""
        return option("where", f"{self.name}={clean_name(self.column.text[row].as_py())}")

    @cached_property
    def labels(self) -> Ints:
        return read_labels(self.column)

    @cached_property
    def levels(self) -> int:
        sampled = self._sample is not self._sheet and len(self.sample.unique()) == len(self.sample)
        if sampled and _end_differently(self.column.text):
            return len(self.column)
        return len(self.column.distinct[1])

    @cached_property
    def in_runs(self) -> bool:
        """Whether rows with one value stand together."""
        return bool(np.count_nonzero(np.diff(self.column.distinct[0])) < 1.1 * self.levels)

    @cached_property
    def numbers(self) -> Floats:
        """Of a column that is `whole`, with NaN for any other cell."""
        codes, texts = self.column.distinct
        texts, numbers = lowered(texts), np.full(len(texts), np.nan)
        valid = matches_pattern(texts, _WHOLE)
        numbers[valid] = to_floats(rewritten(texts.filter(valid), {r"\.0{0,2}$|[,. ']": ""}))
        return numbers[codes]

    @cached_property
    def consecutive(self) -> bool:
        """Whole numbers that leave few gaps, as numbering does and measuring hardly can."""
        if not self.whole or np.isnan(self.numbers).all():
            return False
        span = np.nanmax(self.numbers) - np.nanmin(self.numbers) + 1
        return bool(self.levels >= max(0.9 * span, 5))


def unused_columns(sheet: Sheet, places: list[int]) -> list[UnusedColumn]:
    # The golden ratio spreads the sample evenly, and in step with no pattern of the rows.
    spread = np.arange(_SAMPLE) * 0.6180339887 % 1 * len(sheet)
    sample = sheet if len(sheet) <= _SAMPLE else sheet.take(np.unique(spread.astype(np.int64)))
    unused = (UnusedColumn(sheet, sample, place) for place in places)
    return [clue for clue in unused if clue.name and len(clue.sample)]


def _end_differently(texts: Texts) -> bool:
    """Proves that no identifier repeats, far sooner than a table of them all would."""
    ends = pc.ascii_lpad(pc.binary_slice(texts.view(pa.large_binary()), -16, 2**30).view(TEXT), 16)
    halves = np.frombuffer(ends.buffers()[2], np.uint64, 2 * len(texts))
    mixed = (halves[::2] * np.uint64(0x9E3779B97F4A7C15)).byteswap() + halves[1::2]
    return bool(np.diff(np.sort(mixed)).all())
