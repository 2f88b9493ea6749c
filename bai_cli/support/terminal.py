"""Text on its way to a terminal, where a name must not act as a command."""

import re
import sys
from typing import TextIO

# Control characters but for tab and newline, and those that turn the rest of a line round.
_ACTIVE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def escape_control_characters(text: str) -> str:
    r"""With each control character spelt out, as in \x1b."""
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def print_text(text: object = "", *, end: str = "\n", file: TextIO | None = None) -> None:
    """All printing goes through here."""
    print(escape_control_characters(str(text)), end=end, file=file, flush=file is sys.stderr)
