"""Detecting numbers that are codes: for a missing outcome, or for the categories of a context."""

import re

import numpy as np

from bai_cli.support.arrays import Flags, Floats, Ints
from bai_cli.support.options import option, options
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.diagnostics.variance_analysis import exceeds_noise
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.numbers import read_numbers

_CODE = re.compile(r"-?(9+[5-9]?(\.9+)?|88+|77+|66+6)|-([1-8]|11+|10+)")
# Codes stand at the ends, so only so many distinct values at each are looked at.
_ENDS = 6


def check_missing_codes(data: Observations) -> str | None:
    if data.binary or data.source.spread or data.source.per:
        return None
    values, rows = np.unique(data.records.means, return_counts=True)
    if not (far := _far_codes(values, rows)).any():
        return None
    others, codes = values[~far], [f"{value:.15g}" for value in values[far]]
    fix = option("missing", codes[0]) if len(codes) == 1 else options("missing", codes)
    return (
        f"the outcome is {listed(codes)} in {counted(rows[far].sum(), 'row')}, but otherwise "
        f"ranges from {others[0]:g} to {others[-1]:g}. If that is a code for a missing value, "
        f"give {fix}"
    )


def _far_codes(values: Floats, rows: Ints) -> Flags:
    ends = np.unique(np.r_[: min(_ENDS, len(values)), max(len(values) - _ENDS, 0) : len(values)])
    shaped = np.zeros(len(values), dtype=bool)
    shaped[ends] = [bool(_CODE.fullmatch(f"{value:.15g}")) for value in values[ends]]
    if len(values) > 10:  # a value of any shape, if it recurs
        shaped[[0, -1]] |= (rows[[0, -1]] > 1) & (_distances(values, values[1:-1])[[0, -1]] > 10)
    others = values[~shaped]
    # With nothing but 0 and prices such as 29 or 9.99, 99 is one more.
    if len(others) < 2 or np.isin((others[others != 0] * 100).round() % 1000, (900, 999)).all():
        return np.zeros(len(values), dtype=bool)
    distances, digit = _distances(values, others), np.abs(values) < 10
    far = np.where(digit, (distances >= 1) & ((rows > 1) | (distances > 4)), distances >= 2)
    far |= (len(others) > 10) & (rows > 1) & (distances >= 0.5)
    # Among amounts that are never negative, a negative one need not be far: only apart or common.
    if others[0] >= 0 and len(others) > 10 and (negative := values < 0).any():
        last = int(negative.sum()) - 1
        apart = values[last] <= (-7 if rows[negative].sum() > 1 else -77)
        usual = 2 if len(others) >= 40 else 2 * rows[1:4].max() + 1
        common = last == 0 and rows[0] > usual
        far |= negative & (apart or common)
    return shaped & far & (rows < rows.sum() / 2)


def _distances(values: Floats, others: Floats) -> Floats:
    """From the range of the sorted `others`, in widths of that range."""
    return np.maximum(others[0] - values, values - others[-1]) / (others[-1] - others[0])


def check_binned_codes(data: Observations, sheet: Sheet) -> str | None:
    for factor, column in zip(data.contexts.factors, sheet.all("context"), strict=True):
        if factor.cuts is None or (factor.cuts % 1).any():
            continue
        numbers = read_numbers(column, sheet)
        known = ~np.isnan(numbers)
        values, levels = np.unique(numbers[known], return_inverse=True)
        from_a_round_number = values[0] >= 100 and values[0] % 100 <= 1
        serial = from_a_round_number and values[-1] - values[0] < min(1.1 * len(values), 50)
        errors = (data.records.means - data.by_arm.means[data.arms])[known]
        if not (values % 1).any() and (serial or _jumps(levels, errors)):
            return (
                f"'{factor.name}' was cut into bins, but its {len(values):,} whole numbers look "
                "like category codes, not quantities. To keep each value separate, give "
                f"{option('bins', 0)}"
            )
    return None


def _jumps(levels: Ints, errors: Floats) -> bool:
    """Whether the outcome differs much between levels, and along no smooth curve."""
    sizes = np.bincount(levels)
    means = np.bincount(levels, errors) / sizes
    ranks = np.linspace(-1, 1, len(sizes))
    curve = np.polynomial.Chebyshev.fit(ranks, means, 4, w=np.sqrt(sizes))(ranks)
    between, rough, total = sizes @ means**2, sizes @ (means - curve) ** 2, errors @ errors
    freedom = len(errors) - len(sizes)
    noise = (total - between) / max(freedom, 1) * len(sizes)
    large = rough - noise > max(0.4 * (between - noise), 0.05 * total)
    return bool(large) and exceeds_noise(rough, len(sizes) - 5, float(total - between), freedom)
