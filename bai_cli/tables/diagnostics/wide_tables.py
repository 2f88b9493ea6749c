"""Detecting a table with a column for each arm that was read as if one column named the arm."""

import numpy as np
import pyarrow as pa

from bai_cli.support.options import option
from bai_cli.tables.column import TEXT, matches_pattern
from bai_cli.tables.diagnostics.variance_analysis import Residuals, exceeds_noise, group_means
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import renumbered
from bai_cli.tables.values.name_hints import name_two_arms
from bai_cli.tables.values.numbers import are_values


def check_columns_as_arms(data: Observations, sheet: Sheet) -> str | None:
    source, names = data.source, pa.array(data.arm_names, TEXT)
    if len(source.arm) != 1 or source.count or source.per:
        return None
    arm, outcome = sheet.one("arm").name, sheet.one("outcome").name
    text = (
        f"'{arm}' looks like outcomes, not names of arms. If each column is an arm, give "
        f"{option('arms_in', 'columns')} in place of {option('arm')}"
    )
    scattered = len(names) >= 5 and np.median(data.counts) <= 2 and data.counts.min() == 1
    alike = name_two_arms(arm, outcome) and (len(names) > 2 or data.binary)
    if not (scattered or alike) or not are_values(names).all():
        return None
    if (
        scattered
        and (data.counts == 1).mean() > 0.8
        and matches_pattern(names, r"[.,]\d*[1-9]").mean() > 0.5
    ):
        raise source.error(text)
    return text if (scattered and data.counts.max() > 1) or alike else None


def check_paired_rows(data: Observations, residuals: Residuals) -> str | None:
    """Warn if, with a column for each arm, the outcomes in one row of the file are alike."""
    if (
        data.source.arms_in != "columns"
        or data.source.block
        or data.source.count
        or data.source.unit
    ):
        return None
    rows, errors = renumbered(data.places.rows), residuals.values
    between, groups = float(np.bincount(rows) @ group_means(rows, errors) ** 2), int(rows.max())
    within, freedom = float(errors @ errors) - between, len(rows) - groups - len(data.arm_names)
    material = within * (freedom + groups) < 0.8 * (within + between) * freedom
    if not (material and exceeds_noise(between, groups, within, freedom)):
        return None
    return (
        "the outcomes in one row are alike, but were treated as independent. If each row is one "
        f"pair or block, give a column that identifies the rows as {option('block')}, adding one "
        "if there is none"
    )
