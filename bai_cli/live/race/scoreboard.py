"""The standings on standard error: live on a terminal, and elsewhere a line for each wave."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from bai_cli.live.race.race_log import Run
from bai_cli.live.reports.base import format_probability
from bai_cli.support.phrases import counted
from bai_cli.support.printing import format_number
from bai_cli.support.terminal import escape_control_characters, print_text

_MOST_SHOWN = 15
_QUIET_START = 0.5  # seconds, after which even a quiet race shows its progress
_LONGEST_SILENCE = 10.0  # seconds, after which a line is printed within a wave


class Scoreboard:
    def __init__(self, runs: Sequence[Run], budget: int, log: Path | None, quiet: bool) -> None:
        """Show these runs, a list that grows during the race."""
        self._runs, self._budget, self._log, self._quiet = runs, budget, log, quiet
        self._chances: dict[str, float] = {}
        self._wave, self._leader, self._live = 1, "", sys.stderr.isatty()
        self._resuming = bool(runs) and not quiet
        self._silent_since = time.monotonic()
        self._running_time = 0.0  # spent in runs, and not in planning them

    def start_wave(self, wave: int, chances: dict[str, float], best: str | None) -> None:
        if self._resuming:
            self.say(f"resuming from the {counted(len(self._runs), 'run')} in '{self._log}'")
        self._wave, self._chances, self._resuming = wave, chances, False
        self._leader = (
            f"; {best} leads, with P(best) {format_probability(chances[best])}" if best else ""
        )
        self._silent_since = time.monotonic()
        if not self._quiet:
            self._print_progress()

    def finish_run(self) -> None:
        now = time.monotonic()
        if self._quiet:
            self._running_time += now - self._silent_since
            self._silent_since = now
            if self._running_time >= _QUIET_START:
                self._quiet = False
                self._print_progress()
        elif now - self._silent_since >= _LONGEST_SILENCE:
            self._print_progress()

    def say(self, message: str) -> None:
        """Print a message now. From Python, a note would wait for the race to end well."""
        print_text(f"bai: {message}", file=sys.stderr)

    def _print_progress(self) -> None:
        self._silent_since = time.monotonic()
        if not self._live:
            print_text(self._progress() + self._leader, file=sys.stderr)

    @contextmanager
    def shown(self) -> Iterator[None]:
        if not self._live:
            yield
            return
        # Refreshing slowly takes little time from the commands that are being timed.
        with Live(self, console=Console(stderr=True), refresh_per_second=2, transient=True):
            yield

    def __rich__(self) -> Group:
        outcomes, chances = defaultdict(list), self._chances
        for run in self._runs[:]:
            outcomes[run.arm].append(run.outcome)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.add_column("arm", overflow="fold")
        for heading in ("runs", "mean", "P(best)"):
            table.add_column(heading, justify="right", no_wrap=True)
        for arm in sorted(chances, key=lambda arm: -chances[arm])[:_MOST_SHOWN]:
            own = outcomes[arm]
            mean = format_number(sum(own) / len(own), 4) if own else ""
            chance = format_probability(chances[arm])
            table.add_row(
                *map(Text, (escape_control_characters(arm), f"{len(own):,}", mean, chance))
            )
        return Group(Text(self._progress()), table)

    def _progress(self) -> str:
        return f"Wave {self._wave}: {len(self._runs):,} of {self._budget:,} runs done"
