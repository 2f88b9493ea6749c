"""Where the package's own files are, and a digest of them."""

import hashlib
import json
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# No kernel and no worker runs these.
_PRESENTATION = ("api", "cli", "live", "plotting")


def conf_folder() -> Path:
    """The shipped configs: inside the package in a wheel, beside it in a checkout."""
    shipped = PACKAGE / "conf"
    return shipped if shipped.is_dir() else PACKAGE.parent / "conf"


def digest(value: object) -> str:
    """A stable hash of anything JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def package_digest() -> str:
    """Changes with any edit to the package, other than to its commands and figures."""
    files = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    texts = {
        name: path.read_text(encoding="utf-8")
        for name, path in files.items()
        if not name.startswith(_PRESENTATION)
    }
    return digest(texts)[:16]
