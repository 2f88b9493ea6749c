"""Finding the best arm of a real experiment, and whether that is settled."""

from dataclasses import dataclass

import numpy as np

from bai_cli.inference.arm_comparison import ArmComparison, Estimator, HirEstimator, compare_arms
from bai_cli.inference.probability_of_best import posterior_summary
from bai_cli.inference.skewness import adjust_for_skew, skew_factors
from bai_cli.inference.winners_curse import adjust_for_winners_curse
from bai_cli.live.reports.records import Interval
from bai_cli.live.reports.verdict import ArmEstimate, Verdict
from bai_cli.live.variance_warnings import unreliable_variances
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Flags
from bai_cli.support.errors import note, require
from bai_cli.support.limits import MAX_ARMS, MAX_SUMMARY_ARMS
from bai_cli.support.options import declare, option
from bai_cli.support.phrases import counted, quoted
from bai_cli.tables.column_overview import columns_needed
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning, emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.shapes.observations import Observations


@dataclass(frozen=True)
class VerdictSettings:
    """The options of `recommend`, besides those for reading the data."""

    budget: int | None = declare(
        "Planned total sample size. Before it is reached, the intervals are widened so that you "
        "can look at the data as often as you like (default: this is the only look)",
        "T",
        default=None,
    )
    propensity: str | None = declare(
        "Column with the probability that each row had of getting its arm, for an experiment "
        "that adapted those probabilities. The estimates then use AIPW",
        "COL",
        default=None,
    )

    def __post_init__(self) -> None:
        require(self.budget is None or self.budget > 0, f"{option('budget')} must be 1 or more")


def recommend(source: DataSource, settings: VerdictSettings) -> Verdict:
    """Read an experiment's data, analyse them, and print the warnings."""
    if len(source.path) == 1 and not (source.roles or source.arms_in):
        raise columns_needed(source)
    most_arms = MAX_SUMMARY_ARMS if source.count else MAX_ARMS
    verdict = analyse(read_observations(source, settings.propensity, most_arms), settings.budget)
    emit_warnings(verdict._warnings)
    return verdict


def analyse(data: Observations, budget: int | None = None, noun: str | None = None) -> Verdict:
    """Compare the arms. With a `budget` that is not spent yet, this is one of many looks."""
    if data.counts.max() < 2:
        reason = next((each.text for each in reversed(data.data_warnings) if each.misread), None)
        raise data.source.error(
            reason or "every arm has only one unit, so the noise cannot be estimated"
        )
    method, estimator, data_warnings = _estimator(data)
    names, minimize, seen = data.arm_names, data.source.minimize, int(data.counts.sum())
    found = _compare(estimator, data)
    chances, loss = posterior_summary(found, estimator, data.binary, minimize)
    winner = _within_range(adjust_for_winners_curse(found, estimator, minimize), found, data)
    if budget is not None:
        found = found.at_interim_look(min(seen / budget, 1))
        if seen > budget:
            text = (
                f"the data have {counted(seen, data.noun)}, which is more than "
                f"{option('budget', budget)}. Each look beyond the budget adds to the risk of error"
            )
            data_warnings.append(DataWarning(text))
    contenders = found.contenders
    if method == "aipw" and (impossible := _out_of_range(estimator, data)).any():
        data_warnings.insert(0, _impossible_estimates(impossible, estimator, data))
        # An impossible estimate neither wins nor loses.
        others = np.flatnonzero(impossible | impossible[found.best]).tolist()
        contenders = [arm for arm in dict.fromkeys(contenders + others) if arm != found.best]
    # Waves leave few units to the arms that are clearly behind, and that needs no fix.
    close = np.isin(range(len(names)), [found.best, *contenders]) if data.in_waves else True
    data_warnings += unreliable_variances(data, "the intervals are only approximate", among=close)
    columns = (data.counts, *found.estimates, chances)
    return Verdict(
        recommended=names[found.best],
        settled=not contenders,
        contenders=[names[arm] for arm in contenders],
        runner_up=names[found.runner_up],
        lead=Interval(*(float(each[found.runner_up]) for each in found.leads)),
        winner=Interval(*map(float, winner)),
        expected_loss=loss,
        estimator=method,
        minimize=minimize,
        budget=budget,
        by_arm=list(map(ArmEstimate, names, *(column.tolist() for column in columns))),
        _noun=noun or data.noun,
        _warnings=data.data_warnings + data_warnings,
    )


def _compare(estimator: Estimator, data: Observations) -> ArmComparison:
    found = compare_arms(estimator, data.binary, data.source.minimize)
    if data.binary or data.source.spread:  # a table of means does not show its skew
        return found
    arms = skew_factors(data.records, data.arms)
    gaps = arms if data.blocks is None else skew_factors(data.blocks.adjusted, data.arms)
    return adjust_for_skew(found, estimator, data.source.minimize, arms, gaps)


def _within_range(winner: Estimate, found: ArmComparison, data: Observations) -> Estimate:
    """Keep a rate between 0 and 1, and keep the mean of non-negative outcomes non-negative."""
    amount = data.records.means.min() >= 0 and found.estimates.low[found.best] >= 0
    rate = data.binary and found.estimates.high[found.best] <= 1
    return Estimate._make(np.clip(winner, 0 if amount else -np.inf, 1 if rate else np.inf))


def _estimator(data: Observations) -> tuple[str, Estimator, list[DataWarning]]:
    if data.propensities is not None:
        return "aipw", *_aipw(data)
    if data.blocks is not None:
        from bai_cli.inference.block_standard_errors import (
            BlockEstimator,  # sparse matrices are slow to import
        )

        return "blocks", BlockEstimator(data.blocks, data.binary), []
    data_warnings = data.empty_cells(
        "Its overall mean is used there instead, which may bias its estimate"
    )
    return "hir" if data.source.context else "mean", HirEstimator(data.moments), data_warnings


def _aipw(data: Observations) -> tuple[Estimator, list[DataWarning]]:
    from bai_cli.inference.adaptive_aipw import AipwEstimator  # and so is Numba

    assert data.propensities is not None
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


def _out_of_range(estimator: Estimator, data: Observations) -> Flags:
    low, high = data.records.means.min(), data.records.means.max()
    # An arm whose outcomes are all at one end can pass it slightly, which does no harm.
    slack = 0.01 * (high - low)
    return (estimator.values < low - slack) | (estimator.values > high + slack)


def _impossible_estimates(arms: Flags, estimator: Estimator, data: Observations) -> DataWarning:
    assert data.propensities is not None
    outcomes, row = data.records.means, data.propensities.argmin()
    return DataWarning(
        f"AIPW puts {_named(arms, data)} outside the outcomes' range of {outcomes.min():g} to "
        f"{outcomes.max():g}, as far as {max(estimator.values[arms], key=abs):.4g}. Propensities "
        f"as small as {data.propensities[row]:.2g} (row {data.places.name(row)}) let a few rows "
        f"decide the estimate. Check the column, or leave out {option('propensity')} and name the "
        f"time periods with {option('block')}",
        misread=True,
    )


def _named(arms: Flags, data: Observations) -> str:
    return quoted(data.arm_names[arm] for arm in np.flatnonzero(arms))
