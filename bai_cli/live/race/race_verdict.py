"""A race's verdict, which adds units of time, ratios, failures and the command that repeats it."""

import html
import io
from dataclasses import dataclass, replace
from typing import ClassVar, TextIO

from bai_cli.live.reports.base import Parts, format_level, number_format, print_report
from bai_cli.live.reports.records import ControlComparison
from bai_cli.live.reports.verdict import Verdict, top_arms
from bai_cli.support.phrases import counted, listed
from bai_cli.support.printing import TextTable
from bai_cli.support.terminal import print_text

_MOST_RATIOS = 5
_TIME_UNITS = ((1.0, "s"), (1e3, "ms"), (1e6, "\N{MICRO SIGN}s"), (1e9, "ns"))


@dataclass(repr=False, eq=False, kw_only=True)
class RaceVerdict(Verdict):
    __doc__ = Verdict.__doc__

    _recheck: ClassVar[str] = "To repeat this verdict from the log, run:"

    # In a timed race, each other arm's comparison with the recommended one.
    _slowdowns: dict[str, ControlComparison] | None
    _failure_score: float | None
    _command: str | None  # None without a log

    def _unit(self) -> tuple[float, str]:
        if self._slowdowns is None:
            return super()._unit()
        shortest = min(abs(arm.estimate) for arm in self.by_arm)
        factor, name = next((each for each in _TIME_UNITS if each[0] * shortest >= 1), (1.0, "s"))
        return factor, f" {name}"

    def _conclusions(self) -> Parts:
        yield self._with_units(self._conclusion())

    def _with_units(self, text: str) -> str:
        """Give the margin in a conclusion the same unit of time as the rest of the report."""
        if self._slowdowns is None or not self.margin:
            return text
        factor, unit = self._unit()
        return text.replace(
            f"by more than {self.margin:.4g}", f"by more than {factor * self.margin:.4g}{unit}"
        )

    def _details(self) -> Parts:
        yield from self._ratios()
        yield from self._failures()

    def _against_control(self, others: list[tuple[str, ControlComparison]], number: str) -> Parts:
        factor, unit = self._unit()
        scaled = [
            (
                arm,
                replace(c, estimate=factor * c.estimate, low=factor * c.low, high=factor * c.high),
            )
            for arm, c in others
        ]
        for part in super()._against_control(scaled, number):
            if unit and isinstance(part, TextTable):
                arm, difference, *rest = part.headings
                part = part._replace(headings=[arm, f"{difference} in{unit}", *rest])
            yield part

    def _ratios(self) -> Parts:
        best, *others = top_arms(self, 1 + _MOST_RATIOS)
        if not self._slowdowns or best.estimate <= 0:
            return
        level = format_level(self.level)
        for arm in others:
            each = self._slowdowns[arm.arm]
            ratio = arm.estimate / best.estimate if each.relative is None else 1 + each.relative
            if each.relative_low is None or each.relative_high is None:
                number, interval = ".1f", "but the times vary too much to give that an interval"
            else:
                low, high = max(1 + each.relative_low, 0), 1 + each.relative_high
                number = number_format([(10 * low, 10 * high)])  # one digit fewer than a time
                interval = f"with {level} interval [{low:{number}}, {high:{number}}]"
            yield f"It is an estimated {ratio:{number}} times faster than {arm.arm}, {interval}."
        if len(others) > 1:
            yield "The ratios' intervals hold for all arms together, which makes them wider."

    def _failures(self) -> Parts:
        if self.failures is None:
            return
        if not (total := sum(self.failures.values())):
            yield "No run failed."
            return
        counts = (
            f"{self.failures[arm.arm]:,} of {arm.n:,} for {arm.arm}"
            for arm in top_arms(self, len(self.by_arm))
            if self.failures[arm.arm]
        )
        seconds = "" if self._slowdowns is None else " s"
        yield (
            f"{counted(total, 'run')} failed and {'was' if total == 1 else 'were'} scored as "
            f"{self._failure_score:g}{seconds}: {listed(counts, 10)}."
        )

    def __repr__(self) -> str:
        print_verdict(self, text := io.StringIO())
        return text.getvalue().rstrip()

    def _repr_html_(self) -> str:
        command = self._command and f"<p>{self._recheck}</p><pre>{html.escape(self._command)}</pre>"
        return f"{super()._repr_html_()}{command or ''}"


def print_verdict(verdict: RaceVerdict, file: TextIO | None = None) -> None:
    """Print the report and then the command, which is never wrapped, so that it can be copied."""
    print_report(verdict, file)
    if verdict._command:
        print_text(f"\n{verdict._recheck}\n{verdict._command}", file=file)
