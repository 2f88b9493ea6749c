"""Detecting summary rows read as single units, and means or totals read as frequencies."""

import numpy as np
from scipy.special import xlogy

from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option
from bai_cli.tables.diagnostics.running_totals import last_period
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values import name_hints
from bai_cli.tables.values.group_labels import combination_codes, renumbered

_LONGEST_TABLE = 50_000
_LARGE = 50
# A likelihood-ratio statistic that chance reaches about once in 10,000 times.
_DECISIVE = 14


def check_summary_rows(data: Observations, sheet: Sheet, unused: list[UnusedColumn]) -> str | None:
    source = data.source
    if source.successes or source.spread or source.unit or source.per:
        return None
    if source.count:
        return _check_frequencies(data, sheet, unused)
    outcome = sheet.one("outcome").name
    for clue in sorted(unused, key=lambda clue: not name_hints.names_a_count(clue.name)):
        if _holds_counts(clue, data, [other for other in unused if other is not clue]):
            text = (
                f"'{clue.name}' looks like counts, but each row was read as one unit. "
                + _advice(clue, data, sheet, unused)
            )
            if data.counts.max() == 1:
                raise source.error(text)
            return text
    if data.counts.max() == 1 and not source.running:
        return (
            f"every arm has only one row. If the rows are summaries, give {option('count', 'COL')} "
            f"with {option('successes', 'COL')} or {_spread(unused) or option('sd', 'COL')}. If "
            f"each column is an arm, give {option('arms_in', 'columns')}"
        )
    for clue in unused:
        failures = clue.whole and name_hints.names_failures(clue.name)
        if failures and _are_successes(np.inf, data) and _is_table(data, unused):
            return (
                f"'{outcome}' and '{clue.name}' look like counts, but each row was read as one "
                f"unit. Add a column with their sum, and give {option('count', 'COL')} "
                f"{option('successes', outcome)} in place of {option('outcome')}"
            )
    return None


def _holds_counts(clue: UnusedColumn, data: Observations, others: list[UnusedColumn]) -> bool:
    named = name_hints.names_a_count(clue.name)
    if not clue.whole or clue.periodic or (len(data.arms) > _LONGEST_TABLE and not named):
        return False
    if name_hints.names_failures(clue.name) or name_hints.names_a_row_label(clue.name):
        return False
    if any(name_hints.names_a_person(other.name) and other.levels > 4 for other in others):
        return False  # a row is somebody, whatever was counted of them
    counts = clue.numbers
    if np.isnan(counts).mean() > 0.1 or np.nanmax(counts) <= 1 or _numbers_the_rows(counts, data):
        return False
    # Unlike a setting such as a batch size, traffic is seldom the same twice.
    traffic = np.nanmedian(counts) >= _LARGE and clue.levels >= min(len(counts) / 3, 30)
    if named and (data.counts.max() == 1 or _spread(others)):
        return True
    periods = [each for each in others if each.periodic]
    by_period = (traffic or named) and _is_table(data, periods)
    if named and by_period and not data.binary:
        return True
    if traffic or (named and _is_table(data, others)):
        gain, successes = _gain_from_exposure(counts, data), _are_successes(counts, data)
        if by_period and gain > -_DECISIVE / 2 and not data.binary:
            return True
        if ((successes or named) and gain > _DECISIVE) or (traffic and _are_rates(counts, data)):
            return True
    # A frequency table has a row for each arm and outcome.
    return _is_table(data, others, renumbered(data.records.means)) and not _is_table(data, others)


def _numbers_the_rows(counts: Floats, data: Observations) -> bool:
    """Return whether the values are 1, 2, 3 and so on, through the file or through each arm."""
    by_arm = counts[np.argsort(data.arms, kind="stable")]
    return len(counts) > 3 and any((np.diff(each) == 1).mean() > 0.6 for each in (counts, by_arm))


def _are_successes(counts: Floats | Ints | float, data: Observations) -> bool:
    values = data.records.means
    return not data.binary and not ((values < 0) | (values % 1 != 0) | (values > counts)).any()


def _are_rates(counts: Floats, data: Observations) -> bool:
    """Return whether every outcome is a whole number of successes divided by its count."""
    successes = (data.records.means * counts)[counts > 0]
    exact = len(successes) > 3 and (np.abs(successes - successes.round()) < 0.02).all()
    return bool(exact) and data.unit_range and not data.binary


