"""The result of analysing an experiment, and its text."""

from dataclasses import dataclass

from bai_cli.live.reports.base import (
    MOST_ROWS_SHOWN,
    Parts,
    Report,
    describe_likelier_arm,
    format_level,
    format_probability,
    number_format,
)
from bai_cli.live.reports.control_table import describe_control
from bai_cli.live.reports.method import Method
from bai_cli.live.reports.records import ControlComparison, Interval, Record
from bai_cli.support.phrases import counted, listed
from bai_cli.support.printing import TextTable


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
        vs_control: Its comparison with the control. It is None for the control, or without one.
    """

    arm: str
    n: int
    estimate: float
    low: float
    high: float
    chance_best: float
    vs_control: ControlComparison | None = None


@dataclass(repr=False, eq=False, kw_only=True)
class Verdict(Report):
    """The best arm of an experiment, and how sure that is. `recommend` and `race` return it.

    Attributes:
        recommended: The arm with the best estimate.
        settled: Whether it is better than every other arm at the confidence level or, with a
            `margin`, no arm can be better than it by more than that.
        settled_on_cases: In a race with `cases`, whether the same holds for its mean over that
            list, while `settled` is about cases like them. Otherwise None.
        share_saved: In a race with `cases`, the share of all pairs of an arm and a case that were
            not run. Otherwise None.
        contenders: The arms that prevent `settled`, closest first.
        runner_up: The arm with the second-best estimate.
        lead: The recommended arm's lead over the runner-up, which is positive when it is ahead.
        winner: The recommended arm's mean, adjusted for the winner's curse.
        expected_loss: The expected shortfall of the recommended arm from the best arm.
        estimator: "mean", "hir" (with contexts), "blocks", "covariates" or "aipw".
        minimize: Whether lower outcomes are better.
        budget: The planned sample size, or None if none was given.
        control: The name of the control arm, or None if none was given.
        margin: The margin in the outcome's units, or None if none was given.
        level: The confidence level, or None for the default of 0.95.
        failures: Each arm's number of failed runs, in a race that scores them. Otherwise None.
        by_arm: Each arm's estimate. `arms` holds the same as a DataFrame.
        warnings: The warnings about the data.
    """

    recommended: str
    settled: bool
    settled_on_cases: bool | None = None
    share_saved: float | None = None
    contenders: list[str]
    runner_up: str
    lead: Interval
    winner: Interval
    expected_loss: float
    estimator: str
    minimize: bool
    budget: int | None = None
    control: str | None = None
    margin: float | None = None
    level: float | None = None
    failures: dict[str, int] | None = None
    by_arm: list[ArmEstimate]
    _noun: str  # what `n` counts
    _fraction: float  # of the budget, which is below 1 at an interim look
    _ahead_of_all: bool  # whether it would be settled without the margin
    _method: Method

    def _parts(self) -> Parts:
        arms, level = top_arms(self), format_level(self.level)
        top = len(arms)
        likeliest = max(self.by_arm, key=lambda arm: arm.chance_best).arm
        wanted = {self.control, likeliest} - {arm.arm for arm in arms}
        arms += [arm for arm in self.by_arm if arm.arm in wanted]
        factor, unit = self._unit()
        shown: list[Interval | ArmEstimate] = [self.lead, *arms]
        number = number_format((factor * of.low, factor * of.high) for of in shown)

        def cells(of: Interval | ArmEstimate) -> tuple[str, str]:
            mean, low, high = (f"{factor * x:{number}}" for x in (of.estimate, of.low, of.high))
            return f"{mean}{unit}", f"[{low}, {high}]{unit}"

        yield from (f"Recommended: {self.recommended}", "")
        yield TextTable(
            ["arm", f"{self._noun}s", "estimate", f"{level} interval", "P(best)"],
            [
                [arm.arm, f"{arm.n:,}", *cells(arm), format_probability(arm.chance_best)]
                for arm in arms
            ],
            labels=1,
        )
        if len(self.by_arm) > len(arms):
            also = f", and then {listed(arm.arm for arm in arms[top:])}" if arms[top:] else ""
            yield f"These are the top {top} of {len(self.by_arm):,} arms{also}. The JSON has all."
        yield ""
        if not self.settled:
            yield from describe_likelier_arm(self.by_arm, self.recommended)
        yield from self._conclusions()
        yield from self._misreadings()
        lead, interval = cells(self.lead)
        yield f"Its lead over {self.runner_up} is {lead}, with {level} interval {interval}."
        if self.budget and self._fraction < 1 and self.lead.high > self.lead.low:
            yield (
                "That interval is widened for an interim look, at "
                f"{round(self._fraction * self.budget):,} of {counted(self.budget, self._noun)}."
            )
        mean, interval = cells(self.winner)
        yield (
            f"Adjusted for the winner's curse, its mean is {mean}, with {level} interval "
            f"{interval}."
        )
        loss = format(factor * self.expected_loss, number if number.endswith("f") else ".0f") + unit
        yield f"If you choose it now, its expected shortfall from the true best arm is {loss}."
        yield from self._details()
        if self.control is not None:
            ranked = top_arms(self, len(self.by_arm))
            others = [(arm.arm, arm.vs_control) for arm in ranked if arm.vs_control]
            yield from self._against_control(others, number)
        (estimates, test, *sentences), departure, textbook = self._method
        yield from ("", f"{estimates} {'Lower' if self.minimize else 'Higher'} is better.")
        yield test
        if departure:
            yield f"{departure} {cells(textbook)[1]}."
        yield from sentences
        wider = arms[0].high - arms[0].low > self.lead.high - self.lead.low
        if wider and self.estimator in ("blocks", "covariates"):
            yield (
                f"An arm's interval is wider than the lead's, because variation that the "
                f"{self.estimator} explain cancels in a lead."
            )

    def _unit(self) -> tuple[float, str]:
        """Return the factor by which outcomes are multiplied in the text, and what follows them."""
        return 1, ""

    def _details(self) -> Parts:
        """Yield what a subclass has to say about the recommended arm."""
        yield from ()

    def _against_control(self, others: list[tuple[str, ControlComparison]], number: str) -> Parts:
        assert self.control is not None
        level = format_level(self.level)
        return describe_control(self.control, others, self.minimize, level, number)

    def _conclusions(self) -> Parts:
        yield self._conclusion()

    def _conclusion(self, scope: str = "") -> str:
        if self.settled:
            margin = None if self._ahead_of_all else self.margin
            return f"{self._settled(self.recommended, self.level, margin, scope)}."
        standing = "is the best guess" if self.lead.estimate else "only ties for first"
        return self._not_settled(standing, self.contenders, scope)

    def _not_settled(self, standing: str, contenders: list[str], scope: str) -> str:
        doubt = f"better by more than {self.margin:.4g}" if self.margin else "as good or better"
        return (
            f"Not settled{scope}: {self.recommended} {standing}, and {listed(contenders, 10)} "
            f"could be {doubt}."
        )


def top_arms(verdict: Verdict, most: int = MOST_ROWS_SHOWN) -> list[ArmEstimate]:
    """Return the arms that tables and figures show, best first."""
    sign = 1 if verdict.minimize else -1
    return sorted(verdict.by_arm, key=lambda arm: sign * arm.estimate)[:most]
