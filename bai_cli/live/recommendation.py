"""The best arm of a real experiment, and whether the data settle it."""

from functools import partial

import numpy as np

from bai_cli.inference.arm_comparison import ArmComparison, Estimator, HirEstimator, compare_arms
from bai_cli.inference.probability_of_best import posterior_summary
from bai_cli.inference.skewness import adjust_for_skew, skew_factors
from bai_cli.inference.winners_curse import adjust_for_winners_curse
from bai_cli.live.reports.rendering import Report, Values
from bai_cli.live.reports.wording import of_verdict
from bai_cli.live.variance_warnings import unreliable_variances
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Flags
from bai_cli.support.errors import note, require
from bai_cli.support.limits import MAX_ARMS, MAX_SUMMARY_ARMS
from bai_cli.support.phrases import counted, quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning, emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.shapes.observations import Observations


def recommend(
    source: DataSource, propensity: str | None = None, budget: int | None = None
) -> Report:
    require(budget is None or budget > 0, "--budget must be 1 or more")
    data = read_observations(source, propensity, MAX_SUMMARY_ARMS if source.count else MAX_ARMS)
    return report_of(*analyse(data, budget), data.noun)


def report_of(values: Values, data_warnings: list[DataWarning], noun: str) -> Report:
    emit_warnings(data_warnings)
    return Report(
        values, data_warnings, partial(of_verdict, noun=noun, data_warnings=data_warnings)
    )


def analyse(data: Observations, budget: int | None = None) -> tuple[Values, list[DataWarning]]:
    """With a `budget` that is not spent yet, this is one look of any number."""
    if data.counts.max() < 2:
        reason = next((each.text for each in reversed(data.data_warnings) if each.misread), None)
        raise data.source.error(
            reason or "every arm has one unit, which shows nothing of the noise"
        )
    method, estimator, data_warnings = _estimator(data)
    names, minimize, seen = data.arm_names, data.source.minimize, int(data.counts.sum())
    found = _verdict(estimator, data)
    chances, loss = posterior_summary(found, estimator, data.binary, minimize)
    winner = _within_reason(adjust_for_winners_curse(found, estimator, minimize), found, data)
    if budget is not None:
        found = found.at_interim_look(min(seen / budget, 1))
        if seen > budget:
            text = f"the file has {counted(seen, data.noun)}, past the --budget of {budget:,}"
            data_warnings.append(
                DataWarning(f"{text}. Each look beyond it adds to the risk of error")
            )
    contenders = found.contenders
    if method == "aipw" and (wild := _out_of_range(estimator, data)).any():
        data_warnings.insert(0, _of_wild_estimates(wild, estimator, data))
        # An impossible estimate neither wins nor loses.
        others = np.flatnonzero(wild | wild[found.best]).tolist()
        contenders = [arm for arm in dict.fromkeys(contenders + others) if arm != found.best]
    report = {
        "recommended": names[found.best],
        "settled": not contenders,
        "contenders": [names[arm] for arm in contenders],
        "runner_up": names[found.runner_up],
        "lead": _limits(found.leads, found.runner_up),
        "winner": _limits(winner, ()),
        "expected_loss": loss,
        "estimator": method,
        "minimize": minimize,
        **({} if budget is None else {"budget": budget}),
        "arms": [
            {"arm": name, "n": count}
            | _limits(found.estimates, arm)
            | {"chance_best": float(chances[arm])}
            for arm, (name, count) in enumerate(zip(names, data.counts.tolist(), strict=True))
        ],
    }
    # Waves leave few units to the arms that are clearly behind, and that needs no fix.
    close = np.isin(range(len(names)), [found.best, *contenders]) if data.in_waves else True
    shaky = unreliable_variances(data, "the intervals are rough", among=close)
    return report, data.data_warnings + data_warnings + shaky


def _verdict(estimator: Estimator, data: Observations) -> ArmComparison:
    found = compare_arms(estimator, data.binary, data.source.minimize)
    if data.binary or data.source.spread:  # a table of means does not show its skew
        return found
    arms = skew_factors(data.records, data.arms)
    gaps = arms if data.blocks is None else skew_factors(data.blocks.adjusted, data.arms)
    return adjust_for_skew(found, estimator, data.source.minimize, arms, gaps)


def _within_reason(winner: Estimate, found: ArmComparison, data: Observations) -> Estimate:
    """A rate stays within 0 and 1, and an amount that is never negative stays so."""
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
        "Its overall mean stands in there, which may bias its estimate"
    )
    return "hir" if data.source.context else "mean", HirEstimator(data.moments), data_warnings


def _aipw(data: Observations) -> tuple[Estimator, list[DataWarning]]:
    from bai_cli.inference.adaptive_aipw import AipwEstimator  # and so is Numba

    assert data.propensities is not None
    randomised = np.bincount(data.arms[1:][data.propensities[1:] < 1], minlength=len(data.counts))
    if randomised.min() == 0:
        raise data.source.error(
            f"arm '{data.arm_names[randomised.argmin()]}' has no propensity below 1 after the "
            "first row, and AIPW needs arms that were drawn at random: leave out --propensity"
        )
    if certain := int((data.propensities == 1).sum()):
        note(f"{counted(certain, 'row')} of propensity 1 served for prediction alone")
    estimator = AipwEstimator(data.arms, data.cells, data.records.means, data.propensities)
    odd = np.abs(np.log(estimator.mean_weights)) > 0.05 + 4 / np.sqrt(estimator.sizes)
    text = (
        f"the propensities do not fit how often {_named(odd, data)} came up. --propensity must "
        "be the chance of the arm that its row got, and every arm needs some chance in every row"
    )
    return estimator, [DataWarning(text, misread=True)] if odd.any() else []


def _out_of_range(estimator: Estimator, data: Observations) -> Flags:
    low, high = data.records.means.min(), data.records.means.max()
    # An arm whose outcomes are all at one end can pass it by a hair, and no harm is done.
    slack = 0.01 * (high - low)
    return (estimator.values < low - slack) | (estimator.values > high + slack)


def _of_wild_estimates(wild: Flags, estimator: Estimator, data: Observations) -> DataWarning:
    assert data.propensities is not None
    outcomes, row = data.records.means, data.propensities.argmin()
    return DataWarning(
        f"AIPW puts {_named(wild, data)} outside the outcomes' range of {outcomes.min():g} to "
        f"{outcomes.max():g}, as far as {max(estimator.values[wild], key=abs):.4g}. Propensities "
        f"as small as {data.propensities[row]:.2g} (row {data.places.name(row)}) let a few rows "
        "decide. Check the column, or leave out --propensity and give --block for the periods",
        misread=True,
    )


def _named(arms: Flags, data: Observations) -> str:
    return quoted(data.arm_names[arm] for arm in np.flatnonzero(arms))


def _limits(estimates: Estimate, arm: int | tuple[()]) -> dict[str, float]:
    names = ("estimate", "low", "high")
    return {name: float(each[arm]) for name, each in zip(names, estimates, strict=True)}
