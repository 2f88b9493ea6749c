"""Recognising a log whose propensities changed only between batches, such as waves."""

import numpy as np

from bai_cli.support.arrays import Floats, Ints
from bai_cli.tables.names import column_positions
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import (
    combination_codes,
    first_rows,
    read_labels,
    renumbered,
)
from bai_cli.tables.values.name_hints import WAVE

_SMALLEST_MEAN_BATCH = 10


def batches_lacking_an_arm(sheet: Sheet, arms: Ints, propensities: Floats) -> Ints | None:
    """Return each row's batch, if the log is in batches and some arm is absent from one.

    AIPW needs every arm to have a chance in every row, but a wave rule drops arms that are far
    behind. Within a batch the propensities are constant, so comparing arms there needs no weights.
    """
    waves = [
        renumbered(read_labels(sheet.column(n))) for n in column_positions(WAVE, sheet.headers)
    ]
    batches = waves[0] if waves else _inferred_batches(arms, propensities)
    if batches is None:
        return None
    cells = combination_codes(batches, arms)
    firsts = first_rows(cells)
    constant = np.allclose(propensities, propensities[firsts][cells])
    complete = np.median(np.bincount(batches[firsts], propensities[firsts])) > 0.9
    lacking = len(firsts) < (batches.max() + 1) * (arms.max() + 1)
    return batches if constant and complete and lacking else None


def _inferred_batches(arms: Ints, propensities: Floats) -> Ints | None:
    """Start a new batch at each row whose arm had another propensity in the current batch."""
    order = np.argsort(arms, kind="stable")
    changed = (np.diff(arms[order]) == 0) & (np.diff(propensities[order]) != 0)
    starts = [0]
    for row, previous in sorted(zip(order[1:][changed], order[:-1][changed], strict=True)):
        if previous >= starts[-1]:
            starts.append(row)
            if len(starts) * _SMALLEST_MEAN_BATCH > len(arms):
                return None
    return np.searchsorted(starts, np.arange(len(arms)), side="right") - 1
