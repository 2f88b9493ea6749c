"""The race itself: plan a wave from the log, run it, and check whether the race is settled."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bai_cli.engine.waves import WaveRule
from bai_cli.live.interim_looks import Look
from bai_cli.live.race.candidates import Candidates
from bai_cli.live.race.early_stopping import with_one_bad_run
from bai_cli.live.race.race_log import RaceLog, Run, open_race_log
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.live.race.scoreboard import Scoreboard
from bai_cli.live.recommendation import analyse
from bai_cli.live.reports.verdict import Verdict
from bai_cli.live.rule_lookup import find_rule
from bai_cli.live.rule_options import DEFAULT_RULE, declare_config_dir, declare_strategy
from bai_cli.live.verdict_options import Question
from bai_cli.live.wave_planning import Standings, plan_wave, standings
from bai_cli.support.errors import RunError, collected_notes, note, require
from bai_cli.support.limits import MAX_ARMS, MAX_RACE_RUNS, MAX_WORKERS
from bai_cli.support.options import Value, as_flag, declare, option, options_spelled
from bai_cli.support.phrases import counted, quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.data_warning import emit_warnings
from bai_cli.tables.experiment_log import ExperimentLog, read_log

# Runs per arm, in the first wave and before any stop. Fewer runs can all agree by chance.
_LEAST_RUNS = 5


@dataclass(frozen=True)
class RaceSettings:
    """The options of a race, whether of commands or of functions."""

    budget: int = declare("Largest number of runs, counting all commands together (required)", "T")
    log: str | None = declare(
        "CSV file that records every run, and from which the race resumes (default: race.csv)",
        "FILE",
        default=None,
    )
    minimize: bool = declare(
        "Treat lower outcomes as better (default: higher is better)", default=False
    )
    time: bool = declare(
        "Use each run's wall time as its outcome, and look for the fastest command", default=False
    )
    paired: bool = declare(
        "Give every command the same sequence of seeds, and compare runs that share a seed "
        "(default: every run has its own seed)",
        default=False,
    )
    spend_all: bool = declare(
        "Spend the whole budget (default: stop as soon as the race is settled)", default=False
    )
    strategy: str | None = declare_strategy()
    config_dir: str | None = declare_config_dir()
    wave: int | None = declare(
        "Number of runs in each wave (default: a tenth of the budget)", "N", default=None
    )
    jobs: int = declare("Number of runs to make at the same time (default: 1)", "N", default=1)
    seed: int = declare(
        "Random seed that decides the order of the runs and each run's {seed} (default: 0)",
        "N",
        default=0,
    )

    def check(self, arms: int) -> None:
        require(2 <= arms <= MAX_ARMS, f"a race takes 2 to {MAX_ARMS:,} candidates, not {arms:,}")
        require(
            2 * arms <= self.budget <= MAX_RACE_RUNS,
            f"{option('budget')} must be from {2 * arms:,} runs, which is two for each candidate, "
            f"to {MAX_RACE_RUNS:,}",
        )
        require(self.wave is None or self.wave > 0, f"{option('wave')} must be 1 or more runs")
        require(
            1 <= self.jobs <= MAX_WORKERS, f"{option('jobs')} must be from 1 to {MAX_WORKERS:,}"
        )
        require(self.seed >= 0, f"{option('seed')} must be 0 or more")


def _as_advice_on_the_log(name: str, value: Value = None) -> str:
    """Spell an option that a race lacks, and that a warning about its outcomes may suggest."""
    return f"{as_flag(name, value)} to `bai recommend` on the log"


def race(
    candidates: Candidates, settings: RaceSettings, question: Question, quiet: bool = False
) -> Verdict:
    names = candidates.names
    settings.check(len(names))
    question.control_among(names)
    rule = find_rule(settings.strategy or DEFAULT_RULE, settings.config_dir)
    seeds = RunSeeds(names, [candidates.identity, settings.seed], settings.paired)
    path = None if settings.log is None else Path(settings.log).expanduser()
    with open_race_log(path, names, seeds) as race_log:
        if race_log.runs and not quiet:
            note(f"resuming from the {counted(len(race_log.runs), 'run')} in '{path}'")
        contest = _Race(candidates, settings, question, rule, seeds, race_log)
        board = Scoreboard(race_log.runs, settings.budget, quiet)
        try:
            with board.shown():
                contest.run(board)
        finally:
            candidates.stop()
    return contest.verdict()


@dataclass(frozen=True)
class _Race:
    candidates: Candidates
    settings: RaceSettings
    question: Question
    rule: WaveRule
    seeds: RunSeeds
    race_log: RaceLog

    def run(self, board: Scoreboard) -> None:
        """Run waves until the race is settled or the budget is spent.

        The log's last wave may be unfinished, so it is planned again from the waves before it.
        """
        runs, budget = self.race_log.runs, self.settings.budget
        wave = first = max((run.wave for run in runs), default=1)
        while len(runs) < budget:
            # Sorted, so that the order in which parallel runs ended changes no plan.
            log = self._read(sorted(run for run in runs if run.wave < wave))
            found = standings(log, budget, self.question)
            if wave > first and self._may_stop(found):
                return
            if waiting := self._waiting(log, wave):
                chances = dict(zip(log.arm_names, found.chances.tolist(), strict=True))
                board.start_wave(wave, chances, found.recommended)
                self._play(waiting, wave)
            wave += 1

    def verdict(self) -> Verdict:
        log = self._read(self.race_log.runs)
        assert log.data
        if untried := [name for name in log.arm_names if name not in log.data.arm_names]:
            raise RunError(f"the strategy gave no run to {quoted(untried)}, so there is no verdict")
        verdict = analyse(log.data, self.question, Look(self.settings.budget, log.spent), "run")
        emit_warnings(verdict._warnings)
        return verdict

    def _may_stop(self, found: Standings) -> bool:
        settings, runs = (
            self.settings,
            sorted(self.race_log.runs, key=lambda run: (run.wave, run.seed)),
        )
        if settings.spend_all or not found.settled or len(runs) < _LEAST_RUNS * len(found.counts):
            return False
        assert found.recommended is not None
        minimize = settings.minimize or settings.time
        worse = with_one_bad_run(runs, found.recommended, minimize, settings.time, settings.paired)
        if worse is None:
            return False
        still = standings(self._read(worse), settings.budget, self.question)
        # Within a margin, it does not matter which of the candidates that tie comes first.
        return still.settled and (
            still.recommended == found.recommended or bool(self.question.margin)
        )

    def _read(self, runs: Sequence[Run]) -> ExperimentLog:
        """Read these runs as `bai recommend` reads the log."""
        settings = self.settings
        source = DataSource(
            ("the log",) if runs else (),
            ("arm",),
            ("outcome",),
            minimize=settings.minimize or settings.time,
            arms=tuple(name.replace(",", r"\,") for name in self.candidates.names),
            block=("seed",) if settings.paired else (),
            frame=pd.DataFrame(runs, columns=Run._fields),
            own_log=True,
        )
        with collected_notes(), options_spelled(_as_advice_on_the_log):
            return read_log(source)

    def _waiting(self, log: ExperimentLog, wave: int) -> list[tuple[str, int]]:
        """Return the arm and seed of each of this wave's remaining runs, in random order."""
        runs, left = self.race_log.runs, self.settings.budget - log.spent
        size = min(self._size(wave), left)
        rng = np.random.default_rng([self.settings.seed, wave, self.seeds.start])
        counts = plan_wave(log, self.rule, size, left, rng).counts
        order = [
            log.arm_names[arm] for arm in rng.permutation(np.arange(len(counts)).repeat(counts))
        ]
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

    def _size(self, wave: int) -> int:
        """Return the number of runs in this wave.

        `WaveRule.sizes` is not used, because the first wave must give each candidate enough runs
        for a confidence interval, and a resumed race may have a new budget.
        """
        budget, arms = self.settings.budget, len(self.candidates.names)
        if self.settings.wave:
            return self.settings.wave
        usual = max(-(-budget // self.rule.waves), 2)
        if wave > 1:
            return usual
        opening = max(usual, int(self.rule.least_opening * budget))
        return arms * max(opening // arms, min(_LEAST_RUNS, budget // (2 * arms)), 2)

    def _play(self, waiting: Sequence[tuple[str, int]], wave: int) -> None:
        """Make these runs. Worker threads write the log, since Ctrl-C never interrupts them."""
        failed = False

        def one(arm: str, seed: int) -> None:
            nonlocal failed
            try:
                if not failed:
                    self.race_log.add(Run(arm, self.candidates.run(arm, seed), wave, seed))
            except BaseException:
                failed = True
                raise

        if self.candidates.in_process and self.settings.jobs == 1:
            for arm, seed in waiting:
                one(arm, seed)
            return
        with ThreadPoolExecutor(self.settings.jobs) as pool:
            try:
                for future in as_completed([pool.submit(one, *each) for each in waiting]):
                    future.result()
            except BaseException:
                failed = True
                self.candidates.stop()
                raise
