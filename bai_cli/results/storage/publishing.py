"""Moving finished runs into a results folder, so that no trial is lost and none is there twice.

`_put` alone gives a results file its name, and so it alone can overwrite one. Nothing here deletes
a file. The caller holds the lock on the run's family.

A file arrives before those that it supersedes leave. A crash can therefore leave a trial in two
files, of which readers take the right one, and the next run of the series finishes the moves.
"""

import os
from collections.abc import Callable
from pathlib import Path

from bai_cli.results.storage.overlap import each_trial_once
from bai_cli.results.storage.paths import COPIES, copy_path, run_path
from bai_cli.results.storage.results_file import (
    StoredRun,
    open_run,
    read_pieces,
    with_run_id,
    write_run,
)
from bai_cli.results.storage.run_header import Header
from bai_cli.results.storage.spans import rectangles
from bai_cli.support.errors import InputError, note
from bai_cli.support.files import move, unused_name


def publish(
    out: Path, draft: StoredRun, requested: bool, find_series: Callable[[], list[StoredRun]]
) -> StoredRun:
    """Move a run into `out`, where `find_series` lists the runs of its series.

    Files that now hold a trial twice move to the copies, and the rest of their trials get files of
    their own.
    """
    new = _put(out, draft, run_path(out, draft.header), requested)
    runs = find_series()
    kept = {run.path: run for run in each_trial_once(runs)}
    # Those that keep nothing go first, since one may have the name of another's remainder.
    leaving = [run for run in runs if run.path not in kept]
    for run in leaving + [run for run in kept.values() if run.counted]:
        for budgets, span in rectangles(run.counted or {}):
            remainder = _write_part(run, budgets, span, draft.path)
            _put(out, remainder, run_path(out, remainder.header))
        moved = _put(out, run, copy_path(out, run.path))
        if run.path == new.path:
            new = moved._replace(counted=None)
        elif run.path != run_path(out, run.header) or run.extra_columns:
            note(f"'{run.path}' shares trials with another file, so it is now '{moved.path}'")
    return new


def publish_copy(out: Path, draft: StoredRun) -> StoredRun:
    """Keep a run out of sight, since `out` has all of its trials already."""
    return _put(out, draft, copy_path(out, run_path(out, draft.header)))


def _put(out: Path, run: StoredRun, target: Path, requested: bool = False) -> StoredRun:
    """Move a run's file to `target`. Whatever is there gets another name, unless it is the same
    run and either was made by the same code or is `requested` by the user again."""
    if os.path.lexists(target):
        occupant = _run_at(target)
        if occupant is None or not _may_replace(run.header, occupant, requested):
            hidden = target.is_relative_to(out / COPIES)
            # A file that cannot be read would stop readers of the folder.
            stays = hidden or occupant is not None
            move(target, spare := unused_name(target if stays else copy_path(out, target)))
            if not hidden:
                note(f"the earlier '{target}' is now '{spare}'")
        elif occupant.header.fingerprint != run.header.fingerprint:
            note(f"replaced '{target}', which held the same run from another version of the code")
    move(run.path, target)
    return run._replace(path=target)


def _may_replace(arriving: Header, occupant: StoredRun, requested: bool) -> bool:
    same_code = occupant.header.fingerprint == arriving.fingerprint
    same_run = occupant.header.run == arriving.run
    return same_run and (same_code or requested) and not occupant.extra_columns


def _run_at(path: Path) -> StoredRun | None:
    try:
        return open_run(path)
    except InputError:
        return None


def _write_part(run: StoredRun, budgets: list[int], span: range, draft: Path) -> StoredRun:
    header = run.header.part(budgets, span)
    pieces = read_pieces(run._replace(counted={budget: [span] for budget in budgets}))
    renamed = (with_run_id(piece, header.run) for piece in pieces if len(piece))
    return write_run(draft, header, renamed, lambda: run.seconds_for(header.rows), run.created)
