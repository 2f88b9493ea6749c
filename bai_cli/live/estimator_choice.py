"""Choosing the estimator for an experiment's design, and checking its propensities."""

from typing import TYPE_CHECKING, cast

import numpy as np

from bai_cli.inference.arm_comparison import Intervals
from bai_cli.inference.estimator import Estimator
from bai_cli.inference.replication import Pieces
from bai_cli.inference.skewness import Skew, skewed_samples
from bai_cli.inference.stratified_means import HirEstimator
from bai_cli.support.arrays import Flags
from bai_cli.support.errors import note
from bai_cli.support.limits import MAX_ROUND_BY_ROUND_ARMS
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, quoted
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.shapes.observations import Observations

if TYPE_CHECKING:
    from bai_cli.inference.adaptive_aipw import AipwEstimator


def estimator_name(data: Observations) -> str:
    """Return the name that the JSON gives the estimator."""
    if data.blocks is not None:
        return "blocks" if data.groupings else "covariates"
    if data.propensities is not None:
        return "aipw"
    return "hir" if data.source.context else "mean"


def fit_intervals(data: Observations) -> tuple[Intervals, list[DataWarning]]:
    """Fit the estimator that suits the design. Return its intervals and the warnings about it."""
    estimator, data_warnings = _fit_estimator(data)
    if data.binary or data.source.spread:  # a table of means does not show its skew
        return Intervals(estimator, data.binary), data_warnings
    outcomes = skewed_samples(data.records, data.arms)
    residuals = outcomes if data.blocks is None else skewed_samples(data.blocks.adjusted, data.arms)
    return Intervals(
        estimator, False, Skew(outcomes, residuals, bool(data.groupings))
    ), data_warnings


def _fit_estimator(data: Observations) -> tuple[Estimator, list[DataWarning]]:
    if data.blocks is not None:
        # Sparse matrices are slow to import.
        from bai_cli.inference.least_squares import LeastSquaresEstimator

        groupings = [grouping.labels for grouping in data.groupings]
        return LeastSquaresEstimator(data.blocks, groupings, data.summary_rows), []
    if data.propensities is not None:
        return _fit_aipw(data)
    rows = None
    if data.summary_rows is not None:
        counts, means, squares = data.records
        pieces = Pieces(counts, counts.astype(float), (means - means[0]) * counts, squares)
        rows = pieces.by_row(data.summary_rows), data.cells * len(data.arm_names) + data.arms
    consequence = "Its overall mean is used there instead, which may bias its estimate"
    estimator = HirEstimator(data.moments, rows)
    if data.denominators is not None:
        estimator.allow_for_denominators(data.records.means, data.denominators, data.arms)
    return estimator, data.empty_cells(consequence)


def _fit_aipw(data: Observations) -> tuple[Estimator, list[DataWarning]]:
    from bai_cli.inference.adaptive_aipw import AipwEstimator  # Numba is slow to import

    assert data.propensities is not None
    if (arms := len(data.arm_names)) > MAX_ROUND_BY_ROUND_ARMS:
        raise data.source.error(
            f"AIPW scores every arm in every row, so {option('propensity')} is limited to "
            f"{MAX_ROUND_BY_ROUND_ARMS:,} arms, and the data have {arms:,}. Without it, the plain "
            "means are right only if the outcomes did not drift over time"
        )
    randomised = np.bincount(data.arms[1:][data.propensities[1:] < 1], minlength=len(data.counts))
    if randomised.min() == 0:
        raise data.source.error(
            f"arm '{data.arm_names[randomised.argmin()]}' has no propensity below 1 after the "
            "first row, and AIPW needs arms that were drawn at random: leave out "
            f"{option('propensity')}"
        )
    if certain := int((data.propensities == 1).sum()):
        note(
            f"{counted(certain, 'row')} had a propensity of 1, and served only to predict outcomes"
        )
    estimator = AipwEstimator(data.arms, data.cells, data.records.means, data.propensities)
    odd = np.abs(np.log(estimator.mean_weights)) > 0.05 + 4 / np.sqrt(estimator.sizes)
    text = (
        f"the propensities do not match how often {_named(odd, data)} was assigned. "
        f"{option('propensity')} must be the probability of the arm that its row got, and every "
        "arm needs a probability above 0 in every row"
    )
    return estimator, [DataWarning(text, misread=True)] if odd.any() else []


def impossible_estimates(
    estimator: Estimator, data: Observations
) -> tuple[Flags, list[DataWarning]]:
    """Flag the arms that AIPW puts outside the range of the outcomes, and warn about them."""
    if data.propensities is None or data.blocks is not None:
        return np.zeros(len(data.arm_names), dtype=bool), []
    outcomes, values = data.records.means, cast("AipwEstimator", estimator).unnormalised
    # An arm whose outcomes are all at one end can pass it slightly, which does no harm.
    slack, row = 0.01 * np.ptp(outcomes), data.propensities.argmin()
    if not (arms := (values < outcomes.min() - slack) | (values > outcomes.max() + slack)).any():
        return arms, []
    text = (
        f"unnormalised AIPW puts {_named(arms, data)} outside the outcomes' range of "
        f"{outcomes.min():g} to "
        f"{outcomes.max():g}, as far as {max(values[arms], key=abs):.4g}. Propensities as small as "
        f"{data.propensities[row]:.2g} (row {data.places.name(row)}) let a few rows decide the "
        f"estimate. Check the column, or leave out {option('propensity')} and name the time "
        f"periods with {option('block')}"
    )
    return arms, [DataWarning(text, misread=True)]


def _named(arms: Flags, data: Observations) -> str:
    return quoted(data.arm_names[arm] for arm in np.flatnonzero(arms))
