"""The verdict of a race on cases, which also says whether an arm is the best on that very list."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import ClassVar

from bai_cli.inference.finite_population import ListComparison, compare_on_list
from bai_cli.live.race.cases.case_order import CaseOrder
from bai_cli.live.race.race_log import Run
from bai_cli.live.race.race_verdict import RaceVerdict
from bai_cli.live.reports.base import Parts
from bai_cli.live.reports.verdict import Verdict
from bai_cli.live.verdict_options import Question
from bai_cli.support.phrases import listed

_THESE, _LIKE_THESE = " on these cases", " on cases like these"


def compare_on_cases(
    verdict: Verdict, cases: CaseOrder, runs: Sequence[Run], question: Question, timed: bool
) -> ListComparison:
    """Test the arm that the verdict recommends, at the same look and with the same margin."""
    leader = cases.names.index(verdict.recommended)
    # Subtracting from 1, as is done for a rule, would round very small losses to a tie.
    sign, ceiling = (-1, None if timed else 0) if verdict.minimize else (1, 1)
    return compare_on_list(
        sign * cases.outcomes(runs),
        leader,
        question.tail,
        verdict._fraction,
        verdict.margin or 0,
        ceiling,
    )


def with_verdict_on_cases(
    verdict: RaceVerdict, cases: CaseOrder, runs: Sequence[Run], question: Question
) -> "CaseVerdict":
    found = compare_on_cases(verdict, cases, runs, question, verdict._slowdowns is not None)
    values = {field.name: getattr(verdict, field.name) for field in fields(verdict)}
    pairs = len(cases.names) * len(cases.seeds)
    values |= {"settled_on_cases": found.settled, "share_saved": 1 - len(runs) / pairs}
    return CaseVerdict(**values, _on_list=found, _names=cases.names, _cases=len(cases.seeds))


@dataclass(repr=False, eq=False, kw_only=True)
class CaseVerdict(RaceVerdict):
    __doc__ = Verdict.__doc__

    _recheck: ClassVar[str] = f"To repeat the verdict{_LIKE_THESE} from the log, run:"

    _on_list: ListComparison
    _names: list[str]  # of the arms, as `_on_list` numbers them
    _cases: int

    def _conclusions(self) -> Parts:
        yield self._with_units(self._conclusion_on_list())
        yield self._with_units(self._conclusion(_LIKE_THESE))
        yield (
            f"The first is about the mean over your {self._cases:,} cases, which becomes certain "
            "as they are run, while the second, like the intervals here, takes them as a sample "
            "of many more."
        )
        if self.settled and not self.settled_on_cases and not self._on_list.decided:
            yield (
                "The first is the stricter here, because it allows for rare cases, unlike any run "
                "so far, that go badly against the leader."
            )
        if self._on_list.unbounded and self.settled_on_cases and not self._on_list.exact:
            yield (
                "The scores have no known range, so this assumes that the pairs that were not run "
                "hold no outcome far beyond those seen."
            )
        if self._slowdowns is not None:
            yield (
                "The first takes each measured time as exact, so rely on the second if the times "
                "vary from run to run."
            )
        yield from (self._saving(), "")

    def _conclusion_on_list(self) -> str:
        found, best = self._on_list, self.recommended
        margin = None if found.ahead_of_all else self.margin
        if found.settled and found.exact:
            claim = f"{best} has the best mean"
            if found.tied:
                claim = f"{best} ties with {self._listed(found.tied)} for the best mean"
            return f"{self._settled_heading(_THESE)}: every arm ran every case, and {claim}."
        if found.settled:
            return f"{self._settled(best, self.level, margin, _THESE)}."
        if found.decided:
            return (
                f"Tied{_THESE}: {best} has exactly the same mean as {self._listed(found.tied)} "
                "over the whole list, so no more runs can separate them."
            )
        contenders = [self._names[arm] for arm in found.contenders]
        standing = "only ties for first" if found.tied else "is the best guess"
        return self._not_settled(standing, contenders, _THESE)

    def _listed(self, arms: list[int]) -> str:
        return listed((self._names[arm] for arm in arms), 10)

    def _saving(self) -> str:
        runs, pairs = sum(arm.n for arm in self.by_arm), len(self._names) * self._cases
        table = f"{len(self._names):,} arms on {self._cases:,} cases"
        if runs == pairs:
            return f"The race made all {pairs:,} evaluations of {table}, so it saved none."
        share = self.share_saved or 0
        saved = "less than 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
        return (
            f"The race made {runs:,} of the {pairs:,} evaluations of {table}, which saved {saved}."
        )
