"""Cutting rows into cells by their context columns, in a way that later files can follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option
from bai_cli.tables.column import Column
from bai_cli.tables.names import clean_name, merge_spellings, name_key
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.numbers import looks_numeric, read_numbers

# A numeric column with more distinct values than this is binned.
_FEW_VALUES = 10
_BLANK = "(blank)"


@dataclass(frozen=True)
class Factor:
    name: str
    numeric: bool
    cuts: Floats | None

    def levels(self, column: Column, sheet: Sheet) -> tuple[Ints, list[str]]:
        """Each row's position in a list of descriptions, in which one may occur twice."""
        if not self.numeric:
            codes, texts = column.distinct
            return codes, [
                f"{self.name} = {clean_name(text) or _BLANK}" for text in texts.to_pylist()
            ]
        values, blank = read_numbers(column, sheet), f"{self.name} = {_BLANK}"
        if self.cuts is None:
            distinct, codes = np.unique(values, return_inverse=True)
            return codes, [blank if np.isnan(x) else f"{self.name} = {x:.15g}" for x in distinct]
        edges = [f"{edge:.15g}" for edge in (-np.inf, *self.cuts, np.inf)]
        bins = [f"{self.name} in ({edges[n]}, {edges[n + 1]}]" for n in range(len(edges) - 1)]
        return np.where(np.isnan(values), len(bins), self.cuts.searchsorted(values)), [*bins, blank]


@dataclass(frozen=True)
class Contexts:
    """The cells are the combinations of levels that the first file has."""

    factors: Sequence[Factor]
    names: list[str]

    def locate(self, sheet: Sheet) -> Ints:
        """Each row's cell, or -1 for a combination that the first file lacks."""
        codes, names = _combinations(self.factors, sheet)
        known = {name_key(name): cell for cell, name in enumerate(self.names)}
        return np.array([known.get(name_key(name), -1) for name in names])[codes]


def fit_contexts(sheet: Sheet) -> tuple[Contexts, Ints]:
    factors = [_fit(column, sheet) for column in sheet.all("context")]
    codes, names = _combinations(factors, sheet)
    codes, names = merge_spellings(codes, names)
    return Contexts(factors, names), codes


def _fit(column: Column, sheet: Sheet) -> Factor:
    if not looks_numeric(column, sheet):
        return Factor(column.name, False, None)
    values, bins = read_numbers(column, sheet), sheet.source.bins
    values = values[~np.isnan(values)]
    if not bins or len(np.unique(values)) <= max(_FEW_VALUES, bins):
        return Factor(column.name, True, None)
    cuts = np.unique(np.quantile(values, np.arange(1, bins) / bins, method="lower"))
    sheet.source.note(
        f"numbers with many values, so cut at quantiles into {len(cuts) + 1} bins "
        f"({option('bins')} sets how many, and 0 keeps each number)",
        column=column.name,
    )
    return Factor(column.name, True, cuts)


def _combinations(factors: Sequence[Factor], sheet: Sheet) -> tuple[Ints, list[str]]:
    codes, names = np.zeros(len(sheet), dtype=np.int64), [""]
    for factor, column in zip(factors, sheet.all("context"), strict=True):
        own, levels = factor.levels(column, sheet)
        codes, pairs = pd.factorize(codes * len(levels) + own)
        split = (divmod(pair, len(levels)) for pair in pairs.tolist())
        names = [f"{names[old]} & {levels[new]}".removeprefix(" & ") for old, new in split]
    return codes, names
