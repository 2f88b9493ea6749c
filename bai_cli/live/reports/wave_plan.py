"""The plan for an experiment's next wave, and its text."""

from dataclasses import dataclass

from bai_cli.live.reports.base import (
    MOST_ROWS_SHOWN,
    Parts,
    Report,
    describe_assignment,
    describe_likelier_arm,
    describe_omitted_arms,
    format_level,
    format_probability,
    format_share,
    number_format,
)
from bai_cli.live.reports.control_table import describe_control
from bai_cli.live.reports.records import Assignment, ControlComparison, Record
from bai_cli.support.phrases import listed
from bai_cli.support.printing import TextTable, format_number
from bai_cli.support.top_arms import arms_to_show


@dataclass(frozen=True, eq=False)
class WaveArm(Record):
    """One arm's row in the plan for a wave.

    Attributes:
        arm: The arm's name.
        n: The number of its units that have an outcome.
        pending: The number of its units whose outcome has not arrived yet.
        estimate: The estimate of its mean outcome, or None if it has no outcome yet.
        chance_best: The posterior probability that this arm is the best.
        share: Its share of the wave.
        next: The number of units that it gets in the wave.
        vs_control: Its comparison with the control. It is None for the control, or without one.
    """

    arm: str
    n: int
    pending: int
    estimate: float | None
    chance_best: float
    share: float
    next: int
    vs_control: ControlComparison | None = None


@dataclass(repr=False, eq=False, kw_only=True)
class WavePlan(Report):
    """How to split the next wave among the arms. `allocate` returns it when `wave` is given.

    Attributes:
        budget: The total sample size.
        left: The number of units that are not in the log yet.
        wave: The number of this wave, counted from 1.
        size: The number of units in this wave.
        strategy: The name of the rule that chose the shares.
        recommended: The arm that leads so far, or None if there are too few outcomes.
        settled: Whether the experiment could stop now.
        contenders: The arms that could still be as good as the leader, or better.
        control: The name of the control arm, or None if none was given.
        margin: The margin in the outcome's units, or None if none was given.
        level: The confidence level, or None for the default of 0.95.
        by_arm: Each arm's standing and share. `arms` holds the same as a DataFrame.
        assigned: A summary of the assignment, or None if `assign` was not given.
        units: The units from `assign` with an arm for each, or None.
        warnings: The warnings about the data.
    """

    budget: int
    left: int
    wave: int
    size: int
    strategy: str
    recommended: str | None
    settled: bool
    contenders: list[str]
    control: str | None = None
    margin: float | None = None
    level: float | None = None
    by_arm: list[WaveArm]
    assigned: Assignment | None = None
    _minimize: bool
    _ahead_of_all: bool  # whether it would be settled without the margin

    def _parts(self) -> Parts:
        planner = f", planned by {self.strategy}," if self.recommended else ""
        yield (
            f"Wave {self.wave}{planner} takes {self.size:,} of the {self.left:,} units left in a "
            f"budget of {self.budget:,}."
        )
        shown = arms_to_show(
            [arm.chance_best for arm in self.by_arm], [arm.next for arm in self.by_arm]
        )
        rows = [
            [
                arm.arm,
                f"{arm.n:,}",
                f"{arm.pending:,}",
                "" if arm.estimate is None else format_number(arm.estimate, 4),
                format_probability(arm.chance_best),
                format_share(arm.share, len(self.by_arm)),
                f"{arm.next:,}",
            ]
            for arm in map(self.by_arm.__getitem__, shown)
        ]
        headings = ["arm", "observed", "pending", "estimate", "P(best)", "share", "units next"]
        yield from ("", TextTable(headings, rows, labels=1))
        measure = "P(best)" if self.recommended else "their units in this wave"
        yield from describe_omitted_arms(len(shown), len(self.by_arm), measure)
        if len(shown) < len(self.by_arm):
            hidden = self.size - sum(self.by_arm[arm].next for arm in shown)
            yield f"The other arms get {hidden:,} of the wave's {self.size:,} units."
        yield from ("", self._conclusion())
        if not self.settled:
            yield from describe_likelier_arm(self.by_arm, self.recommended)
        yield from self._misreadings()
        others = [(arm.arm, arm.vs_control) for arm in self.by_arm if arm.vs_control]
        if self.control is not None and others:
            if len(others) > MOST_ROWS_SHOWN:
                others.sort(key=lambda pair: pair[1].estimate, reverse=not self._minimize)
            number = number_format((each.low, each.high) for _, each in others)
            level = format_level(self.level)
            yield from describe_control(self.control, others, self._minimize, level, number)
        yield from describe_assignment(self.assigned)

    def _conclusion(self) -> str:
        if self.recommended is None:
            return "Not settled: there are too few outcomes to compare the arms."
        if self.settled:
            margin = None if self._ahead_of_all else self.margin
            settled = self._settled(self.recommended, self.level, margin)
            return f"{settled}, so the experiment could stop now."
        estimates = {arm.arm: arm.estimate for arm in self.by_arm}
        if tied := [
            arm for arm in self.contenders if estimates[arm] == estimates[self.recommended]
        ]:
            return f"Not settled: {self.recommended} only ties for first with {listed(tied, 10)}."
        return (
            f"Not settled: {self.recommended} is ahead, but its lead over "
            f"{listed(self.contenders, 10)} is too small to stop early."
        )
