"""A warning about an experiment's data."""

from collections.abc import Sequence
from typing import NamedTuple

from bai_cli.support.errors import note


class DataWarning(NamedTuple):
    text: str
    misread: bool = False  # the file may not mean what was read, so the result may be wrong


def emit_warnings(data_warnings: Sequence[DataWarning]) -> list[str]:
    """Show each warning to the user, and return their texts."""
    for warning in data_warnings:
        note(f"warning: {warning.text}")
    return [warning.text for warning in data_warnings]
