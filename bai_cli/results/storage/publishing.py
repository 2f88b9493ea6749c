"""Moving finished runs into a results folder, so that no trial is lost or stored twice.

Only `_move_into_place` gives a results file its name, so only it can overwrite one, and
`_may_replace` says when. Nothing here deletes a file. The caller holds the lock on the run's
family.

A new file is moved in before the files that it supersedes are moved out. A crash can therefore
leave a trial in two files. Readers then choose the right one, and the next run of the series
finishes the moves.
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
    """Move a finished run into the results folder `out`, and return it with its new path.

    `find_series` lists the stored runs of the same series. A file with trials that another now
    supersedes moves to `_copies`, and its remaining trials are written to new files. `requested`
    says that the user asked for exactly this run, so it supersedes one from other code.
    """
    new = _move_into_place(out, draft, run_path(out, draft.header), requested)
    runs = find_series()
    kept = {run.path: run for run in each_trial_once(runs)}
    # Fully superseded files move first, since one may have the name that a remainder needs.
    superseded = [run for run in runs if run.path not in kept]
    for run in superseded + [run for run in kept.values() if run.counted]:
        for budgets, span in rectangles(run.counted or {}):
            remainder = _write_part(run, budgets, span, draft.path)
            _move_into_place(out, remainder, run_path(out, remainder.header))
        moved = _move_into_place(out, run, copy_path(out, run.path))
        if run.path == new.path:
            new = moved._replace(counted=None)
        elif run.path != run_path(out, run.header) or run.extra_columns:
            note(f"'{run.path}' shares trials with another file, so it was moved to '{moved.path}'")
    return new


def publish_copy(out: Path, draft: StoredRun) -> StoredRun:
    """Move a run straight into `_copies`, because `out` already has all of its trials."""
    return _move_into_place(out, draft, copy_path(out, run_path(out, draft.header)))


def _move_into_place(out: Path, run: StoredRun, target: Path, requested: bool = False) -> StoredRun:
    """Move a run's file to `target`, first moving away any file there that it may not replace."""
    if os.path.lexists(target) and not _may_replace(run.header, existing := _run_at(target)):
        hidden = target.is_relative_to(out / COPIES)
        repeated = requested and existing is not None and _is_same_run(run.header, existing)
        # An unreadable file goes to `_copies`, since it would make the folder unreadable.
        same_folder = hidden or (existing is not None and not repeated)
        move(target, new_name := unused_name(target if same_folder else copy_path(out, target)))
        if not hidden:
            why = ", which holds this run from before the code changed," if repeated else ""
            note(f"the existing file '{target}'{why} was moved to '{new_name}'")
    move(run.path, target)
    return run._replace(path=target)


def _may_replace(new_header: Header, existing: StoredRun | None) -> bool:
    """Return whether the existing file holds the very trials that the new run has."""
    if existing is None:
        return False
    return (
        _is_same_run(new_header, existing) and existing.header.fingerprint == new_header.fingerprint
    )


def _is_same_run(new_header: Header, existing: StoredRun) -> bool:
    return existing.header.run == new_header.run and not existing.extra_columns


def _run_at(path: Path) -> StoredRun | None:
    try:
        return open_run(path)
    except InputError:
        return None


def _write_part(run: StoredRun, budgets: list[int], span: range, draft: Path) -> StoredRun:
    """Write some of a run's budgets and trials to `draft`, as a run of their own."""
    header = run.header.part(budgets, span)
    pieces = read_pieces(run._replace(counted={budget: [span] for budget in budgets}))
    renamed = (with_run_id(piece, header.run) for piece in pieces if len(piece))
    return write_run(draft, header, renamed, lambda: run.seconds_for(header.rows), run.created)
