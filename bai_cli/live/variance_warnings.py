"""What makes an experiment's own figures unreliable, said aloud."""

from collections.abc import Iterable

import numpy as np

from bai_cli.support.arrays import Flags, Ints
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.shapes.observations import Observations
from bai_cli.tables.values.group_labels import combination_codes, first_rows, renumbered

_FEW_ROWS = 20
_FEW_EVENTS = 10
_OUTLIER_SHARE = 0.5


def unreliable_variances(
    data: Observations, consequence: str, more: Iterable[str] = (), among: Flags | bool = True
) -> list[DataWarning]:
    """One warning, however many arms it concerns, for variances that cannot be trusted."""
    counts, _, squares = data.by_arm
    constant, few = among & (squares == 0) & (counts > 1), among & (counts < _FEW_ROWS)
    enough = among & ~constant & (counts >= _FEW_EVENTS)

    def arms(chosen: Flags, sizes: Ints | None = None) -> str:
        first = np.flatnonzero(chosen)[:6]
        names = (
            f"'{data.arm_names[n]}'" + ("" if sizes is None else f" ({sizes[n]})") for n in first
        )
        return listed(names, total=int(chosen.sum()))

    found = []
    if constant.any():
        found.append(f"the variance is zero in {arms(constant)}")
    if few.any():
        found.append(f"the variance rests on few {data.noun}s in {arms(few, counts)}")
    if not data.source.spread:  # a table of means does not show its outcomes
        spiked, outliers = _outliers(data, enough & (not data.binary))
        unusual = _unlike_the_rest(data)
        found += outliers
        if (rare := enough & ~few & ~spiked & (unusual < _FEW_EVENTS)).any():
            found.append(
                f"the variance of {arms(rare)} rests on under {_FEW_EVENTS} {data.noun}s unlike "
                "the rest"
            )
    found += more
    return [DataWarning(f"{'; '.join(found)}, so {consequence}")] if found else []


def _outliers(data: Observations, among: Flags) -> tuple[Flags, list[str]]:
    """The arms in which one outcome makes most of the variance, and a phrase on the worst."""
    records, by_arm = data.records, data.by_arm
    deviations = (records.means - by_arm.means[data.arms]) ** 2
    shares = deviations / np.where(among, by_arm.squares, np.inf)[data.arms]
    spiked = np.bincount(data.arms, shares > _OUTLIER_SHARE) > 0
    if not spiked.any():
        return spiked, []
    top, others = shares.argmax(), int(spiked.sum()) - 1
    return spiked, [
        f"one outlier, {records.means[top]:g} in row {data.places.name(top)}, makes "
        f"{shares[top]:.0%} of the variance of '{data.arm_names[data.arms[top]]}'"
        + f", as one does in {counted(others, 'more arm')}"
        * (others > 0)
    ]


def _unlike_the_rest(data: Observations) -> Ints:
    """By arm, the units whose outcome is not the commonest."""
    records = data.records
    groups = combination_codes(renumbered(records.means), data.arms)
    commonest = np.zeros(len(data.arm_names))
    np.maximum.at(commonest, data.arms[first_rows(groups)], np.bincount(groups, records.counts))
    return data.by_arm.counts - commonest.astype(np.int64)


def unreliable_cells(data: Observations) -> list[str]:
    """A phrase on the variances within cells of contexts, if they cannot be trusted."""
    counts, _, squares = data.moments
    shaky = int(((counts > 1) & ((counts < _FEW_EVENTS) | (squares == 0))).sum())
    if len(counts) == 1 or not shaky:
        return []
    pairs = f"{shaky:,} of the {counts.size:,} pairs of arm and context"
    return [f"the variance is zero or rests on few {data.noun}s in {pairs}"]
