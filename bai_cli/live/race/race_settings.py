"""The options of a race, whether of commands or of functions."""

from dataclasses import dataclass, replace
from pathlib import Path

from bai_cli.live.rule_options import declare_config_dir, declare_strategy
from bai_cli.support.errors import note, require
from bai_cli.support.limits import (
    BEYOND_A_RACE,
    MAX_MAGNITUDE,
    MAX_RACE_RUNS,
    MAX_ROUND_BY_ROUND_ARMS,
    MAX_TABLE_ROWS,
    MAX_WORKERS,
)
from bai_cli.support.options import declare, option


@dataclass(frozen=True)
class RaceSettings:
    budget: int = declare("Largest number of runs, counting all commands together (required)", "T")
    cases: str | None = declare(
        "Text file with one case on each line, such as a question or a file name. Each run gets "
        "one as the single argument {case}, no command runs a case twice, and the race looks for "
        "the best mean over the list (default: runs differ only in {seed})",
        "FILE",
        default=None,
    )
    log: str | None = declare(
        "CSV file that records every run, and from which the race resumes (default: race.csv)",
        "FILE",
        default=None,
    )
    fresh: bool = declare(
        "Start a new race, and keep the old log under another name (default: resume from the log)",
        default=False,
    )
    minimize: bool = declare(
        "Treat lower outcomes as better (default: higher is better)", default=False
    )
    time: bool = declare(
        "Use each run's wall time as its outcome, and look for the fastest command", default=False
    )
    warmup: int = declare(
        "Number of runs of each command to make first and discard, so that caches are warm. They "
        "do not count towards the budget (default: 0)",
        "N",
        default=0,
    )
    retries: int = declare(
        "Number of times to repeat a run that fails or times out, with the same seed (default: 0)",
        "N",
        default=0,
    )
    on_failure: float | None = declare(
        "Outcome to record for a run that fails or times out, after any retries. The report "
        "counts these runs (default: a failure stops the race)",
        "VALUE",
        default=None,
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
        "Number of runs in each wave (default: a tenth of the budget, or a thirtieth with --cases, "
        "and at least --jobs)",
        "N",
        default=None,
    )
    jobs: int = declare("Number of runs to make at the same time (default: 1)", "N", default=1)
    seed: int = declare(
        "Random seed that decides the order of the runs and of the cases, and each run's {seed} "
        "(default: 0)",
        "N",
        default=0,
    )

    @property
    def lower_is_better(self) -> bool:
        return self.minimize or self.time

    @property
    def log_path(self) -> Path | None:
        return None if self.log is None else Path(self.log).expanduser()

    def on_cases(self, arms: int, cases: int) -> "RaceSettings":
        """Return the settings for a list of cases: paired, and with no more runs than pairs."""
        pairs = arms * cases
        require(
            pairs <= MAX_TABLE_ROWS,
            f"{arms:,} candidates and {cases:,} cases make {pairs:,} pairs, and the limit is "
            f"{MAX_TABLE_ROWS:,}. Give {option('cases')} a random sample of the cases",
        )
        if self.budget > pairs:
            note(
                f"running all {arms:,} candidates on all {cases:,} cases takes only {pairs:,} "
                f"runs, so that is the budget, and not {self.budget:,}"
            )
        return replace(self, paired=True, budget=min(self.budget, pairs))

    def check(self, arms: int) -> None:
        require(
            2 <= arms <= MAX_ROUND_BY_ROUND_ARMS,
            f"a race takes 2 to {MAX_ROUND_BY_ROUND_ARMS:,} candidates, not {arms:,}"
            + (f". {BEYOND_A_RACE}" if arms > 2 else ""),
        )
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
        for name, count in (("retries", self.retries), ("warmup", self.warmup)):
            require(
                0 <= count <= MAX_RACE_RUNS, f"{option(name)} must be from 0 to {MAX_RACE_RUNS:,}"
            )
        if self.on_failure is not None:
            require(
                abs(self.on_failure) <= MAX_MAGNITUDE,
                f"{option('on_failure')} must be within ±{MAX_MAGNITUDE:g}",
            )
            require(
                self.on_failure > 0 or not self.time,
                f"with {option('time', True)}, {option('on_failure')} is the number of seconds "
                "that a failed run counts as, so it must be above 0. Choose more than a run takes",
            )
