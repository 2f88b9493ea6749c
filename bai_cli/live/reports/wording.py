"""Verdicts and plans in words and tables, from their JSON."""

import math
from collections.abc import Sequence

from bai_cli.live.reports.rendering import Parts, Values
from bai_cli.support.phrases import counted, listed
from bai_cli.support.printing import TextTable, format_number
from bai_cli.tables.data_warning import DataWarning

_METHODS = {
    "mean": "sample means",
    "hir": "means adjusted for the context (HIR)",
    "aipw": "AIPW in row order",
    "blocks": "means adjusted for the blocks by least squares",
}
MOST_SHOWN = 30


def top_arms(report: Values) -> list[Values]:
    sign = 1 if report["minimize"] else -1
    return sorted(report["arms"], key=lambda arm: sign * arm["estimate"])[:MOST_SHOWN]


def chance(value: float) -> str:
    """Never rounded to certainty."""
    return "<1%" if value < 0.01 else ">99%" if value > 0.99 else f"{value:.0%}"


def of_verdict(report: Values, noun: str, data_warnings: Sequence[DataWarning]) -> Parts:
    arms = top_arms(report)
    # Enough decimals for three digits of the narrowest interval.
    widths = [arm["high"] - arm["low"] for arm in arms]
    narrowest = min((width for width in widths if width > 0), default=None)
    form = ".10g" if narrowest is None else f".{max(0, 2 - math.floor(math.log10(narrowest)))}f"

    def shown(limits: Values) -> list[str]:
        value, low, high = (format(limits[key], form) for key in ("estimate", "low", "high"))
        return [value, f"[{low}, {high}]"]

    best, (lead, limits) = report["recommended"], shown(report["lead"])
    rows = [[a["arm"], f"{a['n']:,}", *shown(a), chance(a["chance_best"])] for a in arms]
    yield from (f"Recommended: {best}", "")
    yield TextTable(["arm", f"{noun}s", "estimate", "95% interval", "chance best"], rows, labels=1)
    if len(report["arms"]) > len(arms):
        yield f"These are the top {len(arms)}. --json lists all {len(report['arms']):,} arms."
    direction = "lower" if report["minimize"] else "higher"
    yield from ("", f"Estimates are {_METHODS[report['estimator']]}; {direction} is better.")
    if report["estimator"] == "blocks":
        yield "The arms' intervals include the blocks' own variation, which drops out of a lead."
    seen, look = sum(arm["n"] for arm in report["arms"]), ""
    if seen < report.get("budget", 0):
        look = f", widened for a look at {seen:,} of {counted(report['budget'], noun)}"
    yield f"Lead over {report['runner_up']}: {lead}, with 95% interval {limits}{look}."
    if report["settled"]:
        yield f"The data settle it{_doubt(data_warnings)}: {best} is clearly ahead of every other arm."
    else:
        standing = "is the best guess" if report["lead"]["estimate"] else "only ties for first"
        yield (
            f"The data do not settle it: {best} {standing}, and "
            f"{listed(report['contenders'], 10)} could be as good or better."
        )
    yield from _misreads(data_warnings)
    value, limits = shown(report["winner"])
    yield f"Corrected for having been picked, its estimate is {value}, with 95% interval {limits}."
    loss = format(report["expected_loss"], form if narrowest else ".0f")
    yield f"Choosing it now has an expected loss of {loss} against the best arm."


def of_wave(report: Values, data_warnings: Sequence[DataWarning]) -> Parts:
    budget, left, size = report["budget"], report["left"], report["size"]
    by = f", by {report['strategy']}" if report["recommended"] else ""
    yield f"Wave {report['wave']}{by}: {size:,} of the {left:,} units left from {budget:,}."
    rows = [
        [
            arm["arm"],
            f"{arm['n']:,}",
            f"{arm['pending']:,}",
            "" if arm["estimate"] is None else format_number(arm["estimate"], 4),
            chance(arm["chance_best"]),
            f"{arm['share']:.1%}",
            f"{arm['next']:,}",
        ]
        for arm in report["arms"]
    ]
    headings = ["arm", "seen", "pending", "estimate", "chance best", "share", "next"]
    yield from ("", TextTable(headings, rows, labels=1), "")
    best = report["recommended"]
    if report["settled"]:
        yield f"The experiment could stop now. The data settle it{_doubt(data_warnings)}, for {best}."
    elif best is None:
        yield "The experiment cannot stop yet: there are too few outcomes to compare."
    else:
        yield (
            f"The experiment cannot stop yet: {best} leads, but stopping this early takes a "
            f"clearer lead over {listed(report['contenders'], 10)}."
        )
    yield from _misreads(data_warnings)
    yield from _assigned(report)


def of_second_stage(report: Values, data_warnings: Sequence[DataWarning]) -> Parts:
    budget, left, arms, cells = (report[key] for key in ("budget", "left", "arms", "cells"))
    yield f"The pilot used {budget - left:,} of {budget:,} units. For the other {left:,}:"
    rows = [
        [
            arm["arm"],
            f"{arm['n']:,}",
            format_number(arm["sd"], 4),
            f"{arm['share']:.1%}",
            f"{arm['next']:,}",
            f"{(arm['n'] + arm['next']) / budget:.1%}",
        ]
        for arm in arms
    ]
    yield from (
        "",
        TextTable(["arm", "pilot", "sd", "share", "next", "share overall"], rows, labels=1),
        "",
    )
    if cells:
        rows = [
            [cell["cell"], *(f"{share:.1%}" for share in [cell["frequency"], *cell["shares"]])]
            for cell in cells[:MOST_SHOWN]
        ]
        yield from ("Shares by context:", "")
        yield TextTable(["context", "of units", *(arm["arm"] for arm in arms)], rows, labels=1)
        if len(cells) > MOST_SHOWN:
            yield f"--json lists all {len(cells):,} cells."
        yield ""
    yield (
        f"Expected gain over an equal split: {abs(report['gain']):.1%} "
        f"{'more' if report['gain'] < 0 else 'less'} variance in "
        f"{'the gap between the arms' if len(arms) == 2 else 'the least precise estimate'} "
        f"(standard error {format_number(report['standard_error'])} against "
        f"{format_number(report['standard_error_equal'])}), if the pilot's variances are right."
    )
    yield from _misreads(data_warnings)
    yield from _assigned(report)


def _assigned(report: Values) -> Parts:
    if done := report.get("assigned"):
        where = f": {done['path']}" if done["path"] else "."
        yield from (
            "",
            f"Assigned {counted(done['units'], 'unit')} with --seed {done['seed']}{where}",
        )


def _doubt(data_warnings: Sequence[DataWarning]) -> str:
    return ", if they were read rightly" * any(each.misread for each in data_warnings)


def _misreads(data_warnings: Sequence[DataWarning]) -> Parts:
    """Beside the result, for those who never see standard error."""
    return (f"Check this first: {each.text}." for each in data_warnings if each.misread)
