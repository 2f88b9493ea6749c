"""Printing text safely, so that a name from a file cannot act as a terminal escape sequence."""

import re
import sys
from typing import TextIO

# Control characters other than tab and newline, and Unicode's controls of text direction.
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def escape_control_characters(text: str) -> str:
    r"""Return the text with each control character written as an escape, such as \x1b."""
    return _CONTROL_CHARACTERS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def print_text(text: object = "", *, end: str = "\n", file: TextIO | None = None) -> None:
    """Print text with its control characters escaped. The package uses this instead of `print`."""
    print(escape_control_characters(str(text)), end=end, file=file, flush=file is sys.stderr)
