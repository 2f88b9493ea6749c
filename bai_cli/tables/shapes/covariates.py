"""Reading the covariates of a regression adjustment."""

import numpy as np
from scipy.special import fdtrc

from bai_cli.stats.grouped_outcomes import GroupedOutcomes
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.options import option
from bai_cli.support.phrases import counted
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.numbers import could_be_outcomes, read_numbers

_IMBALANCE_LEVEL = 0.001


def read_covariates(
    sheet: Sheet, arms: Ints, counts: Ints
) -> tuple[list[Floats], list[DataWarning]]:
    """Return the columns to adjust for, and warnings about those that differ between the arms.

    A missing value keeps its row: it is filled with the mean, and flagged in one more column.
    """
    source, covariates, data_warnings = sheet.source, [], []
    for column in sheet.all("covariate"):
        if not could_be_outcomes(column, sheet):
            raise source.error(
                f"{option('covariate')} needs numbers. To adjust for categories, give "
                f"{option('context', column.name)}",
                column=column.name,
            )
        values = read_numbers(column, sheet)
        if (missing := np.isnan(values)).any():
            source.note(
                f"the covariate is missing in {counted(missing.sum(), 'row')}. Those rows are "
                "kept, and adjusted as a group of their own",
                column=column.name,
            )
            values = np.where(missing, 0 if missing.all() else values[~missing].mean(), values)
        varying = [each for each in (values, 1.0 * missing) if np.ptp(each) > 0]
        if not varying:
            source.note("the covariate is constant, so it was ignored", column=column.name)
        covariates += varying
        if any(_differs_by_arm(each, arms, counts) for each in varying):
            text = (
                f"the covariate '{column.name}' differs between the arms by more than "
                "randomisation explains. If the arm could have affected it, adjusting for it "
                f"biases the comparison, so leave it out of {option('covariate')}"
            )
            data_warnings.append(DataWarning(text, misread=True))
    return covariates, data_warnings


def _differs_by_arm(values: Floats, arms: Ints, counts: Ints) -> bool:
    """Return the result of a one-way analysis of variance on the ranks, which outliers spare."""
    levels, sizes = np.unique(values, return_inverse=True, return_counts=True)[1:]
    ranks = (sizes.cumsum() - sizes / 2)[levels]
    by_arm = GroupedOutcomes(counts, ranks, 0 * ranks).moments(arms, (arms.max() + 1,))
    between = by_arm.counts @ (by_arm.means - by_arm.totals.sum() / counts.sum()) ** 2
    freedom = arms.max(), counts.sum() - arms.max() - 1
    if min(freedom) < 1:
        return False
    statistic = between / freedom[0] / max(by_arm.squares.sum() / freedom[1], 1e-12)
    return bool(fdtrc(*freedom, statistic) < _IMBALANCE_LEVEL)
