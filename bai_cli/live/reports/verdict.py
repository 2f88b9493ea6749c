"""The result of analysing an experiment, and its text."""

import math
from dataclasses import dataclass

from bai_cli.live.reports.base import MOST_ROWS_SHOWN, Parts, Report, format_probability
from bai_cli.live.reports.records import Interval, Record
from bai_cli.support.phrases import counted, listed
from bai_cli.support.printing import TextTable

_ESTIMATORS = {
    "mean": "sample means",
    "hir": "means adjusted for the context by post-stratification (HIR)",
    "aipw": "means by augmented inverse probability weighting (AIPW), with the rows in file order",
    "blocks": "means adjusted for the blocks by least squares",
}


@dataclass(frozen=True, eq=False)
class ArmEstimate(Record):
    """One arm's row in a verdict.

    Attributes:
        arm: The arm's name.
        n: The number of its units that have an outcome.
        estimate: The estimate of its mean outcome.
        low: The lower confidence limit of that estimate.
        high: The upper confidence limit of that estimate.
        chance_best: The posterior probability that this arm is the best.
    """

    arm: str
    n: int
    estimate: float
    low: float
    high: float
    chance_best: float


@dataclass(repr=False, eq=False, kw_only=True)
class Verdict(Report):
    """The best arm of an experiment, and how sure that is. `recommend` and `race` return it.

    Attributes:
        recommended: The arm with the best estimate.
        settled: Whether it is better than every other arm at 95% confidence.
        contenders: The arms that could still be as good or better, closest first.
        runner_up: The arm with the second-best estimate.
        lead: The recommended arm's lead over the runner-up, which is positive when it is ahead.
        winner: The recommended arm's mean, adjusted for the winner's curse.
        expected_loss: The expected shortfall of the recommended arm from the best arm.
        estimator: "mean", "hir" (with contexts), "blocks" or "aipw" (with propensities).
        minimize: Whether lower outcomes are better.
        budget: The planned sample size, or None if none was given.
        by_arm: Each arm's estimate. `arms` holds the same as a DataFrame.
        warnings: The warnings about the data.
    """

    recommended: str
    settled: bool
    contenders: list[str]
    runner_up: str
    lead: Interval
    winner: Interval
    expected_loss: float
    estimator: str
    minimize: bool
    budget: int | None = None
    by_arm: list[ArmEstimate]
    _noun: str  # what `n` counts

    def _parts(self) -> Parts:
        arms = top_arms(self)
        number = _number_format(arms)

        def cells(of: Interval | ArmEstimate) -> tuple[str, str]:
            return f"{of.estimate:{number}}", f"[{of.low:{number}}, {of.high:{number}}]"

        yield from (f"Recommended: {self.recommended}", "")
        yield TextTable(
            ["arm", f"{self._noun}s", "estimate", "95% interval", "P(best)"],
            [
                [arm.arm, f"{arm.n:,}", *cells(arm), format_probability(arm.chance_best)]
                for arm in arms
            ],
            labels=1,
        )
        if len(self.by_arm) > len(arms):
            yield f"These are the top {len(arms)} of {len(self.by_arm):,} arms. The JSON has all."
        yield from ("", self._conclusion())
        yield from self._misreadings()
        lead, interval = cells(self.lead)
        yield f"Its lead over {self.runner_up} is {lead}, with 95% interval {interval}."
        seen = sum(arm.n for arm in self.by_arm)
        if self.budget and seen < self.budget:
            yield (
                f"That interval is widened for an interim look, at {seen:,} of "
                f"{counted(self.budget, self._noun)}."
            )
        mean, interval = cells(self.winner)
        yield f"Adjusted for the winner's curse, its mean is {mean}, with 95% interval {interval}."
        loss = format(self.expected_loss, number if number.endswith("f") else ".0f")
        yield f"Choosing it now has an expected loss of {loss} against the best arm."
        direction = "Lower" if self.minimize else "Higher"
        yield from ("", f"The estimates are {_ESTIMATORS[self.estimator]}. {direction} is better.")
        if self.estimator == "blocks":
            yield "An arm's interval includes the variation between blocks, and a lead's does not."

    def _conclusion(self) -> str:
        if self.settled:
            return (
                f"Settled{self._caveat()}: {self.recommended} is better than every other arm at "
                "95% confidence."
            )
        standing = "is the best guess" if self.lead.estimate else "only ties for first"
        return (
            f"Not settled: {self.recommended} {standing}, and {listed(self.contenders, 10)} "
            "could be as good or better."
        )


def top_arms(verdict: Verdict) -> list[ArmEstimate]:
    """Return the arms that tables and figures show, best first."""
    sign = 1 if verdict.minimize else -1
    return sorted(verdict.by_arm, key=lambda arm: sign * arm.estimate)[:MOST_ROWS_SHOWN]


def _number_format(arms: list[ArmEstimate]) -> str:
    """Return a format with enough decimals for three digits of the narrowest interval."""
    widths = [arm.high - arm.low for arm in arms if arm.high > arm.low]
    return f".{max(0, 2 - math.floor(math.log10(min(widths))))}f" if widths else ".10g"
