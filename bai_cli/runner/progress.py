"""Progress on standard error: a bar on a terminal, and elsewhere a line for each job of a sweep."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from bai_cli.runner.job import Job
from bai_cli.support.terminal import escape_control_characters, print_text

Advancing = AbstractContextManager[Callable[[int], None]]

# Checking fewer jobs than this is too quick to need a message.
_MANY_JOBS = 100


def checking(jobs: int) -> Advancing:
    """Show progress in checking jobs. The context yields a function that advances it."""
    if jobs > 1 and sys.stderr.isatty():
        return _bar("Checking", jobs, "jobs")
    if jobs >= _MANY_JOBS:
        print_text(f"Checking {jobs:,} jobs", file=sys.stderr)
    return nullcontext(lambda done: None)


class Progress:
    """The progress display for a command's jobs."""

    def __init__(self, jobs: int) -> None:
        """Take the number of jobs, which is 0 when a sweeper chooses them as it goes."""
        self._jobs = jobs
        self._started = 0

    def track(self, job: Job, trials: int, complete: bool = False) -> Advancing:
        """Show one job's progress. The context yields a function that takes finished trials."""
        self._started += 1
        if self._jobs == 0:
            position = f"[{self._started}] "
        elif self._jobs == 1:
            position = ""
        else:
            position = f"[{self._started}/{self._jobs}] "
        title = f"{position}{job.header.strategy.name} on {job.header.env.name}"
        if not complete and sys.stderr.isatty():
            return _bar(title, trials, "trials")
        if position:
            print_text(f"{title}: already complete" if complete else title, file=sys.stderr)
        return nullcontext(lambda done: None)


@contextmanager
def _bar(title: str, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.completed:,}/{task.total:,} " + unit),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(escape_control_characters(title), total=total)
        yield lambda done: bar.advance(task, done)
