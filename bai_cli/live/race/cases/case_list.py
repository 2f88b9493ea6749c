"""The distinct cases of a race, from a file or from Python objects."""

import copy
import os
import re
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bai_cli.live.race.cases.case_contents import Contents, stable_repr
from bai_cli.live.race.cases.case_file import read_cases
from bai_cli.support.errors import InputError, note, require
from bai_cli.support.limits import MAX_RACE_RUNS
from bai_cli.support.options import option
from bai_cli.support.phrases import counted

_LONGEST_LABEL = 1_000
_UNWRITABLE = re.compile("[\0\n\r\ud800-\udfff]")


class Case(NamedTuple):
    value: Any  # what the candidate is given
    label: str  # one line of text, for the log and for messages
    digest: str  # of its contents
    plain: bool  # whether it is only data, such as text, numbers, lists, dicts and arrays

    def fresh_value(self) -> Any:
        """Return a copy of plain data, so that one candidate's changes do not reach the next."""
        try:
            return copy.deepcopy(self.value) if self.plain else self.value
        except TypeError:  # a read-only view, such as a mapping proxy
            return self.value


def list_cases(source: object) -> list[Case]:
    """Return the cases in a file or a collection. A case that is repeated counts once."""
    if isinstance(source, str | os.PathLike):
        noun, values = "line", read_cases(os.fsdecode(source))
    else:
        noun, values = "item", dict(enumerate(islice(_items(source), MAX_RACE_RUNS + 1)))
    require(
        len(values) <= MAX_RACE_RUNS, f"{option('cases')} has more than {MAX_RACE_RUNS:,} cases"
    )
    cases, repeats, places = [], [], dict[str, int]()
    for place, value in values.items():
        contents = Contents(value)
        first = places.setdefault(contents.digest, place)
        if first != place and contents.complete:
            repeats.append(f"{noun} {place} is the same as {noun} {first}")
        else:
            label = _label(value, f"{noun} {place}")
            cases.append(Case(value, label, contents.digest, contents.complete))
    if repeats:
        note(
            f"{option('cases')}: {repeats[0]}. Each case counts once, so "
            f"{counted(len(repeats), 'repeat')} {'is' if len(repeats) == 1 else 'are'} left out"
        )
    require(
        len(cases) >= 2,
        f"{option('cases')} has {counted(len(cases), 'distinct case')}, and a race needs at least "
        f"2{', each on a line of its own' if noun == 'line' else ''}",
    )
    return cases


def _items(source: Any) -> Iterable[Any]:
    """Iterate over a collection of cases, unless its items would not be the cases."""
    if isinstance(source, pd.DataFrame):
        require(source.columns.is_unique, f"{option('cases')} has two columns with the same name")
        return source.to_dict("records")
    if isinstance(source, Set):  # its own order changes from one process to the next
        return sorted(source, key=lambda value: Contents(value).digest)
    fix = "a list of cases, a pandas DataFrame with a row for each, or the path of a text file"
    if isinstance(source, Mapping):
        fix = "a list of its keys, its values or its items"
    elif hasattr(type(source), "columns"):
        fix = "a list of its rows"
    elif not isinstance(source, bytes | bytearray):
        try:
            return iter(source)
        except TypeError:
            pass
    raise InputError(f"{option('cases')} cannot be of type {type(source).__name__}. Give {fix}")


def _label(value: object, place: str) -> str:
    """Return a case as one line of text. If that does not show all of it, add its place."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | os.PathLike):
        text, whole = os.fsdecode(value), True
    else:
        text = re.sub(r"\s*\n\s*", " ", stable_repr(value))
        whole = "..." not in text and "<" not in text
    if len(text) > _LONGEST_LABEL:
        text, whole = f"{text[:_LONGEST_LABEL]}...", False
    text = _UNWRITABLE.sub(lambda match: ascii(match[0])[1:-1], text)
    return text if whole else f"{text} ({place})"
