"""Which arm each row has, and which rows have none."""

import re
from typing import NamedTuple

import numpy as np

from bai_cli.support.arrays import Flags, Ints
from bai_cli.support.errors import suggestion
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed
from bai_cli.tables.column import Column
from bai_cli.tables.names import chosen_names, clean_name, merge_spellings, name_key, natural_order
from bai_cli.tables.sheet import Sheet
from bai_cli.tables.values.group_labels import combination_codes, first_rows
from bai_cli.tables.values.missing_values import is_error


class Arms(NamedTuple):
    codes: Ints  # by row
    names: list[str]
    levels: list[tuple[str, ...]]  # of each arm, in each of the columns that are crossed


def read_arms(sheet: Sheet) -> Arms:
    """Every row must have an arm."""
    factors = [merge_spellings(*_texts(column)) for column in sheet.all("arm")]
    if len(factors) == 1:
        return Arms(*factors[0], [(name,) for name in factors[0][1]])
    codes = combination_codes(*(own for own, _ in factors))
    levels = [tuple(names[own[row]] for own, names in factors) for row in first_rows(codes)]
    order = sorted(range(len(levels)), key=lambda arm: list(map(natural_order, levels[arm])))
    levels = [levels[arm] for arm in order]
    return Arms(np.argsort(order)[codes], list(map(" + ".join, levels)), levels)


def has_arm(sheet: Sheet) -> Flags:
    """NA and None are names here."""
    named, absent = np.ones(len(sheet), dtype=bool), {"", *map(name_key, sheet.source.missing)}
    for column in sheet.all("arm"):
        codes, texts = _texts(column)
        own = np.array([name_key(text) not in absent for text in texts], dtype=bool)
        named &= (own & ~is_error(column.distinct[1]))[codes]
    return named


def with_chosen_arms(sheet: Sheet) -> Sheet:
    source = sheet.source
    if not source.arms:
        return sheet
    arms = read_arms(sheet)
    names = dict.fromkeys(chosen_names(source.arms, arms.names))
    for name in names.keys() - set(arms.names):
        raise source.error(
            f"no arm '{name}' for {option('arms')}.{suggestion(name, arms.names)} The "
            f"arms are: {listed(arms.names, 30)}"
        )
    chosen = np.array([name in names for name in arms.names], dtype=bool)
    if not chosen.all():
        others = listed(f"'{arms.names[arm]}'" for arm in np.flatnonzero(~chosen))
        source.note(f"left out {counted((~chosen[arms.codes]).sum(), 'row')} of {others}")
    return sheet.where(chosen[arms.codes])


def note_merged_spellings(sheet: Sheet) -> None:
    source = sheet.source
    for column in sheet.all("arm"):
        codes, texts = _texts(column)
        spelt = {name_key(name): name for name in merge_spellings(codes, texts)[1]}
        if others := sorted(set(map(clean_name, texts)) - set(spelt.values())):
            merged = listed(f"'{other}' as '{spelt[name_key(other)]}'" for other in others)
            source.note(f"read {merged}", column=column.name)
        stems = ((name, name_key(re.sub(r"([.,;:]|\.0+)$", "", name))) for name in spelt.values())
        twins = [f"'{a}' and '{spelt[stem]}'" for a, stem in stems if name_key(a) != stem in spelt]
        if twins:
            source.note(f"{listed(twins)} are two arms. If not, fix the spelling")


def _texts(column: Column) -> tuple[Ints, list[str]]:
    codes, texts = column.distinct
    return codes, texts.to_pylist()
