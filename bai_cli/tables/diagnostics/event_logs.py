"""Detecting a log of events whose rows were averaged, where the share of units was meant."""

import numpy as np

from bai_cli.support.options import option
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.shapes.outcomes import Outcomes
from bai_cli.tables.sheet import Sheet


def check_event_log(rows: Outcomes, units: Outcomes, sheet: Sheet) -> list[DataWarning]:
    """Warn if rows of 0 and 1 were averaged by default, and some unit has both."""
    source, before, after = sheet.source, rows.records.means, units.records.means
    # A unit that is its own block is measured repeatedly by design, and its mean is its score.
    own_block = set(sheet.roles["unit"]) <= set(sheet.roles.get("block", []))
    if source.combine or source.count or source.per or own_block:
        return []
    if not np.isin(before[~np.isnan(before)], (0, 1)).all() or not (after % 1 > 0).any():
        return []
    text = (
        "each unit's outcome is the share of its rows that are successes. For the share of units "
        f"with any success, such as a conversion rate, give {option('combine', 'max')}. To keep "
        f"the mean, give {option('combine', 'mean')}"
    )
    return [DataWarning(text, misread=True)]
