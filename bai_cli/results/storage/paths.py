"""Where files belong in a results folder, and where one is found after it has been moved."""

import glob
import os
import re
import sys
from pathlib import Path

from bai_cli.results.storage.run_header import Header

DEFAULT_FOLDER = Path("outputs/runs")
# Parquet readers pass over names that start with "_" or ".".
HIDDEN = ("_", ".")
PARTIAL = "_partial"
LOCKS = "_locks"
# Files that later runs have superseded, kept out of sight so that no trial is counted twice.
COPIES = "_copies"


def run_path(out: Path, header: Header) -> Path:
    return out / _safe(header.env.name) / f"{_safe(header.strategy.name)}-{header.run}.parquet"


def copy_path(out: Path, path: Path) -> Path:
    """Where a file of the results folder `out` goes when it is superseded."""
    return out / COPIES / path.relative_to(out)


def current_path(path: Path) -> Path:
    """A file that has been superseded is found among the copies."""
    places = _itself_and_copies(path)
    if path.is_symlink():
        places += _itself_and_copies(Path(os.path.realpath(path)))
    return next((each for each in places if each.exists()), path)


def possible_paths(path: Path) -> list[Path]:
    """Wherever the file that was at `path` can be now, if another has taken its name too."""
    places = _itself_and_copies(path)
    pattern = f"{glob.escape(path.stem)}.old*{glob.escape(path.suffix)}"
    return places + [each for place in places for each in place.parent.glob(pattern)]


def _itself_and_copies(path: Path) -> list[Path]:
    return [path, *(copy_path(out, path) for out in path.parents[:2])]


def _safe(name: str) -> str:
    encoding = sys.getfilesystemencoding()  # an old locale lacks most letters
    name = name.encode(encoding, "replace").decode(encoding)
    return re.sub(r"[^\w.-]+", "-", name)[:50].lstrip("_.-") or "unnamed"
