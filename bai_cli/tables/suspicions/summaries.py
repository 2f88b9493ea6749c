"""Rows that stand for many units, read as one each; and means or totals, read as frequencies."""

import numpy as np
from scipy.special import xlogy

from bai_cli.support.arrays import Floats, Ints
from bai_cli.tables import meanings
from bai_cli.tables.labels import crossed, renumbered
from bai_cli.tables.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.suspicions.clues import Clue

# A longer table is known by the names of its columns alone.
_LONGEST_TABLE = 50_000


def of_summaries(data: Observations, sheet: Sheet, clues: list[Clue]) -> str | None:
    source = data.source
    if source.successes or source.spread or source.unit:
        return None
    if source.count:
        return _of_false_frequencies(data, sheet, clues)
    counts = [clue for clue in clues if clue.whole and _holds_counts(clue, data, clues)]
    column = max(counts, key=lambda clue: meanings.names_a_count_of_units(clue.name), default=None)
    outcome = sheet.one("outcome").name
    if column is not None:
        text = (
            f"'{column.name}' looks like counts, but each row was read as one unit. If a row "
            f"stands for that many, give {_mend(column, outcome, data, clues)}"
        )
        if data.counts.max() == 1:
            raise source.error(text)
        return text
    any_column = f"give {source.flag('count', 'COL')}"
    if data.counts.max() == 1:
        return (
            f"every arm has one row. For a summary, {any_column} with "
            f"{source.flag('successes', 'COL')} or {source.flag('sd', 'COL')}. If each column is "
            f"an arm, give {source.flag('arms_in', 'columns')}"
        )
    if meanings.names_a_count_of_units(outcome) and _is_table(data, clues):
        return (
            f"'{outcome}' looks like counts in a table, but was read as the outcome of one unit "
            f"a row. If a row stands for that many, give {source.flag('count', outcome)}"
        )
    return None


def _holds_counts(clue: Clue, data: Observations, clues: list[Clue]) -> bool:
    if clue.periodic or meanings.names_a_place(clue.name) or meanings.names_a_year(clue.name):
        return False
    of_units = meanings.names_a_count_of_units(clue.name)
    of_chances = meanings.names_a_count_of_chances(clue.name)
    if not (of_units or of_chances or len(data.arms) <= _LONGEST_TABLE):
        return False
    counts = clue.numbers
    if np.isnan(counts).mean() > 0.1 or np.nanmax(counts) <= 1 or _numbers_the_rows(counts, data):
        return False
    if any(meanings.names_a_person(other.name) and other.levels > 4 for other in clues):
        return False  # a row is somebody, whatever was counted of them
    if of_units or (data.counts.max() == 1 and (of_chances or _fits_inside(counts, data))):
        return True
    others = [other for other in clues if other is not clue]
    if of_chances and (_fits_inside(counts, data) or _is_table(data, others)):
        return True
    if _fits_inside(counts, data):
        gain = _gain_from_exposure(counts, data)
        large = np.nanmedian(counts) >= 50
        return bool(large and (gain > 20 or (gain > -4 and _is_table(data, others))))
    outcomes = renumbered(data.records.means)
    return _is_table(data, others, outcomes) and not _is_table(data, others)


def _numbers_the_rows(counts: Floats, data: Observations) -> bool:
    """1, 2, 3 and so on, through the file or through each arm."""
    by_arm = counts[np.argsort(data.arms, kind="stable")]
    return len(counts) > 3 and any((np.diff(each) == 1).mean() > 0.6 for each in (counts, by_arm))


def _are_successes(counts: Floats | Ints, data: Observations) -> bool:
    values = data.records.means
    return not data.binary and not ((values < 0) | (values % 1 != 0) | (values > counts)).any()


def _fits_inside(counts: Floats, data: Observations) -> bool:
    """Whether the outcomes could be successes out of `counts`, or their rate."""
    values = data.records.means
    if data.binary or values.min() < 0 or values.max() > 1:
        return _are_successes(counts, data)
    successes = (values * counts)[counts > 0]
    return len(successes) > 3 and bool((np.abs(successes - successes.round()) < 0.02).all())


def _gain_from_exposure(counts: Floats, data: Observations) -> float:
    """How much Poisson deviance is saved by taking the outcomes in proportion to `counts`."""
    counts, values = np.nan_to_num(counts), data.records.means
    values = values if values.max() > 1 else values * counts

    def likelihood(exposure: Floats) -> float:
        totals = np.bincount(data.arms, exposure)
        rates = np.bincount(data.arms, values) / np.maximum(totals, 1)
        return float(xlogy(values, np.maximum(rates[data.arms] * exposure, 1e-300)).sum())

    return 2 * (likelihood(counts) - likelihood(np.ones(len(counts))))


def _is_table(data: Observations, clues: list[Clue], *more: Ints) -> bool:
    """Whether some labels, with `more`, give each arm one row, and the same labels recur."""
    rows = len(data.arms)
    if rows > _LONGEST_TABLE:
        return False
    recurring = max(1.6, len(data.arm_names) / 2)
    labels = [clue for clue in clues if not clue.measured and clue.levels * recurring <= rows]
    worded = [clue for clue in labels if not clue.numeric or clue.periodic]
    for some in ([], *([clue] for clue in labels), worded, labels):
        keys = crossed(data.cells, *more, *(clue.labels for clue in some))
        if (keys.max() + 1) * recurring <= rows == crossed(keys, data.arms).max() + 1:
            return True
    return False


def _mend(column: Clue, outcome: str, data: Observations, clues: list[Clue]) -> str:
    flag = data.source.flag
    count = flag("count", column.name)
    if spread := _spread(data, clues):
        return f"{count} {spread}"
    if _are_successes(column.numbers, data):
        totals = f"{count} {flag('successes', outcome)} in place of {flag('outcome')}"
        frequencies = _is_table(data, [], renumbered(data.records.means))
        return f"{count}, or for totals {totals}" if frequencies else totals
    if data.binary:
        return count
    return f"{count}, with {flag('sd', 'COL')} for means or {flag('successes', 'COL')} for totals"


def _spread(data: Observations, clues: list[Clue]) -> str | None:
    """The flag for a column that is named as a standard deviation or error."""
    for clue in clues:
        if (setting := meanings.setting_for_a_spread(clue.name)) and clue.numeric:
            return data.source.flag(setting, clue.name)
    return None


def _of_false_frequencies(data: Observations, sheet: Sheet, clues: list[Clue]) -> str | None:
    """With a count alone, every unit of a row is taken to have exactly its outcome."""
    counts, flag = data.records.counts, data.source.flag
    if data.binary or counts.max() == 1:
        return None
    outcome, spread = sheet.one("outcome").name, _spread(data, clues)
    text = (
        f"all the units of a row were taken to have exactly its '{outcome}'. If that is "
        f"their mean, give {spread or flag('sd', 'COL')} too. If it counts successes, give "
        f"{flag('successes', outcome if _are_successes(counts, data) else 'COL')} in place of "
        f"{flag('outcome')}"
    )
    if len(counts) == len(data.arm_names):
        raise data.source.error(f"every arm has one row, and {text}")
    values = renumbered(data.records.means)
    # In a frequency table the same few values recur, in every arm and under every label.
    scattered = values.max() + 1 > 0.6 * len(values) and np.median(counts) >= 5
    labels = [c for c in clues if not c.measured and crossed(c.labels, values).max() >= c.levels]
    by_label = _are_successes(counts, data) and _is_table(data, labels)
    return text if spread or meanings.names_an_average(outcome) or scattered or by_label else None
