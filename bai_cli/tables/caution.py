"""A warning about an experiment's data."""

from collections.abc import Sequence
from typing import NamedTuple

from bai_cli.support.errors import note


class Caution(NamedTuple):
    text: str
    misread: bool = False  # the file may not mean what was read, so the result may be wrong


def warn(cautions: Sequence[Caution]) -> list[str]:
    """Say each, and return their texts."""
    for caution in cautions:
        note(f"warning: {caution.text}")
    return [caution.text for caution in cautions]
