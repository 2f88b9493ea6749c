"""The plan for the second stage of a two-stage experiment, and its text."""

from dataclasses import dataclass

from bai_cli.live.reports.base import (
    MOST_ROWS_SHOWN,
    Parts,
    Report,
    describe_assignment,
    describe_omitted_arms,
    format_share,
)
from bai_cli.live.reports.records import Assignment, Record
from bai_cli.support.printing import TextTable, format_number
from bai_cli.support.top_arms import arms_to_show


@dataclass(frozen=True, eq=False)
class SecondStageArm(Record):
    """One arm's row in the plan for a second stage.

    Attributes:
        arm: The arm's name.
        n: The number of its units in the pilot.
        sd: The standard deviation of its outcomes in the pilot.
        share: Its share of the second stage.
        next: The number of units that it gets in the second stage.
    """

    arm: str
    n: int
    sd: float
    share: float
    next: int


@dataclass(frozen=True, eq=False)
class ContextShares(Record):
    """The second stage's shares for the units that have one combination of context values.

    Attributes:
        cell: The context values.
        frequency: The proportion of the pilot's units that have them.
        shares: Each arm's share of such units, in the order of the arms.
    """

    cell: str
    frequency: float
    shares: list[float]


@dataclass(repr=False, eq=False, kw_only=True)
class SecondStagePlan(Report):
    """How to split the rest of the budget after a pilot. `allocate` returns it without `wave`.

    Attributes:
        budget: The total sample size.
        left: The number of units in the second stage.
        by_arm: Each arm's share. `arms` holds the same as a DataFrame.
        cells: The shares for each context. It is empty if no context was given.
        standard_error: The standard error that the plan is expected to give, of the difference
            between two arms, or of the least precise estimate among more.
        standard_error_equal: The same for an equal split.
        gain: The proportion of the equal split's variance that the plan saves.
        assigned: A summary of the assignment, or None if `assign` was not given.
        units: The units from `assign` with an arm for each, or None.
        warnings: The warnings about the data.
    """

    budget: int
    left: int
    by_arm: list[SecondStageArm]
    cells: list[ContextShares]
    standard_error: float
    standard_error_equal: float
    gain: float
    assigned: Assignment | None = None

    def _parts(self) -> Parts:
        yield (
            f"The pilot used {self.budget - self.left:,} of {self.budget:,} units. Split the other "
            f"{self.left:,} like this:"
        )
        arms, shown = len(self.by_arm), arms_to_show([arm.share for arm in self.by_arm])
        rows = [
            [
                arm.arm,
                f"{arm.n:,}",
                format_number(arm.sd, 4),
                format_share(arm.share, arms),
                f"{arm.next:,}",
                format_share((arm.n + arm.next) / self.budget, arms),
            ]
            for arm in map(self.by_arm.__getitem__, shown)
        ]
        headings = ["arm", "pilot", "sd", "share", "next", "share overall"]
        yield from ("", TextTable(headings, rows, labels=1))
        yield from describe_omitted_arms(len(shown), arms, "share")
        yield ""
        if self.cells:
            yield from self._shares_by_context(shown)
        two_arms = len(self.by_arm) == 2
        target = "the difference between the arms" if two_arms else "the least precise estimate"
        yield (
            f"If the pilot's variances are right, {target} will have {abs(self.gain):.1%} "
            f"{'more' if self.gain < 0 else 'less'} variance than with an equal split (standard "
            f"error {format_number(self.standard_error)} against "
            f"{format_number(self.standard_error_equal)})."
        )
        yield from self._misreadings()
        yield from describe_assignment(self.assigned)

    def _shares_by_context(self, arms: list[int]) -> Parts:
        rows = [
            [cell.cell, f"{cell.frequency:.1%}"]
            + [format_share(cell.shares[arm], len(self.by_arm)) for arm in arms]
            for cell in self.cells[:MOST_ROWS_SHOWN]
        ]
        yield from ("Shares by context:", "")
        names = (self.by_arm[arm].arm for arm in arms)
        yield TextTable(["context", "frequency", *names], rows, labels=1)
        if len(self.cells) > len(rows):
            yield f"These are {len(rows)} of {len(self.cells):,} contexts. The JSON has all."
        yield ""
