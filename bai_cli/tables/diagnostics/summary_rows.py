"""Rows that stand for many units, read as one each; and means or totals, read as frequencies."""

import numpy as np
from scipy.special import xlogy

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values import name_hints
from bai_cli.tables.values.group_labels import combination_codes, renumbered

# A longer table is known by the names of its columns alone.
_LONGEST_TABLE = 50_000
_LARGE = 50


def check_summary_rows(data: Observations, sheet: Sheet, unused: list[UnusedColumn]) -> str | None:
    source = data.source
    if source.successes or source.spread or source.unit:
        return None
    if source.count:
        return _of_false_frequencies(data, sheet, unused)
    outcome = sheet.one("outcome").name
    counts = [clue for clue in unused if _holds_counts(clue, data, outcome, unused)]
    column = max(
        counts, key=lambda clue: name_hints.names_a_count_of_units(clue.name), default=None
    )
    if column is not None:
        text = (
            f"'{column.name}' looks like counts, but each row was read as one unit. If a row "
            f"stands for that many, give {_mend(column, outcome, data, unused)}"
        )
        if data.counts.max() == 1:
            raise source.error(text)
        return text
    any_column = f"give {option('count', 'COL')}"
    if data.counts.max() == 1 and not source.running:
        return (
            f"every arm has one row. For a summary, {any_column} with "
            f"{option('successes', 'COL')} or {option('sd', 'COL')}. If each column is "
            f"an arm, give {option('arms_in', 'columns')}"
        )
    failures = [c for c in unused if c.whole and name_hints.names_failures(c.name)]
    if failures and _are_successes(np.inf, data) and _is_table(data, unused):
        return (
            f"'{outcome}' and '{failures[0].name}' look like counts, but each row was read as one "
            f"unit. Add a column with their sum, and {any_column} "
            f"{option('successes', outcome)} in place of {option('outcome')}"
        )
    if name_hints.names_a_count_of_units(outcome) and _is_table(data, unused):
        return (
            f"'{outcome}' looks like counts in a table, but was read as the outcome of one unit "
            f"a row. If a row stands for that many, give {option('count', outcome)}"
        )
    return None


def _holds_counts(
    clue: UnusedColumn, data: Observations, outcome: str, unused: list[UnusedColumn]
) -> bool:
    unlikely = (name_hints.names_a_place, name_hints.names_a_year, name_hints.names_failures)
    if not clue.whole or clue.periodic or name_hints.names_a_seed(clue.name):
        return False
    if any(names(clue.name) for names in unlikely):
        return False
    of_units = name_hints.names_a_count_of_units(clue.name)
    of_chances = name_hints.names_a_count_of_chances(clue.name)
    if not (of_units or of_chances or len(data.arms) <= _LONGEST_TABLE):
        return False
    if any(name_hints.names_a_person(other.name) and other.levels > 4 for other in unused):
        return False  # a row is somebody, whatever was counted of them
    counts = clue.numbers
    if np.isnan(counts).mean() > 0.1 or np.nanmax(counts) <= 1 or _numbers_the_rows(counts, data):
        return False
    others = [other for other in unused if other is not clue]
    summary = (
        data.counts.max() == 1 or _spread(data, others) or name_hints.names_an_average(outcome)
    )
    if of_units or (of_chances and summary):
        return True
    if _fits_inside(counts, data) and _is_exposure(clue, of_chances, data, others):
        return True
    periods = [other for other in others if other.periodic]
    if of_chances and np.nanmedian(counts) >= _LARGE and periods and _is_table(data, periods):
        return True
    # A frequency table has a row for each arm and outcome.
    return _is_table(data, others, renumbered(data.records.means)) and not _is_table(data, others)


def _is_exposure(
    clue: UnusedColumn, named: bool, data: Observations, others: list[UnusedColumn]
) -> bool:
    """Whether the outcome grows with the column as successes would, or the rows are a table."""
    large = np.nanmedian(clue.numbers) >= _LARGE
    # Unlike a setting such as a temperature, traffic is seldom the same twice.
    if not (named or (large and clue.levels >= min(len(data.arms) / 3, 30))):
        return False
    gain = _gain_from_exposure(clue.numbers, data)
    single = any(name_hints.names_an_identifier(other.name) for other in others)
    if gain > (6 if named else 12) and (large or not single):
        return True
    return gain > -2 and _is_table(data, _not_serial(others, data))