def _gain_from_exposure(counts: Floats | Ints, data: Observations) -> float:
    """Return the quasi-Poisson deviance saved by taking outcomes in proportion to `counts`."""
    if (values := data.records.means).min() < 0 or not values.any():
        return -np.inf

    def fitted(exposure: Floats) -> Floats:
        rates = np.bincount(data.arms, values) / np.maximum(np.bincount(data.arms, exposure), 1)
        return np.maximum(rates[data.arms] * exposure, 1e-100)

    exposed, plain = fitted(np.nan_to_num(counts * 1.0)), fitted(np.ones(len(counts)))
    misfit = min(((values - each) ** 2 / each).sum() for each in (exposed, plain))
    dispersion = misfit / max(len(values) - len(data.arm_names), 1)
    least = 1e-9 if (values % 1).any() else 1
    return float(2 * xlogy(values, exposed / plain).sum() / max(dispersion, least))


def _is_table(data: Observations, unused: list[UnusedColumn], *more: Ints) -> bool:
    """Return whether some labels, with `more`, give each arm one row, and the same labels recur."""
    rows, recurring = len(data.arms), max(1.6, len(data.arm_names) / 2)
    if rows > _LONGEST_TABLE:
        return False
    labels = [clue for clue in unused if not clue.measured and clue.levels * recurring <= rows]
    worded = [clue for clue in labels if not clue.numeric or clue.periodic]
    for some in ([], *([clue] for clue in labels), worded, labels):
        keys = combination_codes(data.cells, *more, *(clue.labels for clue in some))
        if (keys.max() + 1) * recurring <= rows == combination_codes(keys, data.arms).max() + 1:
            return True
    return False


def _advice(
    column: UnusedColumn, data: Observations, sheet: Sheet, unused: list[UnusedColumn]
) -> str:
    outcome, count, counts = sheet.one("outcome").name, option("count", column.name), column.numbers
    last = last_period(data.arms, np.nan_to_num(counts), data.records.means, sheet)
    running = f". They look like running totals, so also give {last}" if last else ""
    give = "If each row stands for that many units, give"
    if (spread := _spread(unused)) or data.binary:
        return f"{give} {count} {spread or ''}".strip()
    if _are_successes(counts, data):
        totals = f"{count} {option('successes', outcome)} in place of {option('outcome')}"
        frequencies = _is_table(data, [], renumbered(data.records.means))
        return f"{give} {f'{count}, or for totals ' if frequencies else ''}{totals}{running}"
    per = f"If '{outcome}' is a total over that many units, give {option('per', column.name)}"
    return (
        f"{per}{running}. If it is their mean, give {count} with {option('sd', 'COL')}, or for a "
        f"rate with {option('successes', 'COL')}"
    )


def _spread(unused: list[UnusedColumn]) -> str | None:
    """Return the option for a column that is named like a standard deviation or error."""
    for clue in unused:
        if (setting := name_hints.setting_for_a_spread(clue.name)) and clue.numeric:
            return option(setting, clue.name)
    return None


def _check_frequencies(data: Observations, sheet: Sheet, unused: list[UnusedColumn]) -> str | None:
    """With a count alone, every unit of a row is taken to have exactly its outcome."""
    counts = data.records.counts
    if data.binary or counts.max() == 1:
        return None
    outcome, spread, successes = (
        sheet.one("outcome").name,
        _spread(unused),
        _are_successes(counts, data),
    )
    fixes = [
        f"If it is their mean, give {spread or option('sd', 'COL')} too",
        f"If it is their total, give {option('per', data.source.count)} in place of "
        f"{option('count')}",
        f"If it counts successes, give {option('successes', outcome if successes else 'COL')} in "
        f"place of {option('outcome')}",
    ]
    total = _gain_from_exposure(counts, data) > 0
    likeliest = fixes.pop(0 if spread else 2 if successes else 1 if total else 0)
    text = f"every unit in a row was assumed to have exactly that row's '{outcome}'"
    text = ". ".join([text, likeliest, *fixes])
    if len(counts) == len(data.arm_names):
        raise data.source.error(f"every arm has only one row, and {text}")
    values = renumbered(data.records.means)
    # In a frequency table the same few values recur, in every arm and under every label.
    scattered = values.max() + 1 > 0.6 * len(values) and np.median(counts) >= 5
    labels = [each for each in unused if not each.measured]
    labels = [c for c in labels if combination_codes(c.labels, values).max() >= c.levels]
    return text if spread or scattered or _is_table(data, labels) else None
