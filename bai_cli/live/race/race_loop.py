"""The race itself: plan a wave from the log, run it, and check whether the race is settled."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bai_cli.engine.waves import WaveRule
from bai_cli.inference.finite_population import ListComparison
from bai_cli.live.race.candidates import Candidates, RunFailure, check_names
from bai_cli.live.race.cases.case_list import Case
from bai_cli.live.race.cases.case_order import CaseOrder, oriented
from bai_cli.live.race.cases.case_verdict import compare_on_cases
from bai_cli.live.race.cases.case_waves import plan_on_cases
from bai_cli.live.race.early_stopping import LEAST_RUNS_OF_LEADER, with_one_bad_run
from bai_cli.live.race.race_analysis import race_verdict, read_runs
from bai_cli.live.race.race_log import RaceLog, Run, open_race_log
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.race.race_verdict import RaceVerdict
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.live.race.scoreboard import Scoreboard
from bai_cli.live.race.suspensions import counting_suspensions
from bai_cli.live.race.wave_runner import WaveRunner
from bai_cli.live.race.wave_sizes import LEAST_RUNS, horizon_on_cases, wave_size
from bai_cli.live.rule_lookup import find_rule
from bai_cli.live.rule_options import DEFAULT_RULE
from bai_cli.live.verdict_options import Question
from bai_cli.live.wave_planning import Standings, plan_wave, running_rule, standings
from bai_cli.stats.allocation import raised_to_floors
from bai_cli.stats.rounding import systematic_counts
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import InputError, RunError, note, require
from bai_cli.support.options import option
from bai_cli.support.phrases import counted
from bai_cli.tables.data_warning import emit_warnings
from bai_cli.tables.experiment_log import ExperimentLog


def race(
    candidates: Candidates,
    settings: RaceSettings,
    question: Question,
    cases: Sequence[Case] | None = None,
    quiet: bool = False,
) -> RaceVerdict:
    """Run or resume a race. If it is `quiet`, it shows its progress only once it proves slow."""
    names = candidates.names
    identity = [candidates.identity, settings.seed]
    if cases:
        settings = settings.on_cases(len(names), len(cases))
        identity.append([case.digest for case in cases])
    settings.check(len(names))
    check_names(names)
    question.control_among(names)
    rule = find_rule(settings.strategy or DEFAULT_RULE, settings.config_dir)
    require(
        not (cases and rule.fixed_shares),
        f"the strategy has fixed_shares, which a race with {option('cases')} cannot keep, since an "
        "arm may run out of cases. Remove them from its config",
    )
    seeds = RunSeeds(names, identity, settings.paired)
    order = CaseOrder(cases, names, seeds, settings) if cases else None
    labels = order.labels if order else {}
    with open_race_log(settings.log_path, names, seeds, labels, settings.fresh) as race_log:
        _check_failure_score(race_log.runs, settings)
        if settings.wave and settings.wave < settings.jobs:
            note(
                f"only {counted(settings.wave, 'run')} can be made at once, since that is the size "
                f"of a wave. Raise {option('wave')} to use all of {option('jobs', settings.jobs)}"
            )
        earlier = len(race_log.runs)
        board = Scoreboard(race_log.runs, settings.budget, settings.log_path, quiet)
        clocked = settings.time or not candidates.in_process  # a command may have a timeout
        with _explaining_how_to_resume(race_log, settings, board):
            try:
                with counting_suspensions(clocked) as suspensions, board.shown():
                    runner = WaveRunner(
                        candidates, settings, seeds, order, race_log, board, suspensions
                    )
                    _Race(names, settings, question, rule, seeds, order, race_log).run(
                        runner, board
                    )
            finally:
                candidates.stop()
            verdict = race_verdict(race_log.runs, candidates, settings, question, order)
    if race_log.file is not None and len(race_log.runs) == earlier:
        note(
            f"nothing was run, because the race in '{race_log.file.path}' is finished. That log "
            f"was last written {_age(time.time() - race_log.file.modified)} ago. If anything has "
            f"changed since, give {option('fresh', True)} to race again"
        )
    runner.note_retries()
    emit_warnings(verdict._warnings)
    return verdict


def _check_failure_score(runs: Sequence[Run], settings: RaceSettings) -> None:
    for run in runs if settings.on_failure is not None else ():
        if run.failed and run.outcome != settings.on_failure:
            raise InputError(
                f"'{settings.log_path}' has failed runs with another score. To resume, give "
                f"{option('on_failure', run.outcome)}. To start again with the new score, give "
                f"{option('fresh', True)}"
            )


@contextmanager
def _explaining_how_to_resume(
    race_log: RaceLog, settings: RaceSettings, board: Scoreboard
) -> Iterator[None]:
    """Say how to continue a race that is cut short, and first save its runs if it has no log."""
    try:
        yield
    except BaseException as error:
        advice, without = "", f" without {option('fresh', True)}" if settings.fresh else ""
        if race_log.file is not None:
            advice = f"Finished runs are kept. To resume, repeat the race{without}"
        elif race_log.runs:
            with suppress(OSError):
                saved = option("log", str(race_log.save_temporary()))
                advice = f"Finished runs were saved. To resume, repeat the race with {saved}"
                advice += without and f" and{without}"
        if not isinstance(error, RunError):
            # After an interrupt, the command says to repeat it, which is enough in other cases.
            if advice and (settings.fresh or race_log.file is None):
                board.say(advice)
            raise
        lines = [advice] if advice else []
        if isinstance(error, RunFailure) and error.scorable:
            lines.append(
                f"If the cause cannot be fixed, {'raise' if settings.retries else 'give'} "
                f"{option('retries')} to repeat a failed run, or give {option('on_failure')} to "
                "score it"
            )
        error.args = ("\n".join([str(error), *(f"{line}." for line in lines)]),)
        raise


def _age(seconds: float) -> str:
    for length, unit in ((86_400, "day"), (3_600, "hour"), (60, "minute")):
        if seconds >= 2 * length:
            return counted(seconds // length, unit)
    return counted(max(round(seconds), 0), "second")


@dataclass(frozen=True)
class _Race:
    names: Sequence[str]
    settings: RaceSettings
    question: Question
    rule: WaveRule
    seeds: RunSeeds
    cases: CaseOrder | None
    race_log: RaceLog

    def run(self, runner: WaveRunner, board: Scoreboard) -> None:
        """Run waves until the race is settled or the budget is spent.

        The log's last wave may be unfinished, so it is planned again from the waves before it.
        """
        runs, budget = self.race_log.runs, self.settings.budget
        wave = first = max((run.wave for run in runs), default=1)
        while len(runs) < budget:
            # Sorted, so that the order in which parallel runs ended changes no plan.
            earlier = sorted(run for run in runs if run.wave < wave)
            log = self._read(earlier)
            found = standings(log, budget, self.question)
            on_list = self._on_list(found, earlier)
            if wave > first and self._may_stop(found, on_list):
                return
            if waiting := self._waiting(earlier, log, wave, found, on_list):
                chances = dict(zip(log.arm_names, found.chances.tolist(), strict=True))
                board.start_wave(wave, chances, found.recommended)
                runner.play(waiting, wave)
            wave += 1

    def _may_stop(self, found: Standings, on_list: ListComparison | None) -> bool:
        settings = self.settings
        runs = sorted(self.race_log.runs, key=lambda run: (run.wave, run.seed))
        if settings.spend_all or found.verdict is None or len(runs) < LEAST_RUNS * len(self.names):
            return False
        if on_list is not None:
            if on_list.blind_to_rare_cases:
                return False
            if on_list.decided:
                return True
        if not found.settled:
            return False
        assert found.recommended is not None
        worse = with_one_bad_run(
            runs,
            found.recommended,
            settings.lower_is_better,
            settings.time,
            settings.paired,
            self.cases is not None,
        )
        if worse is None:
            return False
        still = standings(self._read(worse), settings.budget, self.question)
        # Within a margin, it does not matter which of the candidates that tie comes first.
        return still.settled and (
            still.recommended == found.recommended or bool(self.question.margin)
        )

    def _on_list(self, found: Standings, runs: Sequence[Run]) -> ListComparison | None:
        """Compare the arms on the list of cases, if the race has one and may stop early."""
        if self.cases is None or found.verdict is None or self.settings.spend_all:
            return None
        return compare_on_cases(found.verdict, self.cases, runs, self.question, self.settings.time)

    def _read(self, runs: Sequence[Run]) -> ExperimentLog:
        return read_runs(runs, self.names, self.settings, self.cases is not None)

    def _waiting(
        self,
        earlier: Sequence[Run],
        log: ExperimentLog,
        wave: int,
        found: Standings,
        on_list: ListComparison | None,
    ) -> list[tuple[str, int]]:
        """Return the arm and seed of each of this wave's remaining runs, in random order."""
        runs, left = self.race_log.runs, self.settings.budget - log.spent
        size = min(
            wave_size(wave, len(self.names), self.settings, self.rule, bool(self.cases)), left
        )
        rng = np.random.default_rng([self.settings.seed, wave, self.seeds.start])
        if self.cases is None:
            names, counts = log.arm_names, self._counts(log, found, size, left, rng)
        elif skipped := self.cases.skipped(earlier):
            # Runs were deleted from the log, and an arm's later cases count only once it has those.
            done_now = {(run.arm, run.seed) for run in runs if run.wave == wave}
            return [run for run in skipped if run not in done_now][: left - len(done_now)]
        else:
            scores = oriented(self.cases.outcomes(earlier), self.settings)
            counts = self._counts_on_cases(scores, on_list, size, left, rng)
            names = self.cases.names
        order = [names[arm] for arm in rng.permutation(np.arange(len(counts)).repeat(counts))]
        done, used = Counter(run.arm for run in runs if run.wave == wave), defaultdict(list)
        for run in runs:
            used[run.arm].append(run.seed)
        room, arms = size - done.total(), list[str]()
        for arm in order:
            done[arm] -= 1
            if done[arm] < 0 and len(arms) < room:
                arms.append(arm)
        fresh = {
            arm: iter(self.seeds.unused(arm, used[arm], n)) for arm, n in Counter(arms).items()
        }
        return [(arm, next(fresh[arm])) for arm in arms]

    def _counts(
        self, log: ExperimentLog, found: Standings, size: int, left: int, rng: Generator
    ) -> Ints:
        shares, counts = plan_wave(log, self.rule, size, left, rng)
        if found.settled and not self.settings.spend_all:
            # Only the leader's own runs can now end the race, but a rule favours noisy rivals.
            leader = np.array(log.arm_names) == found.recommended
            if found.counts[leader] < LEAST_RUNS_OF_LEADER:
                counts = systematic_counts(raised_to_floors(shares, leader / 2)[None], size, rng)[0]
        return counts

    def _counts_on_cases(
        self, scores: Floats, on_list: ListComparison | None, size: int, left: int, rng: Generator
    ) -> Ints:
        contenders = on_list.contenders if on_list else []
        if not self.settings.spend_all:
            left = horizon_on_cases(size, left, int(np.isnan(scores).sum()))
        with running_rule():
            return plan_on_cases(self.rule, scores, size, left, rng, contenders)[1]
