"""The log of a running experiment. No other state is kept between waves."""

from dataclasses import dataclass, replace

import numpy as np

from bai_cli.support.arrays import Ints
from bai_cli.support.errors import note, require, suggestion
from bai_cli.support.limits import MAX_ARMS
from bai_cli.support.options import option
from bai_cli.support.phrases import listed, quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.experiment import AssignedUnits, count_by_arm, read_units, to_observations
from bai_cli.tables.names import chosen_names, column_positions, name_key, natural_order
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.shapes.outcomes import Outcomes, is_plain_blank
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.missing_values import as_numbers
from bai_cli.tables.values.name_hints import WAVE


@dataclass(frozen=True)
class ExperimentLog:
    """What a log says about the active arms, which are those that have not been retired."""

    source: DataSource
    headers: list[str]
    arm_columns: list[str]
    arm_names: list[str]  # the active arms, with or without outcomes
    arm_levels: list[tuple[str, ...]]
    data: Observations | None  # for the active arms that have outcomes
    pending: Ints  # by arm, the units whose outcome has not arrived yet
    spent: int  # units used so far, including those of retired arms
    waves: int
    data_warnings: list[DataWarning]

    @property
    def observed(self) -> Ints:
        """Return the index in `arm_names` of each arm of `data`."""
        places = {name_key(name): arm for arm, name in enumerate(self.arm_names)}
        names = self.data.arm_names if self.data else []
        return np.array([places[name_key(name)] for name in names], dtype=np.int64)


def read_log(source: DataSource) -> ExperimentLog:
    """Read an experiment's log, or return an empty one if no file is given.

    `source.arms` may add new arms, and it retires the logged arms that it does not list.
    """
    source = replace(source, running=True)
    if not source.path:
        require(
            source.arms,
            "name the experiment's log file or, for the first wave, list the arms with "
            f"{option('arms', 'A,B,C')}",
        )
        names, columns = _active_arms(source, []), list(source.arm or ["arm"])
        levels = [_arm_levels(name, columns) for name in names]
        return ExperimentLog(
            source, [], columns, names, levels, None, np.zeros(len(names), int), 0, 0, []
        )
    units = read_units(replace(source, arms=()))
    sheet, logged_arms, outcomes = units.sheet, units.arms, units.outcomes
    names = _active_arms(source, logged_arms.names)
    columns = [each.name for each in sheet.all("arm")]
    known = dict(zip(logged_arms.names, logged_arms.levels, strict=True))
    pending, absent = _pending_outcomes(units), np.isnan(outcomes.records.means)
    is_active = np.isin(logged_arms.names, names)[logged_arms.codes[outcomes.rows]]
    data = None
    if (is_active & ~absent).any():
        data = to_observations(units._replace(outcomes=outcomes.where(is_active)))
    return ExperimentLog(
        source,
        sheet.headers,
        columns,
        names,
        [known.get(name) or _arm_levels(name, columns) for name in names],
        data,
        count_by_arm(pending, logged_arms, names),
        int(outcomes.records.counts[~absent].sum() + pending.records.counts.sum()),
        _count_waves(sheet),
        data.data_warnings if data else units.data_warnings,
    )


def _active_arms(source: DataSource, logged: list[str]) -> list[str]:
    names = sorted(chosen_names(source.arms, logged), key=natural_order) if source.arms else logged
    require(len(set(map(name_key, names))) == len(names), f"{option('arms')} names an arm twice")
    fix = f"List all the arms, as in {option('arms', 'A,B,C')}"
    if len(names) > MAX_ARMS:
        fix = f"Check that {option('arm')} names the column of treatments, or choose fewer"
    require(
        2 <= len(names) <= MAX_ARMS,
        f"2 to {MAX_ARMS:,} arms are needed, not {len(names):,} ({listed(names, 3) or 'none'}). "
        f"{fix}",
    )
    active, known = set(names), set(logged)
    retired = [name for name in logged if name not in active]
    if logged and (new := [name for name in names if name not in known]):
        hint = "".join(suggestion(name, retired) for name in new[:5])
        verb = "is" if len(new) == 1 else "are"
        note(f"{quoted(new)} {verb} new to the log.{hint}".removesuffix("."))
    if retired:
        verb, whose = ("is", "its") if len(retired) == 1 else ("are", "their")
        note(f"{quoted(retired)} {verb} retired, but {whose} units still count towards the budget")
    return names


def _arm_levels(name: str, columns: list[str]) -> tuple[str, ...]:
    """Split a name such as "popup + large" into its value in each arm column."""
    levels = tuple(each.strip() for each in name.split("+")) if len(columns) > 1 else (name,)
    require(
        len(levels) == len(columns),
        f"the new arm '{name}' needs a value for each of the columns {quoted(columns)}, joined by "
        "+",
    )
    return levels


def _pending_outcomes(units: AssignedUnits) -> Outcomes:
    """Return the units that still await an outcome, and report the other missing outcomes.

    A blank outcome is pending, unless the `blank` option says what it means.
    """
    source, sheet = units.source, units.sheet
    absent = units.outcomes.where(np.isnan(units.outcomes.records.means))
    column = sheet.one("successes" if source.successes else "outcome").take(absent.rows)
    blank = is_plain_blank(column, sheet) & (source.blank is None)
    sheet.note_left_out(absent.rows[~blank], "with no outcome", "unit" if source.unit else "row")
    return absent.where(blank)


def _count_waves(sheet: Sheet) -> int:
    """Return the highest number in the wave column. A log without that column is one wave."""
    for place in column_positions(WAVE, sheet.headers)[:1]:
        labels = [each for each in sheet.column(place).distinct[1].to_pylist() if each.strip()]
        numbers = as_numbers(labels)
        return int(max(numbers[np.abs(numbers) < 1e9], default=len(labels)))
    return min(len(sheet), 1)
