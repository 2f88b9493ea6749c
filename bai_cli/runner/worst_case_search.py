"""Searching for the gap and the best arm at which a strategy's regret is largest.

One arm, the leader, is ahead by the gap and all other arms tie. Each point tried is an ordinary
run, kept in a hidden folder, so a search resumes like any other run. The points of one phase use
common random numbers, which makes the curve over gaps smooth.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bai_cli.envs.environment import require_fixed_instance
from bai_cli.envs.shifted import OneLeader
from bai_cli.results.curves import read_curves
from bai_cli.results.worst_case_result import WorstCase
from bai_cli.runner.execute import execute
from bai_cli.runner.job import Job, Seeds
from bai_cli.stats.intervals import Estimate
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import require
from bai_cli.support.limits import MANY_ARMS, MAX_ARMS
from bai_cli.theory.exact import candidate_leaders
from bai_cli.theory.regret_bounds import estimator_variances

# The first gaps to try, in standard errors of an estimated gap. A fixed allocation peaks near 0.8.
_COARSE_GAPS = np.array([0.2, 0.4, 0.6, 0.8, 1.05, 1.35, 1.75, 2.3, 3.0])
# Logarithms of the factors by which a peak's gap is then varied.
_FINE_LOG_FACTORS = np.log(1.4) * np.linspace(-1, 1, 5)
_FINALISTS = 3
_MAX_DOUBLINGS = 4
# The work for one point, in draws from a normal distribution. A cheap strategy gets extra trials.
_POINT_COST = 4e6


class _Peak(NamedTuple):
    regret: float
    leader: int
    gap: float


class WorstCaseSearch:
    """A search at a job's largest budget T. Gaps and regrets are in units of 1 / sqrt(T)."""

    def __init__(self, job: Job) -> None:
        require_fixed_instance(job.env, "worst-case")
        require(
            job.env.arms <= MANY_ARMS,
            f"`bai worst-case` makes dozens of runs, so its limit is {MANY_ARMS:,} arms, and this "
            f"environment has {job.env.arms:,}. `bai run` and `bai bounds` take {MAX_ARMS:,}",
        )
        self._job = job
        self._budget = job.budgets[-1]
        self._leaders = candidate_leaders(job.env.true_variances)
        self._unit = math.sqrt(2 * estimator_variances(job.env.conditionals()).mean())
        require(self._unit > 0, "env.variances are all 0, so there is no worst case to search for")
        count, cost = job.seeds.count, job.strategy.cost(job.env, [self._budget])
        self._coarse_trials = max(
            math.ceil(count / 32), min(count, max(200, int(_POINT_COST / cost)))
        )
        self._curve_trials = max(self._coarse_trials, count // 3)
        self._point(0, 1.0, 1, 0)  # lets the strategy refuse the job before any work

    @property
    def trials(self) -> int:
        """Return the number of trials needed, unless the peak lies beyond the first grid."""
        fine = 2 * len(_FINE_LOG_FACTORS) * min(_FINALISTS, len(self._leaders))
        points = len(self._leaders) * len(_COARSE_GAPS) + fine
        shown = len(_COARSE_GAPS) * self._curve_trials + self._job.seeds.count
        return points * self._coarse_trials + shown

    def run(self, advance: Callable[[int], None]) -> WorstCase:
        """Scan the gaps for each leader, refine the highest peaks, and measure the worst again."""

        def measure(leader: int, gaps: Floats, trials: int, phase: int) -> Estimate:
            runs = (execute(self._point(leader, gap, trials, phase), advance) for gap in gaps)
            errors = [read_curves([run])[0].estimate("error") for run in runs]
            return Estimate(*(gaps * np.array(errors)[..., 0].T))

        def scan(leader: int) -> tuple[Floats, Estimate]:
            gaps = self._unit * _COARSE_GAPS
            curve = measure(leader, gaps, self._coarse_trials, 1)
            while _ends_highest(curve) and len(gaps) < len(_COARSE_GAPS) + _MAX_DOUBLINGS:
                further = measure(leader, 2 * gaps[-1:], self._coarse_trials, 1)
                gaps, curve = np.append(gaps, 2 * gaps[-1]), Estimate(*np.hstack([curve, further]))
            return gaps, curve

        def refine(peak: _Peak) -> _Peak:
            gaps = peak.gap * np.exp(_FINE_LOG_FACTORS)
            regrets = measure(peak.leader, gaps, 2 * self._coarse_trials, 2).value
            steps = np.linspace(_FINE_LOG_FACTORS[0], _FINE_LOG_FACTORS[-1], 41)
            fitted = np.polyval(np.polyfit(_FINE_LOG_FACTORS, regrets, 2), steps)
            return _Peak(fitted.max(), peak.leader, peak.gap * math.exp(steps[fitted.argmax()]))

        scans = {leader: scan(leader) for leader in self._leaders}
        peaks = [
            _Peak(np.sort(curve.value)[-3:].mean(), leader, gaps[curve.value.argmax()])
            for leader, (gaps, curve) in scans.items()
        ]
        _, leader, gap = max(map(refine, sorted(peaks)[-_FINALISTS:]))
        # The maximum of noisy values is biased upwards, so the reported values use new trials.
        final = measure(leader, np.array([gap]), self._job.seeds.count, 0)
        gaps, rough = scans[leader]
        curve = measure(leader, gaps, self._curve_trials, 0)
        return WorstCase(
            self._job.header, leader, gap, final, self._leaders, gaps, curve, _ends_highest(rough)
        )

    def _point(self, leader: int, gap: float, trials: int, phase: int) -> Job:
        """Return the job for one leader and gap. Each phase has a root seed of its own."""
        job = self._job
        return replace(
            job,
            env=OneLeader(job.env, leader, float(gap) / math.sqrt(self._budget)),
            budgets=(self._budget,),
            seeds=Seeds(trials, 3 * job.seeds.root + phase),
            details=False,
            out=job.out / "_worst_case",
        )


def _ends_highest(curve: Estimate) -> bool:
    return bool(curve.value.argmax() == len(curve.value) - 1)
