"""The log of an experiment that is still running, which is all the state that it has."""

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
    source: DataSource
    headers: list[str]
    arm_columns: list[str]
    arm_names: list[str]  # those in play, with or without outcomes
    arm_levels: list[tuple[str, ...]]
    data: Observations | None  # of the arms in play that have outcomes
    pending: Ints
    spent: int  # on retired arms too
    waves: int
    data_warnings: list[DataWarning]

    @property
    def observed(self) -> Ints:
        """Where each arm of `data` stands among those in play."""
        places = {name_key(name): arm for arm, name in enumerate(self.arm_names)}
        names = self.data.arm_names if self.data else []
        return np.array([places[name_key(name)] for name in names], dtype=np.int64)


def read_log(source: DataSource) -> ExperimentLog:
    """`source.arms` may bring in new arms, and retires those that it leaves out."""
    source = replace(source, running=True)
    if not source.path:
        require(
            source.arms,
            f"name the log so far, or for the first wave give {option('arms', 'A,B,C')}",
        )
        names, columns = _in_play(source, []), list(source.arm or ["arm"])
        levels = [_levels(name, columns) for name in names]
        return ExperimentLog(
            source, [], columns, names, levels, None, np.zeros(len(names), int), 0, 0, []
        )
    units = read_units(replace(source, arms=()))
    sheet, named, outcomes = units.sheet, units.arms, units.outcomes
    names, columns = _in_play(source, named.names), [each.name for each in sheet.all("arm")]
    known = dict(zip(named.names, named.levels, strict=True))
    pending, absent = _pending(units), np.isnan(outcomes.records.means)
    playing = np.isin(named.names, names)[named.codes[outcomes.rows]]
    data = None
    if (playing & ~absent).any():
        data = to_observations(units._replace(outcomes=outcomes.where(playing)))
    return ExperimentLog(
        source,
        sheet.headers,
        columns,
        names,
        [known.get(name) or _levels(name, columns) for name in names],
        data,
        count_by_arm(pending, named, names),
        int(outcomes.records.counts[~absent].sum() + pending.records.counts.sum()),
        _waves(sheet),
        data.data_warnings if data else units.data_warnings,
    )


def _in_play(source: DataSource, logged: list[str]) -> list[str]:
    names = sorted(chosen_names(source.arms, logged), key=natural_order) if source.arms else logged
    require(len(set(map(name_key, names))) == len(names), f"{option('arms')} names an arm twice")
    require(
        2 <= len(names) <= MAX_ARMS,
        f"2 to {MAX_ARMS:,} arms are needed, not {len(names):,} ({listed(names, 3) or 'none'}). "
        f"List them all, as in {option('arms', 'A,B,C')}",
    )
    retired = [name for name in logged if name not in names]
    if logged and (new := [name for name in names if name not in logged]):
        hint = "".join(suggestion(name, retired) for name in new[:5])
        note(f"new to the log: {quoted(new)}.{hint}".removesuffix("."))
    if retired:
        note(f"retired {quoted(retired)}, whose units still count as spent")
    return names


def _levels(name: str, columns: list[str]) -> tuple[str, ...]:
    levels = tuple(each.strip() for each in name.split("+")) if len(columns) > 1 else (name,)
    require(
        len(levels) == len(columns),
        f"the new arm '{name}' needs a value for each of {quoted(columns)}, joined by +",
    )
    return levels


def _pending(units: AssignedUnits) -> Outcomes:
    """The blanks, unless the user has said what those mean. The rest of the gaps are lost."""
    source, sheet = units.source, units.sheet
    absent = units.outcomes.where(np.isnan(units.outcomes.records.means))
    column = sheet.one("successes" if source.successes else "outcome").take(absent.rows)
    blank = is_plain_blank(column, sheet) & (source.blank is None)
    sheet.note_left_out(absent.rows[~blank], "with no outcome", "unit" if source.unit else "row")
    return absent.where(blank)


def _waves(sheet: Sheet) -> int:
    """The highest number in its column of waves. Without one, all its rows are the first."""
    for place in column_positions(WAVE, sheet.headers)[:1]:
        labels = [each for each in sheet.column(place).distinct[1].to_pylist() if each.strip()]
        numbers = as_numbers(labels)
        return int(max(numbers[np.abs(numbers) < 1e9], default=len(labels)))
    return min(len(sheet), 1)