def _numbers_the_rows(counts: Floats, data: Observations) -> bool:
    """1, 2, 3 and so on, through the file or through each arm."""
    by_arm = counts[np.argsort(data.arms, kind="stable")]
    return len(counts) > 3 and any((np.diff(each) == 1).mean() > 0.6 for each in (counts, by_arm))


def _not_serial(unused: list[UnusedColumn], data: Observations) -> list[UnusedColumn]:
    """Numbering each arm's rows makes any file look like a table."""
    return [
        clue
        for clue in unused
        if not clue.whole
        or clue.periodic
        or name_hints.names_a_place(clue.name)
        or not _numbers_the_rows(clue.numbers, data)
    ]


def _are_successes(counts: Floats | Ints | float, data: Observations) -> bool:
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
    """The deviance saved by taking outcomes in proportion to `counts`, in units of their noise."""
    counts, values = np.nan_to_num(counts), data.records.means
    values = values if values.max() > 1 else values * counts

    def fitted(exposure: Floats) -> Floats:
        rates = np.bincount(data.arms, values) / np.maximum(np.bincount(data.arms, exposure), 1)
        return np.maximum(rates[data.arms] * exposure, 1e-100)

    exposed, plain = fitted(counts), fitted(np.ones(len(counts)))
    dispersion = min(((values - each) ** 2 / each).mean() for each in (exposed, plain))
    return float(2 * xlogy(values, exposed / plain).sum() / max(dispersion, 1))


def _is_table(data: Observations, unused: list[UnusedColumn], *more: Ints) -> bool:
    """Whether some labels, with `more`, give each arm one row, and the same labels recur."""
    rows = len(data.arms)
    if rows > _LONGEST_TABLE:
        return False
    recurring = max(1.6, len(data.arm_names) / 2)
    labels = [clue for clue in unused if not clue.measured and clue.levels * recurring <= rows]
    worded = [clue for clue in labels if not clue.numeric or clue.periodic]
    for some in ([], *([clue] for clue in labels), worded, labels):
        keys = combination_codes(data.cells, *more, *(clue.labels for clue in some))
        if (keys.max() + 1) * recurring <= rows == combination_codes(keys, data.arms).max() + 1:
            return True
    return False


def _mend(
    column: UnusedColumn, outcome: str, data: Observations, unused: list[UnusedColumn]
) -> str:
    count = option("count", column.name)
    if spread := _spread(data, unused):
        return f"{count} {spread}"
    if _are_successes(column.numbers, data):
        totals = f"{count} {option('successes', outcome)} in place of {option('outcome')}"
        frequencies = _is_table(data, [], renumbered(data.records.means))
        return f"{count}, or for totals {totals}" if frequencies else totals
    if data.binary:
        return count
    return (
        f"{count}, with {option('sd', 'COL')} for means or {option('successes', 'COL')} for totals"
    )


def _spread(data: Observations, unused: list[UnusedColumn]) -> str | None:
    """The flag for a column that is named as a standard deviation or error."""
    for clue in unused:
        if (setting := name_hints.setting_for_a_spread(clue.name)) and clue.numeric:
            return option(setting, clue.name)
    return None


def _of_false_frequencies(
    data: Observations, sheet: Sheet, unused: list[UnusedColumn]
) -> str | None:
    """With a count alone, every unit of a row is taken to have exactly its outcome."""
    counts = data.records.counts
    if data.binary or counts.max() == 1:
        return None
    outcome, spread = sheet.one("outcome").name, _spread(data, unused)
    text = (
        f"all the units of a row were taken to have exactly its '{outcome}'. If that is "
        f"their mean, give {spread or option('sd', 'COL')} too. If it counts successes, give "
        f"{option('successes', outcome if _are_successes(counts, data) else 'COL')} in place of "
        f"{option('outcome')}"
    )
    if len(counts) == len(data.arm_names):
        raise data.source.error(f"every arm has one row, and {text}")
    values = renumbered(data.records.means)
    # In a frequency table the same few values recur, in every arm and under every label.
    scattered = values.max() + 1 > 0.6 * len(values) and np.median(counts) >= 5
    labels = [
        c
        for c in unused
        if not c.measured and combination_codes(c.labels, values).max() >= c.levels
    ]
    by_label = _are_successes(counts, data) and _is_table(data, labels)
    return text if spread or name_hints.names_an_average(outcome) or scattered or by_label else None
