"""Reading a text file with one case on each line."""

import re
from pathlib import Path

from bai_cli.support.errors import InputError, note, require
from bai_cli.support.limits import MAX_TABLE_BYTES
from bai_cli.support.options import option
from bai_cli.tables.formats.decoding import unicode_encoding

# Linux refuses to start a program with an argument of more than 128 KiB.
_LONGEST_CASE = 100_000
_LINE_END = re.compile(r"\r*\n|\r")


def read_cases(name: str) -> dict[int, str]:
    """Return the lines that are not blank, exactly as they are written, by line number."""
    where = f"{option('cases')}: '{name}'"
    try:
        with Path(name).expanduser().open("rb") as file:
            data = file.read(MAX_TABLE_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(
            f"{where} cannot be read ({reason}). Name a text file with one case on each line"
        ) from error
    require(len(data) <= MAX_TABLE_BYTES, f"{where} has more than {MAX_TABLE_BYTES:,} bytes")
    cases = {}
    # Old Windows programs end a file with Ctrl-Z, and joining files leaves byte order marks inside.
    for number, line in enumerate(_LINE_END.split(_decoded(data, where).rstrip("\x1a")), 1):
        if "\0" in line:
            raise InputError(
                f"{where}, line {number} has a NUL character, which no command can be given. Save "
                "the file as plain text, with one case on each line"
            )
        if len(line.encode()) > _LONGEST_CASE:
            raise InputError(
                f"{where}, line {number} has more than {_LONGEST_CASE:,} bytes. Put each long "
                "case in a file of its own, and list the names of those files"
            )
        if (case := line.lstrip("\ufeff")).strip():
            cases[number] = case
    if padded := [number for number, case in cases.items() if case != case.strip()]:
        note(f"{where}, line {padded[0]} begins or ends with a space, which is part of its case")
    return cases


def _decoded(data: bytes, where: str) -> str:
    """Decode Unicode. A code page is not guessed, since a wrong guess would change the cases."""
    encoding = unicode_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.split(error.object[: error.start].decode(encoding, "replace")))
        raise InputError(
            f"{where}, line {line} is not Unicode text. Save the file as plain text in UTF-8"
        ) from error
