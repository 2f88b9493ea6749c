"""Finding the finished runs in a folder by the files' contents, whatever their names."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from bai_cli.results.storage.paths import HIDDEN, current_path, run_path
from bai_cli.results.storage.results_file import StoredRun, VanishedError, open_run
from bai_cli.results.storage.run_header import Header
from bai_cli.support.errors import InputError, note
from bai_cli.support.files import walk

_ATTEMPTS = 20

# The family of each file that still has its original name, by that name. With this cache, the jobs
# of a sweep open each other's files only once.
_families: dict[str, object] = {}


def find_runs(paths: Sequence[Path]) -> list[StoredRun]:
    """Return every run in these files and folders, with each file included once."""
    runs = _open_all(paths)
    return with_current_sources(runs, [run.header for run in runs])


def with_current_sources(runs: Sequence[StoredRun], known: Sequence[Header]) -> list[StoredRun]:
    """Update the `source` digest in runs from older releases to the one that `known` runs use.

    Otherwise an upgrade would make a user's unchanged file count as a different strategy or
    environment.
    """
    current = {
        header.origin[f"{group}_text"]: getattr(header, group).source
        for header in known
        for group in ("env", "strategy")
        if f"{group}_text" in header.origin
    }

    def updated(run: StoredRun) -> StoredRun:
        env, strategy = run.header.env, run.header.strategy
        if not current.keys() & {env.source, strategy.source}:
            return run
        env = replace(env, source=current.get(env.source, env.source))
        strategy = replace(strategy, source=current.get(strategy.source, strategy.source))
        return run._replace(header=replace(run.header, env=env, strategy=strategy))

    return list(map(updated, runs))


def _open_all(paths: Sequence[Path]) -> list[StoredRun]:
    for _ in range(_ATTEMPTS):
        # A run that finishes meanwhile may move a file, whose trials are then in new ones.
        with suppress(VanishedError):
            return list(map(open_run, files_in(paths)))
    return list(map(open_run, files_in(paths)))


def files_in(paths: Sequence[Path]) -> list[Path]:
    """Return each results file in these files and folders once."""
    files: dict[Path, Path] = {}
    for path in filter(Path.exists, map(current_path, paths)):
        for file in _parquet_files(path) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _parquet_files(top: Path) -> Iterator[Path]:
    for folder, names in walk(top, HIDDEN):
        for path in (folder / name for name in names):
            if path.is_symlink() and not path.exists():
                note(f"'{path}' is left out because it is a broken symbolic link")
            elif path.suffix == ".parquet":
                yield path


def family_runs(out: Path, header: Header) -> list[StoredRun]:
    """Return the runs in `out` with this run's settings and root seed, from any code version.

    Files that cannot be read are skipped.
    """
    runs: dict[Path, StoredRun] = {}
    for folder in _folders_to_search(out, run_path(out, header).parent):
        for name in _parquet_names_in(folder):
            if _families.get(name, header.family) != header.family:
                continue
            with suppress(InputError, OSError):
                status = (path := folder / name).stat()
                run = _open_cached(path, (status.st_ino, status.st_size, status.st_mtime_ns))
                if name.endswith(f"-{run.header.run}.parquet"):
                    _families[name] = run.header.family
                # A link and the file that it points to are one run.
                if run.header.family == header.family and (
                    path.resolve() not in runs or not path.is_symlink()
                ):
                    runs[path.resolve()] = run
    return sorted(runs.values(), key=lambda run: run.path)


def _folders_to_search(out: Path, usual: Path) -> list[Path]:
    """Return `out`, its immediate subfolders, and the `usual` folder for the run.

    Deeper folders, and links other than `usual`, may belong to another results folder. Subfolders
    that were made read-only are skipped, because their files could not be moved.
    """
    others = []
    with suppress(OSError), os.scandir(out) as entries:
        others = [each for each in entries if each.is_dir(follow_symlinks=False)]
    others = [
        each for each in others if not each.name.startswith(HIDDEN) and each.name != usual.name
    ]
    if os.access(out, os.W_OK):
        others = [each for each in others if os.access(each, os.W_OK)]
    return [out, *(out / each.name for each in others), usual]


def _parquet_names_in(folder: Path) -> list[str]:
    try:
        names = os.listdir(folder)  # noqa: PTH208
    except OSError:
        return []
    return [name for name in names if name.endswith(".parquet") and not name.startswith(HIDDEN)]


@lru_cache(maxsize=4096)
def _open_cached(path: Path, stamp: object) -> StoredRun:
    """Open a run, with a cache that is valid until the file's `stamp` changes."""
    return open_run(path)
