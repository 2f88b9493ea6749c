"""Where the package's own files are, and a digest of them."""

import hashlib
import json
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# No compiled kernel and no worker process runs the code in these folders.
_PRESENTATION = ("api", "cli", "live", "plotting")


def conf_folder() -> Path:
    """Return the shipped configs' folder: in the package in a wheel, beside it in a checkout."""
    shipped = PACKAGE / "conf"
    return shipped if shipped.is_dir() else PACKAGE.parent / "conf"


def digest(value: object) -> str:
    """Return a stable SHA-256 hash, in hexadecimal, of any value that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def package_digest() -> str:
    """Return a digest of the package's source, apart from the folders in `_PRESENTATION`."""
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    texts = {
        name: path.read_text(encoding="utf-8")
        for name, path in files.items()
        if not name.startswith(_PRESENTATION)
    }
    return digest(texts)[:16]
