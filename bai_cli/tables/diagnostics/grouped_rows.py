"""Detecting an unused column whose values group the rows in a way that changes the result."""

import numpy as np

from bai_cli.support.options import option, options
from bai_cli.support.phrases import counted
from bai_cli.tables.diagnostics.grouping import Grouping
from bai_cli.tables.diagnostics.unused_columns import UnusedColumn, unused_columns
from bai_cli.tables.diagnostics.variance_analysis import Residuals, is_a_threshold
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import combination_codes
from bai_cli.tables.values.name_hints import names_a_person

# A design effect of this size, or of its inverse, changes an interval's width by about a tenth.
_MATERIAL = 1.25
_MOST_MEASURES = 20


def check_grouped_rows(
    data: Observations, sheet: Sheet, unused: list[UnusedColumn], residuals: Residuals
) -> list[str]:
    """Warn of rows that should be combined into units, and of rows to be filtered or blocked."""
    if data.source.unit or data.source.count:
        return []
    units: list[tuple[int, bool, float, str]] = []
    others: list[tuple[int, bool, float, str]] = []
    for clue in unused:
        if clue.measured or clue.momentary or not 2 <= clue.levels < len(data.arms):
            continue
        if residuals.allows_for(clue.labels):
            continue
        if not (groups := Grouping(clue, data.arms, residuals)).repeats:
            continue
        order = not names_a_person(clue.name), -groups.explained
        if text := _mixed_measures(groups, data):
            others.append((0, *order, text))
        elif text := _restarting_ids(groups, data, sheet) or _repeated_units(groups, data, sheet):
            (others if groups.designed else units).append((1, *order, text))
        elif text := _ignored_blocks(groups, data):
            others.append((2, *order, text))
    # Blocks are looked for once the units are right, since their advice alone would mislead.
    others = [each for each in others if not units or each[0] == 0]
    return [min(found)[-1] for found in (units, others) if found]


def _restarting_ids(groups: Grouping, data: Observations, sheet: Sheet) -> str | None:
    """Detect units that are identified only together with another column, such as a site."""
    clue = groups.column
    if clue.levels < 8 or groups.designed or not groups.shared.any() or not groups.cells_differ:
        return None
    for other in unused_columns(sheet, sheet.unused_positions + sheet.roles.get("block", [])):
        if other.measured or not 2 <= other.levels <= clue.levels:
            continue
        units = combination_codes(other.labels, clue.labels)
        one_arm_each = combination_codes(units, data.arms).max() == units.max()
        crossed = combination_codes(other.labels, data.arms).max() + 1 > 1.5 * other.levels
        if one_arm_each and crossed and len(units) >= 1.5 * (units.max() + 1):
            return (
                f"rows with the same '{other.name}' and '{clue.name}' are alike and keep to one "
                f"arm, but each row was treated as an independent unit. To count each unit once, "
                f"give {options('unit', [other.name, clue.name])}"
            )
    return None


def _mixed_measures(groups: Grouping, data: Observations) -> str | None:
    """Detect learning curves, running totals and several metrics in one outcome column."""
    clue = groups.column
    if data.binary or data.source.per or not groups.designed:
        return None
    if groups.is_a_curve:
        problem = f"the outcome follows a curve along '{clue.name}'"
        wanted, row = "only the last point matters", groups.last_shared_row
    elif (
        not (clue.numeric or clue.dated)
        and clue.levels <= _MOST_MEASURES
        and groups.interacts
        and groups.explained_with_arms > 0.5
    ):
        problem = f"the outcome and the gaps between arms depend heavily on '{clue.name}'"
        wanted, row = "those are different measures", int((clue.labels >= 0).argmax())
    else:
        return None
    return (
        f"{problem}, but all its values were averaged together. If {wanted}, give "
        f"{clue.where(row)}. To average over them on purpose, give {option('block', clue.name)}"
    )


def _repeated_units(groups: Grouping, data: Observations, sheet: Sheet) -> str | None:
    clue, values, shared = groups.column, len(groups.sizes), int(groups.shared.sum())
    rows, copies = values + groups.repeats, 0
    person = names_a_person(clue.name) and values >= 5 and (clue.mostly(r"\d") or rows < 5 * values)
    # Many repeats that keep to their arms show what was randomised, whatever the outcome does.
    numbered = not (clue.numeric or clue.dated) or clue.consecutive or clue.in_runs
    many = numbered and groups.repeated.sum() >= 4 * len(data.arm_names) and rows > 1.25 * values
    found = person or (groups.nested and (many or groups.design_effect > _MATERIAL))
    if found or (values >= max(20, 0.8 * rows) and not shared):
        copies = _copies(clue, sheet)
    # If there are few possible outcomes, rows can be alike by chance.
    fewest_copies = 1 if len(np.unique(data.records.means[:500])) > 50 else 8
    if not (found or copies == groups.repeats >= fewest_copies):
        return None
    text = f"the column '{clue.name}' repeats: {rows:,} rows have only {values:,} distinct values"
    if shared:
        text += f", {shared:,} of them in more than one arm"
    if copies and not data.binary:
        verb = "duplicates" if copies == 1 else "duplicate"
        text += f", and {counted(copies, 'row')} {verb} an earlier row exactly"
    text += ". Each row was treated as an independent unit."
    unit, block = option("unit", clue.name), option("block", clue.name)
    if groups.crossed:
        return f"{text} If each unit was meant to get several arms, give {block}"
    if data.binary and not data.source.per:
        return (
            f"{text} For the share of units with any success, give {unit} "
            f"{option('combine', 'max')}. For the mean of their own rates, give "
            f"{option('combine', 'mean')} in place of {option('combine', 'max')}"
        )
    return f"{text} To count each unit once, give {unit}"


def _ignored_blocks(groups: Grouping, data: Observations) -> str | None:
    clue, block = groups.column, option("block", groups.column.name)
    first = clue.labels == clue.labels[0]
    if clue.levels == 2 and not first.all() and is_a_threshold(first, data.records.means):
        return None
    if groups.designed and not 1 / _MATERIAL <= groups.design_effect <= _MATERIAL:
        text = (
            f"rows with the same '{clue.name}' are alike and are in several arms, but were treated "
            f"as independent. To compare arms within each '{clue.name}', give {block}"
        )
        if clue.numeric or clue.dated or clue.levels > _MOST_MEASURES or groups.explained < 0.5:
            return text
        return f"{text}. If its values name different measures, keep one, as in {clue.where(0)}"
    # Unbalanced groups may be a second outcome, and blocking on that would bias the comparison.
    if not groups.crossed or not (groups.explained > 0.5 or groups.confounded):
        return None
    problem = "differs between the arms and affects" if groups.confounded else "explains most of"
    text = (
        f"'{clue.name}' {problem} the outcome. If it was fixed before the arm was assigned, give "
        f"{block} to compare arms within each of its values"
    )
    return None if groups.restates_the_outcome(data.records.means) else text


def _copies(clue: UnusedColumn, sheet: Sheet) -> int:
    """Count the rows that repeat both this column and every other column of an earlier row."""
    labels = clue.labels + 1
    rows = sheet.where((np.bincount(labels)[labels] > 1) & (labels > 0))
    codes = combination_codes(*(rows.column(place).distinct[0] for place in range(len(rows.whole))))
    return len(rows) - int(codes.max()) - 1
