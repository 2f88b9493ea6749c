"""The table that compares each arm with the control."""

from collections.abc import Sequence

from bai_cli.live.reports.base import MOST_ROWS_SHOWN, Parts, describe_omitted_arms
from bai_cli.live.reports.records import ControlComparison
from bai_cli.support.phrases import listed
from bai_cli.support.printing import TextTable


def describe_control(
    control: str,
    comparisons: Sequence[tuple[str, ControlComparison]],
    minimize: bool,
    level: str,
    number: str,
) -> Parts:
    """Yield the table and its conclusion. `number` is the format of a difference."""
    rows = [
        [
            arm,
            f"{each.estimate:+{number}}",
            f"[{each.low:+{number}}, {each.high:+{number}}]",
            format_lift(each.relative),
            "unbounded"
            if each.relative_low is None
            else f"[{format_lift(each.relative_low)}, {format_lift(each.relative_high)}]",
        ]
        for arm, each in comparisons[:MOST_ROWS_SHOWN]
    ]
    together = f", with intervals that all hold together at {level}" if len(comparisons) > 1 else ""
    yield from ("", f"Compared with {control}{together}:", "")
    headings = ["arm", "difference", f"{level} interval", "lift", f"{level} interval"]
    yield TextTable(headings, rows, labels=1)
    yield from describe_omitted_arms(len(rows), len(comparisons), "their lead over the control")
    yield ""
    above = [arm for arm, each in comparisons if each.low > 0]
    below = [arm for arm, each in comparisons if each.high < 0]
    better, worse = (below, above) if minimize else (above, below)
    for arms, word in ((better, "Better"), (worse, "Worse")):
        if arms:
            yield f"{word} than {control} at {level} confidence: {listed(arms, 10)}."
    if not better and not worse:
        wider = " These intervals are wider than a single lead's." if together else ""
        yield f"No arm differs from {control} at {level} confidence.{wider}"


def format_lift(lift: float | None) -> str:
    return "undefined" if lift is None else f"{lift:+.1%}"
