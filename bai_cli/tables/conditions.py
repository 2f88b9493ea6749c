"""Parsing the conditions of the `where` option, such as country=DE. They are never evaluated."""

import re
from typing import NamedTuple

_OPERATOR = re.compile(r"!=|<=|>=|==|[=<>]")


class Condition(NamedTuple):
    column: str
    operator: str
    value: str


def possible_readings(text: str) -> list[Condition]:
    """Return a reading for each operator in the text, the longest column name first.

    A column's name and a value may both contain operators, so only the header can decide.
    """
    readings = [
        Condition(
            text[: found.start()].strip(),
            "=" if found[0] == "==" else found[0],
            text[found.end() :].strip(),
        )
        for found in _OPERATOR.finditer(text)
    ]
    return [reading for reading in reversed(readings) if reading.column]
