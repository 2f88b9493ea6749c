"""Analysing a race's runs exactly as `bai recommend` analyses its log."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from statistics import fmean, median

import pandas as pd

from bai_cli.live.interim_looks import Look
from bai_cli.live.race.candidates import Candidates
from bai_cli.live.race.cases.case_order import CaseOrder
from bai_cli.live.race.cases.case_verdict import with_verdict_on_cases
from bai_cli.live.race.race_log import Run
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.race.race_verdict import RaceVerdict
from bai_cli.live.recommendation import analyse
from bai_cli.live.reports.verdict import Verdict
from bai_cli.live.verdict_options import Question
from bai_cli.support.errors import RunError, collected_notes
from bai_cli.support.options import Value, as_flag, option, options_spelled
from bai_cli.support.phrases import quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import DataWarning
from bai_cli.tables.experiment_log import ExperimentLog, read_log


def read_runs(
    runs: Sequence[Run], names: Sequence[str], settings: RaceSettings, on_cases: bool
) -> ExperimentLog:
    """Read these runs, with each seed as a block if they are paired, and each wave if timed.

    Waves that are too small to compare the arms within them are not used as blocks. Nor are those
    of a race on cases, whose estimates must become the plain means as the list runs out.
    """
    seeds = ("seed",) if settings.paired else ()
    source = DataSource(
        ("the log",) if runs else (),
        ("arm",),
        ("outcome",),
        minimize=settings.lower_is_better,
        arms=tuple(name.replace(",", r"\,") for name in names),
        block=seeds,
        frame=pd.DataFrame(runs, columns=Run._fields).drop(columns="case"),
        own_log=True,
    )
    with collected_notes(), options_spelled(_as_advice_on_the_log):
        if settings.time and not on_cases and len({run.wave for run in runs}) > 1:
            log = read_log(replace(source, block=(*seeds, "wave")))
            if log.data is not None and log.data.groupings:
                return log
        return read_log(source)


def race_verdict(
    runs: Sequence[Run],
    candidates: Candidates,
    settings: RaceSettings,
    question: Question,
    cases: CaseOrder | None,
) -> RaceVerdict:
    log = read_runs(runs, candidates.names, settings, cases is not None)
    assert log.data
    if untried := [name for name in log.arm_names if name not in log.data.arm_names]:
        raise RunError(f"the strategy gave no run to {quoted(untried)}, so there is no verdict")
    look = Look(settings.budget, log.spent)
    verdict, slowdowns = analyse(log.data, question, look, "run"), None
    if settings.time:
        compared = analyse(log.data, replace(question, control=verdict.recommended), look)
        slowdowns = {arm.arm: arm.vs_control for arm in compared.by_arm if arm.vs_control}
    failures = Counter(run.arm for run in runs if run.failed)
    if failures or settings.on_failure is not None:
        verdict.failures = {arm.arm: failures[arm.arm] for arm in verdict.by_arm}
    verdict._warnings += [
        *candidates.warnings(),
        *_check_failure_score(runs, verdict.recommended, settings),
        *_check_unseen_failures(runs, verdict, question, settings),
        *([] if cases else _check_cold_starts(runs, settings)),  # a first case may just be hard
    ]
    path, blocks = settings.log_path, log.source.block if log.data.groupings else ()
    result = RaceVerdict(
        **{field.name: getattr(verdict, field.name) for field in fields(verdict)},
        _slowdowns=slowdowns,
        _failure_score=next((run.outcome for run in runs if run.failed), None),
        _command=None if path is None else _recheck(path, verdict, blocks, question),
    )
    return result if cases is None else with_verdict_on_cases(result, cases, runs, question)


def _as_advice_on_the_log(name: str, value: Value = None) -> str:
    """Spell an option that a race lacks, and that a warning about its outcomes may suggest."""
    return f"{as_flag(name, value)} to `bai recommend` on the log"


def _recheck(path: Path, verdict: Verdict, blocks: Sequence[str], question: Question) -> str:
    """Return the `bai recommend` command that gives this verdict."""
    file = f"./{path}" if str(path).startswith("-") else str(path)
    words = ["bai", "recommend", file, "--arm", "arm", "--outcome", "outcome"]
    words += ["--minimize"] if verdict.minimize else []
    values = [("block", column) for column in blocks] + [
        ("budget", str(verdict.budget)),
        ("control", verdict.control),
        ("margin", question.margin),
        ("level", question.level),
    ]
    for name, value in values:
        if value is not None:
            words += [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]
    return shlex.join(words)


def _check_failure_score(
    runs: Sequence[Run], winner: str, settings: RaceSettings
) -> list[DataWarning]:
    """Warn if failing helped the winner, as a score of 0 does where lower is better."""
    scores = [run.outcome for run in runs if run.failed and run.arm == winner]
    if not scores:
        return []
    succeeded = [run for run in runs if not run.failed]
    own = [run.outcome for run in succeeded if run.arm == winner]
    sign = -1 if settings.lower_is_better else 1
    if not succeeded:
        text = "every run failed, so nothing was compared"
    elif not own or sign * scores[0] > sign * fmean(own):
        fault = "is better than its other runs' mean" if own else "is its only score"
        text = (
            f"the recommended '{winner}' gains by failing, since {scores[0]:g} for a failed run "
            f"{fault}. If a failure should count against it, start again with "
            f"{option('fresh', True)} and a {'higher' if sign < 0 else 'lower'} "
            f"{option('on_failure')}"
        )
    else:
        return []
    return [DataWarning(text, misread=True)]


def _check_unseen_failures(
    runs: Sequence[Run], verdict: Verdict, question: Question, settings: RaceSettings
) -> list[DataWarning]:
    """Warn if a winner's scores between 0 and 1 agree, but are too few to rule out bad runs."""
    scores = {run.outcome for run in runs if run.arm == verdict.recommended}
    if not verdict.settled or settings.time or len(scores) > 1:
        return []
    count, worst = sum(run.arm == verdict.recommended for run in runs), float(settings.minimize)
    unseen = 1 - (2 * question.tail) ** (1 / count)  # the rule of three
    lead = verdict.lead.estimate + (verdict.margin or 0)
    if unseen * abs(scores.pop() - worst) < lead or not all(0 <= run.outcome <= 1 for run in runs):
        return []
    text = (
        f"'{verdict.recommended}' scored the same in all its {count:,} runs, but up to "
        f"{unseen:.0%} of runs could score {worst:g} without being seen, which would undo its "
        f"lead. Unless it is deterministic, raise {option('budget')}"
    )
    return [DataWarning(text, misread=True)]


def _check_cold_starts(runs: Sequence[Run], settings: RaceSettings) -> list[DataWarning]:
    """Warn if a first run was so slow that it may have changed the arm's place."""
    if not settings.time or settings.warmup:
        return []
    times = defaultdict(list)
    for run in runs:
        if not run.failed:
            times[run.arm].append(run.outcome)
    times_by_arm = {arm: own for arm, own in times.items() if len(own) > 2}
    fastest = min(map(fmean, times_by_arm.values()), default=0)
    cold = [
        arm
        for arm, (first, *later) in times_by_arm.items()
        if first > 3 * max(later) and median(later) < fastest < fmean([first, *later])
    ]
    text = (
        f"the first run of {quoted(cold)} was far slower than the rest, which beat the fastest "
        f"mean time. If a cache was cold, start again with {option('warmup', 1)} and "
        f"{option('fresh', True)}"
    )
    return [DataWarning(text, misread=True)] if cold else []
