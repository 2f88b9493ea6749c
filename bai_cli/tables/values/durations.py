"""Times such as 0:03:25, as seconds."""

import numpy as np
import pyarrow.compute as pc

from bai_cli.support.arrays import Flags, Floats
from bai_cli.support.options import option
from bai_cli.tables.column import Column, Texts, matches_pattern, to_floats
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.missing_values import rewritten

_DURATION = (
    r"^(?P<sign>-?)(?:(?P<days>[0-9]+) days?,? \+?)?(?:(?P<hours>[0-9]+):(?P<minutes>[0-5]?[0-9])"
    r"|(?P<only_minutes>[0-9]+)):(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?)$"
)
_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "only_minutes": 60, "seconds": 1}


def is_duration(words: Texts) -> Flags:
    return matches_pattern(words, _DURATION)


def read_durations(column: Column, words: Texts, sheet: Sheet) -> Floats:
    source = sheet.source
    words = rewritten(words, {"^0+$": "0:00:00"})
    # "-1 day, 23:59:50" has its sign on the days alone, which other programs write otherwise.
    if (wrong := ~is_duration(words) | matches_pattern(words, "^-.*days?,? [0-9]")).any():
        row, text = column.first(wrong)
        raise source.error(
            f"'{text[:40]}' is not a time such as 0:03:25, as other cells are. Correct it, or "
            f"leave such rows out with {option('missing', text[:40])}",
            row,
            column.name,
        )
    if (short := ~matches_pattern(words, ":.*:")).any():
        row, text = column.first(short)
        source.note(f"read '{text}' as minutes and seconds", row, column.name)
    parts = pc.extract_regex(words, _DURATION)
    seconds = sum(
        size * to_floats(rewritten(parts.field(name), {"^$": "0", ",": "."}))
        for name, size in _SECONDS.items()
    )
    # In pandas' "-1 days +22:00:00", the sign belongs to the days alone.
    days = _SECONDS["days"] * to_floats(rewritten(parts.field("days"), {"^$": "0"}))
    negative = np.where(matches_pattern(words, r"\+"), seconds - 2 * days, -seconds)
    return np.where(matches_pattern(words, "^-"), negative, seconds)
