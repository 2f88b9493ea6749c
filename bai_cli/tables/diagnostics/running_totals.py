"""Detecting a table whose rows are running totals, which count each unit again and again."""

import numpy as np

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import collected_notes
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn, unused_columns
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import first_rows, renumbered
from bai_cli.tables.values.numbers import read_numbers


def check_running_totals(data: Observations, sheet: Sheet) -> str | None:
    source, records = data.source, data.records
    if source.per and "per" in sheet.roles and "outcome" in sheet.roles and not source.unit:
        with collected_notes():  # the records hold linearised ratios, so the columns are read again
            sizes, totals = (read_numbers(sheet.one(role), sheet) for role in ("per", "outcome"))
    elif source.count:
        sizes, totals = records.counts.astype(float), records.counts * records.means
    else:
        return None
    if last := last_period(data.arms, sizes, totals, sheet):
        blocked = " in place of the blocks" if source.block else ""
        return (
            "the rows look like running totals, which would count each unit many times. If they "
            f"are, keep only the last period with {last}{blocked}"
        )
    return None


def last_period(arms: Ints, sizes: Floats, totals: Floats, sheet: Sheet) -> str | None:
    """Return the option that keeps the last period, if the totals accumulate along a column."""
    places = sheet.unused_positions + sheet.roles.get("block", []) + sheet.roles.get("context", [])
    clues = (clue for clue in unused_columns(sheet, places) if clue.ordered)
    for clue in sorted(clues, key=lambda clue: not clue.dated):
        if (row := _last_row(clue, arms, sizes, totals)) is not None:
            return clue.where(row)
    return None


def _last_row(clue: UnusedColumn, arms: Ints, sizes: Floats, totals: Floats) -> int | None:
    width = arms.max() + 1
    if not 3 <= clue.levels <= 2 * len(arms) / width:
        return None
    periods = renumbered(clue.labels)
    periods = clue.ranks(first_rows(periods))[periods]
    cells, length = periods * width + arms, (periods.max() + 1) * width
    n, y = (np.bincount(cells, each, length).reshape(-1, width) for each in (sizes, totals))
    complete = np.flatnonzero((n > 0).all(axis=1))
    if len(complete) < max(3, len(n) / 2) or not _accumulate(n[complete], y[complete]):
        return None
    return int((periods == complete[-1]).argmax())


def _accumulate(sizes: Floats | Ints, totals: Floats | Ints) -> bool:
    """Return whether each period adds to every arm about what one period of traffic would.

    Growing traffic adds far less than the first period had, and a ramp-up has a few rising steps.
    """
    steps, half = np.diff(sizes, axis=0, prepend=0), (len(sizes) + 1) // 2
    if steps.min() < 0 or np.diff(totals, axis=0).min() < 0:
        return False
    large = np.median(steps[1:], axis=0) > 0.15 * steps[0]
    steady = np.median(steps[half:], axis=0) < 1.5 * steps[:half].max(axis=0)
    return bool(large.all() and (steady.all() or len(sizes) > 6))
