"""Outcomes that were left out as missing, and may be zeros or missing for a reason."""

import numpy as np

from bai_cli.inference.contingency import independence_p_value
from bai_cli.support.options import option
from bai_cli.tables.diagnostics.variance_analysis import RARE
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.shapes.outcomes import is_plain_blank
from bai_cli.tables.sheet import Sheet

_MANY = 0.2
_FEWEST = 5


def check_blanks(data: Observations, lost: Sheet) -> str | None:
    """Warn if blank outcomes may mean 0, or if the share of missing outcomes differs by arm."""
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
    shares = data.missing / everyone
    # No test can show this in a small file, but failures that favour an arm look just like it.
    notable = 0.1 if data.missing.sum() > 1 and not source.missing else 0.2
    one_sided = np.count_nonzero(shares) == 1 and shares.max() >= notable and not source.running
    if source.blank is None and many and not (zeros or source.per) and values.mean() > 0:
        return (
            f"{share:.0%} of the outcomes are blank and were "
            f"{'treated as pending' if source.running else 'left out'}, and no outcome is 0. "
            f"{zero}. Otherwise give {option('blank', 'missing')}"
        )
    if not one_sided and independence_p_value(np.stack([data.counts, data.missing])) >= RARE:
        return None
    most, least = (
        f"{shares[arm]:.1%} in '{data.arm_names[arm]}'"
        for arm in (shares.argmax(), shares.argmin())
    )
    text = (
        f"the share of missing outcomes differs by arm, from {least} to {most}, so leaving them "
        "out may bias the comparison. If they are failures, fill in the score that a failure earns"
    )
    return text if source.blank == "zero" else f"{text}. {zero}"


def _come_last(data: Observations, lost: Sheet) -> bool:
    """Return whether the missing outcomes are late in the file, as pending ones would be."""
    return bool((lost.places.rows < np.median(data.places.rows)).mean() < 0.05)
