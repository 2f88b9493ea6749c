"""The race itself: plan a wave from the log, run it, and look whether that settles it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bai_cli.engine.waves import WaveRule
from bai_cli.live.race.candidates import Candidates
from bai_cli.live.race.race_log import RaceLog, Run, open_race_log
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.live.race.scoreboard import Scoreboard
from bai_cli.live.recommendation import analyse, report_of
from bai_cli.live.reports.rendering import Report, Values
from bai_cli.live.rule_lookup import DEFAULT_RULE, find_rule
from bai_cli.live.wave_planning import plan_wave, standings
from bai_cli.support.errors import RunError, collected_notes, note, require
from bai_cli.support.limits import MAX_ARMS, MAX_RACE_RUNS, MAX_WORKERS
from bai_cli.support.options import Value, as_flag, options_spelled
from bai_cli.support.phrases import counted, quoted
from bai_cli.tables.data_source import DataSource
from bai_cli.tables.experiment_log import ExperimentLog, read_log

# Runs an arm, in the opening and before any stop. Fewer can all agree by chance.
_LEAST_RUNS = 5


@dataclass(frozen=True)
class RaceSettings:
    budget: int
    log: str | None = None
    minimize: bool = False
    time: bool = False
    paired: bool = False
    spend_all: bool = False
    strategy: str | None = None
    config_dir: str | None = None
    wave: int | None = None
    jobs: int = 1
    seed: int = 0

    def check(self, arms: int) -> None:
        require(2 <= arms <= MAX_ARMS, f"a race takes 2 to {MAX_ARMS:,} candidates, not {arms:,}")
        require(
            2 * arms <= self.budget <= MAX_RACE_RUNS,
            f"--budget must be from {2 * arms:,} runs, which is two each, to {MAX_RACE_RUNS:,}",
        )
        require(self.wave is None or self.wave > 0, "--wave must be 1 or more runs")
        require(1 <= self.jobs <= MAX_WORKERS, f"--jobs must be from 1 to {MAX_WORKERS:,}")
        require(self.seed >= 0, "--seed must be 0 or more")


def _as_advice_on_the_log(name: str, value: Value = None) -> str:
    """Spell an option that a race lacks, and that a warning about its outcomes may suggest."""
    return f"{as_flag(name, value)} to `bai recommend` on the log"


def race(candidates: Candidates, rules: RaceSettings, quiet: bool = False) -> Report:
    names = candidates.names
    rules.check(len(names))
    rule = find_rule(rules.strategy or DEFAULT_RULE, rules.config_dir)
    seeds = RunSeeds(names, [candidates.identity, rules.seed], rules.paired)
    path = None if rules.log is None else Path(rules.log).expanduser()
    with open_race_log(path, names, seeds) as race_log:
        if race_log.runs and not quiet:
            note(f"going on from the {counted(len(race_log.runs), 'run')} in '{path}'")
        contest = _Race(candidates, rules, rule, seeds, race_log)
        board = Scoreboard(race_log.runs, rules.budget, quiet)
        try:
            with board.shown():
                contest.run(board)
        finally:
            candidates.stop()
    return contest.verdict()


@dataclass(frozen=True)
class _Race:
    candidates: Candidates
    rules: RaceSettings
    rule: WaveRule
    seeds: RunSeeds
    race_log: RaceLog

    def run(self, board: Scoreboard) -> None:
        """The log's last wave may be unfinished, so it is planned again from those before it."""
        runs, budget = self.race_log.runs, self.rules.budget
        wave = first = max((run.wave for run in runs), default=1)
        while len(runs) < budget:
            # Sorted, so that the order in which parallel runs ended changes no plan.
            log = self._read(sorted(run for run in runs if run.wave < wave))
            found, _ = standings(log, budget)
            if wave > first and self._may_stop(found):
                return
            if waiting := self._waiting(log, wave):
                board.start_wave(wave, found)
                self._play(waiting, wave)
            wave += 1

    def verdict(self) -> Report:
        log = self._read(self.race_log.runs)
        assert log.data
        if untried := [name for name in log.arm_names if name not in log.data.arm_names]:
            raise RunError(f"the strategy gave no run to {quoted(untried)}, so there is no verdict")
        return report_of(*analyse(log.data, self.rules.budget), "run")

    def _may_stop(self, found: Values) -> bool:
        enough = len(self.race_log.runs) >= _LEAST_RUNS * len(self.candidates.names)
        return found["settled"] and enough and not self.rules.spend_all

    def _read(self, runs: Sequence[Run]) -> ExperimentLog:
        """As `bai recommend` reads the file."""
        rules = self.rules
        source = DataSource(
            ("the log",) * bool(runs),
            ("arm",),
            ("outcome",),
            minimize=rules.minimize or rules.time,
            arms=tuple(name.replace(",", r"\,") for name in self.candidates.names),
            block=("seed",) * rules.paired,
            frame=pd.DataFrame(runs, columns=Run._fields),
        )
        with collected_notes(), options_spelled(_as_advice_on_the_log):
            return read_log(source)

    def _waiting(self, log: ExperimentLog, wave: int) -> list[tuple[str, int]]:
        """The arms and seeds of this wave's runs that are not in the log, in random order."""
        runs, left = self.race_log.runs, self.rules.budget - log.spent
        size = min(self._size(wave), left)
        rng = np.random.default_rng([self.rules.seed, wave, self.seeds.start])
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
        """The rule's own sizes, but for an opening that gives each candidate a few runs."""
        budget, arms = self.rules.budget, len(self.candidates.names)
        if self.rules.wave:
            return self.rules.wave
        usual = max(-(-budget // self.rule.waves), 2)
        if wave > 1:
            return usual
        opening = max(usual, int(self.rule.least_opening * budget))
        return arms * max(opening // arms, min(_LEAST_RUNS, budget // (2 * arms)), 2)

    def _play(self, waiting: Sequence[tuple[str, int]], wave: int) -> None:
        """Workers write the log themselves, since Ctrl-C never interrupts them."""
        failed = False

        def one(arm: str, seed: int) -> None:
            nonlocal failed
            try:
                if not failed:
                    self.race_log.add(Run(arm, self.candidates.run(arm, seed), wave, seed))
            except BaseException:
                failed = True
                raise

        if self.candidates.in_process and self.rules.jobs == 1:
            for arm, seed in waiting:
                one(arm, seed)
            return
        with ThreadPoolExecutor(self.rules.jobs) as pool:
            try:
                for future in as_completed([pool.submit(one, *each) for each in waiting]):
                    future.result()
            except BaseException:
                failed = True
                self.candidates.stop()
                raise
