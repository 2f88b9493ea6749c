"""The standings on standard error: live on a terminal, and elsewhere a line for each wave."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from bai_cli.live.race.race_log import Run
from bai_cli.live.reports.base import format_probability
from bai_cli.support.printing import format_number
from bai_cli.support.terminal import escape_control_characters, print_text

_MOST_SHOWN = 15


class Scoreboard:
    def __init__(self, runs: Sequence[Run], budget: int, quiet: bool = False) -> None:
        """Show these runs, a list that grows during the race."""
        self._runs, self._budget, self._quiet = runs, budget, quiet
        self._chances: dict[str, float] = {}
        self._wave, self._live = 1, sys.stderr.isatty()

    def start_wave(self, wave: int, chances: dict[str, float], best: str | None) -> None:
        self._wave = wave
        self._chances = chances
        if not self._live and not self._quiet:
            leader = (
                f"; {best} leads, with P(best) {format_probability(chances[best])}" if best else ""
            )
            print_text(self._progress() + leader, file=sys.stderr)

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
