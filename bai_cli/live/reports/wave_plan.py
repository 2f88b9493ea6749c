"""The plan for an experiment's next wave, and its text."""

from dataclasses import dataclass

from bai_cli.live.reports.base import Parts, Report, describe_assignment, format_probability
from bai_cli.live.reports.records import Assignment, Record
from bai_cli.support.phrases import listed
from bai_cli.support.printing import TextTable, format_number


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
    """

    arm: str
    n: int
    pending: int
    estimate: float | None
    chance_best: float
    share: float
    next: int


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
    by_arm: list[WaveArm]
    assigned: Assignment | None = None

    def _parts(self) -> Parts:
        planner = f", planned by {self.strategy}," if self.recommended else ""
        yield (
            f"Wave {self.wave}{planner} takes {self.size:,} of the {self.left:,} units left in a "
            f"budget of {self.budget:,}."
        )
        rows = [
            [
                arm.arm,
                f"{arm.n:,}",
                f"{arm.pending:,}",
                "" if arm.estimate is None else format_number(arm.estimate, 4),
                format_probability(arm.chance_best),
                f"{arm.share:.1%}",
                f"{arm.next:,}",
            ]
            for arm in self.by_arm
        ]
        headings = ["arm", "observed", "pending", "estimate", "P(best)", "share", "next"]
        yield from ("", TextTable(headings, rows, labels=1), "", self._conclusion())
        yield from self._misreadings()
        yield from describe_assignment(self.assigned)

    def _conclusion(self) -> str:
        if self.settled:
            return (
                f"Settled{self._caveat()}: {self.recommended} is better than every other arm at "
                "95% confidence, so the experiment could stop now."
            )
        if self.recommended is None:
            return "Not settled: there are too few outcomes to compare the arms."
        return (
            f"Not settled: {self.recommended} leads, but stopping this early needs a clearer lead "
            f"over {listed(self.contenders, 10)}."
        )
