"""Which run keeps a trial that several files hold."""

from collections.abc import Iterable, Sequence

from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.storage.run_header import Header
from bai_cli.results.storage.spans import spans_of, without


def each_trial_once(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """The runs in their order, each with the trials that it keeps. Those with none are dropped.

    The version of the code that ran last comes first. Within a version, runs with pulls and
    estimates come first, then later runs, then larger ones, then those with added columns.
    """
    runs = list(runs)
    last_used: dict[object, float] = {}
    for run in runs:
        last_used[run.header.version] = max(run.created, last_used.get(run.header.version, 0))

    def precedence(place: int) -> tuple[float, bool, float, int, bool]:
        run, header = runs[place], runs[place].header
        return (
            last_used[header.version],
            header.details,
            run.created,
            header.rows,
            run.extra_columns,
        )

    kept: dict[int, StoredRun] = {}
    earlier: dict[object, list[Header]] = {}
    for place in sorted(range(len(runs)), key=precedence, reverse=True):
        header = runs[place].header
        whole, rivals = spans_of(header), earlier.setdefault(header.series, [])
        if own := without(whole, rivals):
            kept[place] = runs[place]._replace(counted=None if own == whole else own)
            rivals.append(header)
    return [kept[place] for place in sorted(kept)]


def has_repeats(runs: Sequence[StoredRun]) -> bool:
    return each_trial_once(runs) != list(runs)
