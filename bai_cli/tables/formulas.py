"""Escaping text that a spreadsheet would run as a formula (CSV injection)."""

import re

_FORMULA = re.compile(r"'*(?![-+]?[\d.,]+([eE][-+]?\d+)?%?$)[-+=@\t\r].", re.DOTALL)


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that looks like a formula, which marks the cell as text."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    """Undo `escape_formula`, so that our own output reads back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
