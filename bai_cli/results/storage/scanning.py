"""Finding the finished runs in a folder, by what their files hold and not by their names."""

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

# By the name of a file that has not been renamed. So a sweep's jobs open each other's files once.
_families: dict[str, object] = {}


def find_runs(paths: Sequence[Path]) -> list[StoredRun]:
    """Every run in the given files and folders, each file once."""
    runs = _open_all(paths)
    return with_current_sources(runs, [run.header for run in runs])


def with_current_sources(runs: Sequence[StoredRun], known: Sequence[Header]) -> list[StoredRun]:
    """Give older releases' runs of a user's file the `source` that `known` runs have for it.

    So an upgrade does not make an unchanged file another strategy or environment.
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
            return list(map(open_run, _files_in(paths)))
    return list(map(open_run, _files_in(paths)))


def _files_in(paths: Sequence[Path]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in filter(Path.exists, map(current_path, paths)):
        for file in _parquet_files(path) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _parquet_files(top: Path) -> Iterator[Path]:
    for folder, names in walk(top, HIDDEN):
        for path in (folder / name for name in names):
            if path.is_symlink() and not path.exists():
                note(f"left out '{path}', which is a link to something that is not there")
            elif path.suffix == ".parquet":
                yield path


def family_runs(out: Path, header: Header) -> list[StoredRun]:
    """The runs in `out` with this one's settings and root seed, whatever code made them.

    Files that cannot be read are left alone.
    """
    runs: dict[Path, StoredRun] = {}
    for folder in _own_folders(out, run_path(out, header).parent):
        for name in _names_in(folder):
            if _families.get(name, header.family) != header.family:
                continue
            with suppress(InputError, OSError):
                status = (path := folder / name).stat()
                run = _opened(path, (status.st_ino, status.st_size, status.st_mtime_ns))
                if name.endswith(f"-{run.header.run}.parquet"):
                    _families[name] = run.header.family
                # A link and the file that it points to are one run.
                if run.header.family == header.family and (
                    path.resolve() not in runs or not path.is_symlink()
                ):
                    runs[path.resolve()] = run
    return sorted(runs.values(), key=lambda run: run.path)


def _own_folders(out: Path, usual: Path) -> list[Path]:
    """Deeper folders, and other links than the usual folder, may belong to another `out`.

    Files in a folder that has been made read-only could not be taken over, so they are left alone.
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


def _names_in(folder: Path) -> list[str]:
    try:
        names = os.listdir(folder)  # noqa: PTH208
    except OSError:
        return []
    return [name for name in names if name.endswith(".parquet") and not name.startswith(HIDDEN)]


@lru_cache(maxsize=4096)
def _opened(path: Path, stamp: object) -> StoredRun:
    """Cached, since a job looks at its files several times."""
    return open_run(path)
