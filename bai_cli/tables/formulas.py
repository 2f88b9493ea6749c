"""Keeping a spreadsheet from running users' text as a formula."""

import re

_FORMULA = re.compile(r"'*(?![-+]?[\d.,]+([eE][-+]?\d+)?%?$)[-+=@\t\r].", re.DOTALL)


def escape_formula(text: str) -> str:
    """An apostrophe in front marks a cell as text."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    """The inverse of `defused`, so that our own output reads back as it was."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
