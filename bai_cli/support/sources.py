"""Where the package's own files are, and a digest of them."""

import hashlib
import json
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Editing these cannot change a trial.
_PRESENTATION = ("api", "cli", "live", "plotting")


def conf_folder() -> Path:
    """The shipped configs: inside the package in a wheel, beside it in a checkout."""
    shipped = _PACKAGE / "conf"
    return shipped if shipped.is_dir() else _PACKAGE.parent / "conf"


def digest(value: object) -> str:
    """A stable hash of anything JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def code_fingerprint() -> str:
    """Changes whenever code that can affect a result does."""
    files = {path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.rglob("*.py")}
    texts = {
        name: path.read_text(encoding="utf-8")
        for name, path in files.items()
        if not name.startswith(_PRESENTATION)
    }
    return digest(texts)[:16]
