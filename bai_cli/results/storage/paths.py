"""Where files belong in a results folder, and where to find one that has been moved."""

import glob
import os
import re
import sys
from pathlib import Path

from bai_cli.results.storage.run_header import Header

DEFAULT_FOLDER = Path("outputs/runs")
# Parquet readers skip names that start with "_" or ".".
HIDDEN = ("_", ".")
PARTIAL = "_partial"
LOCKS = "_locks"
# Superseded files are kept in this hidden folder, so that no trial is counted twice.
COPIES = "_copies"


def run_path(out: Path, header: Header) -> Path:
    """Return the path of a run's file in the results folder `out`."""
    return (
        out
        / _safe_file_name(header.env.name)
        / f"{_safe_file_name(header.strategy.name)}-{header.run}.parquet"
    )


def copy_path(out: Path, path: Path) -> Path:
    """Return the path to which a file in the results folder `out` moves when it is superseded."""
    return out / COPIES / path.relative_to(out)


def current_path(path: Path) -> Path:
    """Return `path`, or its location in `_copies` if the file has been superseded."""
    places = _itself_and_copies(path)
    if path.is_symlink():
        places += _itself_and_copies(Path(os.path.realpath(path)))
    return next((each for each in places if each.exists()), path)


def possible_paths(path: Path) -> list[Path]:
    """Return every path to which the file at `path` may have been moved or renamed."""
    places = _itself_and_copies(path)
    pattern = f"{glob.escape(path.stem)}.old*{glob.escape(path.suffix)}"
    return places + [each for place in places for each in place.parent.glob(pattern)]


def _itself_and_copies(path: Path) -> list[Path]:
    return [path, *(copy_path(out, path) for out in path.parents[:2])]


def _safe_file_name(name: str) -> str:
    encoding = sys.getfilesystemencoding()  # a legacy locale cannot encode most letters
    name = name.encode(encoding, "replace").decode(encoding)
    return re.sub(r"[^\w.-]+", "-", name)[:50].lstrip("_.-") or "unnamed"
