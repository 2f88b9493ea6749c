"""Outcomes that were left out as missing, and may be zeros or missing for a reason."""

import numpy as np

from bai_cli.inference.contingency import independence_p_value
from bai_cli.support.options import option
from bai_cli.tables.diagnostics.unused_columns import RARE
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.shapes.outcomes import is_plain_blank
from bai_cli.tables.sheet import Sheet

_MANY = 0.2
_FEWEST = 5


def check_blanks(data: Observations, lost: Sheet) -> str | None:
    source, everyone = data.source, data.counts + data.missing
    late = source.blank is None and (data.in_waves or source.running)
    if not len(lost) or (late and _come_last(data, lost)):
        return None
    column = lost.one("successes" if source.successes else "outcome")
    blanks = is_plain_blank(column, lost)
    share = blanks.mean() * data.missing.sum() / everyone.sum()
    zero = f"If a blank means that nothing happened, give {option('blank', 'zero')}"
    values = data.records.means
    # Totals by row have a record of failures, but no row of them says 0.
    zeros = (values == 0).sum() > (values == 1).sum() if source.successes else (values == 0).any()
    many = share >= _MANY and blanks.sum() >= _FEWEST
    if source.blank is None and many and not zeros and values.mean() > 0:
        return (
            f"{share:.0%} of the outcomes are blank and were "
            f"{'taken as pending' if source.running else 'left out'}, and none is 0. {zero}, "
            f"and if not, {option('blank', 'missing')}"
        )
    if independence_p_value(np.stack([data.counts, data.missing])) >= RARE:
        return None
    shares = data.missing / everyone
    most, least = (
        f"{shares[arm]:.1%} in '{data.arm_names[arm]}'"
        for arm in (shares.argmax(), shares.argmin())
    )
    return (
        f"the share of missing outcomes differs by arm, from {least} to {most}, so leaving them "
        "out may favour an arm" + f". {zero}" * (source.blank != "zero")
    )


def _come_last(data: Observations, lost: Sheet) -> bool:
    """As outcomes do that are still on their way."""
    return bool((lost.places.rows < np.median(data.places.rows)).mean() < 0.05)
