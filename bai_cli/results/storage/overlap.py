"""Deciding which run a trial is read from when several files hold it."""

from collections.abc import Iterable, Sequence

from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.storage.run_header import Header
from bai_cli.results.storage.spans import spans_of, without


def each_trial_once(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """Return the runs in order, each limited to the trials that are to be read from it.

    Runs with no such trials are dropped. The version of the code that ran last takes precedence.
    Within a version, runs with pulls and estimates come first, then later runs, then larger ones,
    then those with added columns.
    """
    runs = list(runs)
    last_used: dict[object, float] = {}
    for run in runs:
        last_used[run.header.version] = max(run.created, last_used.get(run.header.version, 0))

    def precedence(index: int) -> tuple[float, bool, float, int, bool]:
        run, header = runs[index], runs[index].header
        return (
            last_used[header.version],
            header.details,
            run.created,
            header.rows,
            run.extra_columns,
        )

    kept: dict[int, StoredRun] = {}
    earlier: dict[object, list[Header]] = {}
    for index in sorted(range(len(runs)), key=precedence, reverse=True):
        header = runs[index].header
        whole, preferred = spans_of(header), earlier.setdefault(header.series, [])
        if remaining := without(whole, preferred):
            kept[index] = runs[index]._replace(counted=None if remaining == whole else remaining)
            preferred.append(header)
    return [kept[index] for index in sorted(kept)]


def has_repeats(runs: Sequence[StoredRun]) -> bool:
    """Return whether any trial is in more than one of these runs."""
    return each_trial_once(runs) != list(runs)
