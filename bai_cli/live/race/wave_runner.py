"""Making a wave's runs: warming up, running in parallel, and dealing with failures."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial

from bai_cli.live.race.candidates import Candidates, RunFailure
from bai_cli.live.race.cases.case_order import CaseOrder
from bai_cli.live.race.race_log import RaceLog, Run
from bai_cli.live.race.race_settings import RaceSettings
from bai_cli.live.race.run_seeds import RunSeeds
from bai_cli.live.race.scoreboard import Scoreboard
from bai_cli.support.errors import note
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed


@dataclass
class WaveRunner:
    candidates: Candidates
    settings: RaceSettings
    seeds: RunSeeds
    cases: CaseOrder | None
    race_log: RaceLog
    board: Scoreboard
    suspensions: Callable[[], int]
    _halted: bool = False  # no further run may start
    _warm: set[str] = field(default_factory=set)
    _retried: list[str] = field(default_factory=list)  # the arm of each attempt that was retried
    _first_failures: dict[str, RunFailure] = field(default_factory=dict)

    def play(self, waiting: Sequence[tuple[str, int]], wave: int) -> None:
        """Make the runs with these arms and seeds, after warming up the arms that have not run."""
        cold = list(dict.fromkeys(arm for arm, _ in waiting if arm not in self._warm))
        self._perform([partial(self._warm_up, arm) for arm in cold])
        self._warm.update(cold)
        self._perform([partial(self._record, arm, seed, wave) for arm, seed in waiting])

    def note_retries(self) -> None:
        if self._retried:
            counts = (
                f"{count:,} of '{arm}'" for arm, count in Counter(self._retried).most_common()
            )
            note(
                f"retries replaced {counted(len(self._retried), 'failed attempt')}, which the "
                f"verdict does not count: {listed(counts)}"
            )

    def _perform(self, tasks: Sequence[Callable[[], None]]) -> None:
        """Perform the tasks. Worker threads write the log, since Ctrl-C never interrupts them.

        After an error, no task starts and those in flight finish. An interrupt ends them at once.
        """
        if self.candidates.in_process and self.settings.jobs == 1:
            for task in tasks:
                task()
            return
        with ThreadPoolExecutor(self.settings.jobs) as pool:
            try:
                futures = [pool.submit(copy_context().run, self._unless_halted, t) for t in tasks]
                error = next(filter(None, (f.exception() for f in as_completed(futures))), None)
                if error is not None and (running := len(wait(futures, timeout=1).not_done)):
                    reason = str(error).partition("\n")[0]
                    self.board.say(f"{reason}. Waiting for {counted(running, 'run')} in progress")
                wait(futures)
            except BaseException:
                self._halted = True
                self.candidates.stop()
                raise
        if error is not None:
            raise error

    def _unless_halted(self, task: Callable[[], None]) -> None:
        try:
            if not self._halted:
                task()
        except BaseException:
            self._halted = True
            raise

    def _warm_up(self, arm: str) -> None:
        for seed in self.seeds.for_warmup(arm, self.settings.warmup):
            if not self._halted:
                self._outcome(arm, seed)

    def _record(self, arm: str, seed: int, wave: int) -> None:
        if (result := self._outcome(arm, seed)) is not None:
            outcome, failed = result
            label = self.cases.labels[seed] if self.cases else ""
            self.race_log.add(Run(arm, outcome, wave, seed, failed, label))
            self.board.finish_run()

    def _outcome(self, arm: str, seed: int) -> tuple[float, bool] | None:
        """Return a run's outcome and whether it failed, or None if it is left for a later race."""
        retries = self.settings.retries
        while not self._halted:
            suspensions = self.suspensions()
            result = self._attempt(arm, seed)
            failed = isinstance(result, RunFailure)
            # A pause lengthens the measured time, and may look like a timeout.
            if self.suspensions() > suspensions and (failed or self.settings.time):
                self.board.say(f"the race was suspended during a run of '{arm}', so it is repeated")
            elif not isinstance(result, RunFailure):
                return result, False
            elif retries:
                retries -= 1
                self._retried.append(arm)
            else:
                return self._score(arm, result), True
        return None

    def _attempt(self, arm: str, seed: int) -> float | RunFailure:
        try:
            return self.candidates.run(arm, seed, self.cases.case_for(seed) if self.cases else None)
        except RunFailure as failure:
            return failure

    def _score(self, arm: str, failure: RunFailure) -> float:
        score = self.settings.on_failure
        if score is None or not failure.scorable:
            raise failure
        if self._first_failures.setdefault(arm, failure) is failure:
            note(
                f"{option('on_failure')} scores the failures of '{arm}' as {score:g}. The first "
                f"was this: {failure}"
            )
        return score
