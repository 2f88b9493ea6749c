"""Rows that belong together, as a unit's or a block's do, read as independent."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, pdtrc

from bai_cli.support.arrays import Flags, Ints
from bai_cli.support.options import option
from bai_cli.support.phrases import counted
from bai_cli.tables.diagnostics.unused_columns import RARE, UnusedColumn, moves_the_outcome
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values import name_hints
from bai_cli.tables.values.group_labels import combination_codes, first_rows

# A code such as u00123, a UUID or an address, which two units would not share by chance.
_CODE = r"^[a-z]{0,12}[-_#]?\d{3,}$|^[0-9a-f-]{12,}$|^\S+@\S+\.\S+$"


class _Groups(NamedTuple):
    """For each value of a column: its rows, and the arms that they have."""

    sizes: Ints
    arms: Ints

    @property
    def shared(self) -> Flags:
        return self.arms > 1

    @property
    def once_an_arm(self) -> bool:
        return bool((self.sizes == self.arms).all())


def check_identifiers(data: Observations, sheet: Sheet, unused: list[UnusedColumn]) -> str | None:
    if data.source.unit or data.source.count:
        return None
    for clue in sorted(unused, key=lambda clue: not name_hints.names_a_person(clue.name)):
        if clue.measured or clue.momentary or not 3 <= clue.levels < len(data.arms):
            continue
        groups = _groups(clue.labels, data.arms)
        if groups.sizes.max(initial=0) < 2 or _is_allowed_for(clue, data):
            continue
        if _is_an_identifier(clue, groups, data, sheet) or _is_nested(clue, groups, data):
            return _of_repeats(clue, groups, data, sheet)
        if _is_a_block(clue, groups, data):
            return (
                f"rows with one '{clue.name}' are in several arms, and were read as "
                f"unrelated. To compare arms within it, give {option('block', clue.name)}"
            )
    return None


def _groups(labels: Ints, arms: Ints) -> _Groups:
    labels, arms = labels[labels >= 0], arms[labels >= 0]
    sizes, met = (
        np.bincount(labels),
        np.bincount(labels[first_rows(combination_codes(labels, arms))]),
    )
    return _Groups(sizes[sizes > 0], met[sizes > 0])


def _is_allowed_for(clue: UnusedColumn, data: Observations) -> bool:
    """It is the blocks or the contexts, or a group of them."""
    finest = data.cells if data.blocks is None else data.blocks.finest
    return bool((clue.labels == clue.labels[first_rows(finest)][finest]).all())


def _is_an_identifier(
    clue: UnusedColumn, groups: _Groups, data: Observations, sheet: Sheet
) -> bool:
    """By its name, or by codes that few rows share."""
    values, rows = len(groups.sizes), groups.sizes.sum()
    if name_hints.names_a_person(clue.name):
        return values >= 5 and (values >= 20 or clue.mostly(r"\d") or rows <= 5 * values)
    if clue.dated or groups.shared.mean() > 0.5:
        return False
    named = name_hints.names_an_identifier(clue.name)
    if values < (0.7 * rows if named else max(20, 0.8 * rows)):
        return False
    if not clue.whole:
        coded = named or clue.mostly(_CODE)
    else:
        # Numbers from a short list, such as those of products, collide by chance.
        span = np.nanmax(clue.numbers) - np.nanmin(clue.numbers) + 1
        coded = clue.consecutive or (named and pdtrc(rows - values - 1, rows**2 / 2 / span) < RARE)
    # Whatever its name, it is one if every repeat of it is a repeat of the whole row.
    extra, least_copies = rows - values, 1 if len(np.unique(data.records.means[:500])) > 50 else 8
    return bool(coded or (extra >= least_copies and _copies(clue, sheet) == extra))


def _is_nested(clue: UnusedColumn, groups: _Groups, data: Observations) -> bool:
    """Whether many values each keep to one arm, far more than chance would have them."""
    named, arms = name_hints.names_a_place(clue.name), len(data.arm_names)
    repeated = groups.sizes > 1
    pure, total = int((repeated & ~groups.shared).sum()), int(repeated.sum())
    if pure < max(0.9 * total, arms + 1 if named else max(3 * arms, 8)):
        return False
    sizes, counts = np.unique(groups.sizes[repeated], return_counts=True)
    chance = counts @ ((data.counts / data.counts.sum()) ** sizes[:, None]).sum(axis=1) / total
    if bdtrc(pure - 1, total, min(chance, 1)) > RARE:
        return False
    # Another measurement can keep to its arm too, and so can a date.
    label = named or not (clue.numeric or clue.dated) or clue.consecutive or clue.in_runs
    return label or moves_the_outcome(clue.labels, data)


def _is_a_block(clue: UnusedColumn, groups: _Groups, data: Observations) -> bool:
    if data.blocks is not None or groups.shared.mean() <= 0.5:
        return False
    identifier = name_hints.names_an_identifier(clue.name)
    if not groups.once_an_arm:
        few_rows = groups.sizes.mean() <= 10 * len(data.arm_names) and len(groups.sizes) >= 10
        return identifier and few_rows and moves_the_outcome(clue.labels, data)
    if name_hints.names_a_block(clue.name):
        return True
    # Rows are often numbered within each arm, and that pairs nothing.
    return moves_the_outcome(clue.labels, data, 0.05 if identifier else RARE)


def _of_repeats(clue: UnusedColumn, groups: _Groups, data: Observations, sheet: Sheet) -> str:
    shared = int(groups.shared.sum())
    unit, block = option("unit", clue.name), option("block", clue.name)
    text = f"'{clue.name}' repeats: {groups.sizes.sum():,} rows have {len(groups.sizes):,} values"
    if shared:
        text += f", {shared:,} of them in more than one arm"
    if copies := _copies(clue, sheet):
        text += f", and {counted(copies, 'row')} repeat{'s' * (copies == 1)} an earlier one whole"
    text += ". Each row was read as a unit of its own."
    if shared > len(groups.sizes) / 2:
        fix = block if groups.once_an_arm else f"{unit} {block}"
        return f"{text} If each was meant to get several arms, give {fix}, and if not, {unit}"
    return f"{text} To count each once, give {unit}"


def _copies(clue: UnusedColumn, sheet: Sheet) -> int:
    labels = clue.labels + 1
    rows = sheet.where((np.bincount(labels)[labels] > 1) & (labels > 0))
    codes = combination_codes(*(rows.column(place).distinct[0] for place in range(len(rows.whole))))
    return len(rows) - int(codes.max()) - 1
