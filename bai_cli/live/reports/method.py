"""Naming the method behind a verdict's lead, and any departure from the textbook interval."""

from typing import NamedTuple

import numpy as np

from bai_cli.inference.arm_comparison import ArmComparison, as_leads
from bai_cli.inference.replication import Level, Variance
from bai_cli.live.reports.records import Interval
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed, quoted
from bai_cli.tables.shapes.observations import Observations


class Method(NamedTuple):
    """Sentences on how the lead over the runner-up was measured."""

    sentences: list[str]
    # If the interval departs from the textbook's: a sentence that ends by introducing that one.
    departure: str | None
    textbook: Interval


def describe_method(
    data: Observations, found: ArmComparison, of_arms: Variance, noun: str, contenders: list[int]
) -> Method:
    rival, differences = found.runner_up, found.differences
    level, usual = (int(each.level[rival]) for each in differences[2:4])
    pair = _Pair(data, found.best, rival, noun)
    sentences = [
        f"The estimates are {_estimates(data)}.",
        f"The lead's interval is from {pair.test(level)}.",
    ]
    for other in contenders[:10]:
        if (own := int(differences.variance.level[other])) > level:
            sentences.append(
                f"The lead over {data.arm_names[other]} varies more, so its interval is from "
                f"{pair._replace(rival=other).test(own)}."
            )
            break
    if data.groupings and of_arms.level[found.best] in (Level.UNITS, Level.ROWS):
        sentences.append("An arm's interval is for its mean over these blocks, not over others.")
    if unknown := [data.arm_names[arm] for arm in contenders if differences.unknown[arm]]:
        sentences.append(
            f"The lead over {listed(unknown)} shows no variation, and there are too few {noun}s "
            "for a permutation test to rule out chance, so its interval is extended to 0."
        )
    reason = None
    if differences.skewed[rival]:
        reason = "It is adjusted for skew, since a few large outcomes make a t interval unreliable"
    elif level != usual and not differences.unknown[rival]:
        reason = pair.reason(level)
    usual_test = pair.test(usual)
    if level >= Level.ROWS and usual <= Level.UNITS:
        usual_test = f"taking all {noun}s as independent"
    textbook = as_leads(differences.textbook, data.source.minimize)
    return Method(
        sentences,
        reason and f"{reason}. The textbook interval, from {usual_test}, is",
        Interval(*(float(each[rival]) for each in textbook)),
    )


def _estimates(data: Observations) -> str:
    source = data.source
    kind = f"ratios of sums, {source.outcome_name}" if source.per else "means"
    if data.blocks is not None:
        terms = ["the blocks"] if data.groupings else []
        terms += ["the context"] if source.context else []
        terms += [quoted(source.covariate)] if source.covariate else []
        return f"{kind}, adjusted for {' and '.join(terms)} by least squares"
    if data.propensities is not None:
        return (
            "means by augmented inverse probability weighting (AIPW), with the rows in file order"
        )
    if source.context:
        return f"{kind}, adjusted for the context by post-stratification"
    return kind if source.per else "sample means"


class _Pair(NamedTuple):
    """The recommended arm and the runner-up."""

    data: Observations
    best: int
    rival: int
    noun: str

    def test(self, level: int) -> str:
        """Name the test at this level of replication, and what it counts as independent."""
        data = self.data
        own = np.isin(data.arms, (self.best, self.rival))
        units = f"{int(data.records.counts[own].sum()):,} independent {self.noun}s"
        if level == Level.ROWS:
            assert data.summary_rows is not None
            rows = len(np.unique(data.summary_rows[own]))
            return f"the delta method, which counts the two arms' {rows:,} rows as independent"
        if level == Level.PAIRS or level >= Level.BLOCKS:
            return self._on_blocks(level)
        if data.binary:
            return f"Newcombe's method for two proportions, on {units}"
        if level == Level.POOLED:
            assert data.blocks is not None
            kind = "covariance" if data.source.covariate else "variance"
            return (
                f"an analysis of {kind} on {int(data.counts.sum()):,} {self.noun}s, with "
                f"{data.blocks.residual_freedom:,.0f} residual degrees of freedom"
            )
        if data.blocks is not None or data.propensities is not None:
            return f"a t-test with robust standard errors, on {units}"
        return f"the delta method, on {units}" if data.source.per else f"Welch's t-test on {units}"

    def reason(self, level: int) -> str:
        if level == Level.ROWS:
            return (
                f"An arm's rows differ more than they would if its {self.noun}s were independent. "
                f"If the rows are days or segments that the arms share, give {option('block')}"
            )
        if level >= Level.BLOCKS:
            name = self.data.groupings[level - Level.BLOCKS].name
            return f"The lead varies with {name} more than the noise within it explains"
        if len(self.data.arm_names) == 2:
            return "The two arms' variances clearly differ"
        return "These two arms' variance is clearly unlike that of the others"

    def _on_blocks(self, level: int) -> str:
        data = self.data
        name, labels = data.groupings[max(level - Level.BLOCKS, 0)]
        first, second = (
            np.bincount(labels, data.records.counts * (data.arms == arm))
            for arm in (self.best, self.rival)
        )
        shared = (first > 0) & (second > 0)
        if not shared.any() or (first + second)[~shared].sum() > (first + second)[shared].sum():
            blocks = counted(np.count_nonzero(first + second), "block")
            return f"a t-test with standard errors clustered by {name}, on {blocks}"
        sizes = np.r_[first[shared], second[shared]]
        paired = data.binary and level == Level.PAIRS
        text = "Newcombe's method for paired proportions" if paired else "a paired t-test"
        if np.ptp(sizes) > 0.2 * sizes.mean():
            return (
                f"a t-test with standard errors clustered by {name}, on "
                f"{counted(shared.sum(), 'block')} that are weighted by their size"
            )
        text += f" on {counted(shared.sum(), 'block')} of {name}"
        if sizes.max() == 1:
            return text
        about = "" if np.ptp(sizes) == 0 else "about "
        return f"{text}, each with {about}{counted(round(sizes.mean()), self.noun)} per arm"
