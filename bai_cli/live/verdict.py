"""The best arm of a real experiment, and whether the data settle it."""

from typing import Any

import numpy as np

from bai_cli.live.cautions import shaky_variances
from bai_cli.stats.inference import Estimator, Hir, verdict
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Flags
from bai_cli.support.errors import note
from bai_cli.tables.caution import Caution
from bai_cli.tables.names import counted, quoted
from bai_cli.tables.observations import Observations


def judge(data: Observations) -> tuple[dict[str, Any], list[Caution]]:
    if data.counts.max() < 2:
        reason = next((each.text for each in reversed(data.cautions) if each.misread), None)
        raise data.source.error(
            reason or "every arm has one unit, which shows nothing of the noise"
        )
    method, estimator, cautions = _estimator(data)
    found, names = verdict(estimator, data.binary, data.source.minimize), data.arm_names
    contenders = found.contenders
    if method == "aipw" and (wild := _out_of_range(estimator, data)).any():
        cautions.insert(0, _of_wild_estimates(wild, estimator, data))
        # An impossible estimate neither wins nor loses.
        others = np.flatnonzero(wild | wild[found.best]).tolist()
        contenders = [arm for arm in dict.fromkeys(contenders + others) if arm != found.best]
    report = {
        "recommended": names[found.best],
        "settled": not contenders,
        "contenders": [names[arm] for arm in contenders],
        "runner_up": names[found.runner_up],
        "lead": _limits(found.leads, found.runner_up),
        "estimator": method,
        "minimize": data.source.minimize,
        "arms": [
            {"arm": name, "n": count} | _limits(found.estimates, arm)
            for arm, (name, count) in enumerate(zip(names, data.counts.tolist(), strict=True))
        ],
    }
    return report, data.cautions + cautions + shaky_variances(data, "the intervals are rough")


def _estimator(data: Observations) -> tuple[str, Estimator, list[Caution]]:
    if data.propensities is not None:
        return "aipw", *_aipw(data)
    if data.blocks is not None:
        from bai_cli.stats.block_errors import Blocked  # sparse matrices are slow to import

        return "blocks", Blocked(data.blocks, data.binary), []
    cautions = data.empty_cells("Its overall mean stands in there, which may bias its estimate")
    return "hir" if data.source.context else "mean", Hir(data.moments), cautions


def _aipw(data: Observations) -> tuple[Estimator, list[Caution]]:
    from bai_cli.stats.adaptive import Aipw  # and so is Numba

    assert data.propensities is not None
    randomised = np.bincount(data.arms[1:][data.propensities[1:] < 1], minlength=len(data.counts))
    if randomised.min() == 0:
        raise data.source.error(
            f"arm '{data.arm_names[randomised.argmin()]}' has no propensity below 1 after the "
            "first row, and AIPW needs arms that were drawn at random: leave out --propensity"
        )
    if certain := int((data.propensities == 1).sum()):
        note(f"{counted(certain, 'row')} of propensity 1 served for prediction alone")
    estimator = Aipw(data.arms, data.cells, data.records.means, data.propensities)
    odd = np.abs(np.log(estimator.mean_weights)) > 0.05 + 4 / np.sqrt(estimator.sizes)
    text = (
        f"the propensities do not fit how often {_named(odd, data)} came up. --propensity must "
        "be the chance of the arm that its row got, and every arm needs some chance in every row"
    )
    return estimator, [Caution(text, misread=True)] if odd.any() else []


def _out_of_range(estimator: Estimator, data: Observations) -> Flags:
    low, high = data.records.means.min(), data.records.means.max()
    # An arm whose outcomes are all at one end can pass it by a hair, and no harm is done.
    slack = 0.01 * (high - low)
    return (estimator.values < low - slack) | (estimator.values > high + slack)


def _of_wild_estimates(wild: Flags, estimator: Estimator, data: Observations) -> Caution:
    assert data.propensities is not None
    outcomes, row = data.records.means, data.propensities.argmin()
    return Caution(
        f"AIPW puts {_named(wild, data)} outside the outcomes' range of {outcomes.min():g} to "
        f"{outcomes.max():g}, as far as {max(estimator.values[wild], key=abs):.4g}. Propensities "
        f"as small as {data.propensities[row]:.2g} (row {data.places.name(row)}) let a few rows "
        "decide. Check the column, or leave out --propensity and give --block for the periods",
        misread=True,
    )


def _named(arms: Flags, data: Observations) -> str:
    return quoted(data.arm_names[arm] for arm in np.flatnonzero(arms))


def _limits(estimates: Estimate, arm: int) -> dict[str, float]:
    names = ("estimate", "low", "high")
    return {name: float(each[arm]) for name, each in zip(names, estimates, strict=True)}
