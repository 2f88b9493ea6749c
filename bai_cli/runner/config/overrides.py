"""Translating what people type into overrides in Hydra's grammar."""

import os
import re
from collections.abc import Sequence
from functools import lru_cache

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from bai_cli.support.errors import InputError, require

_SHORT_FORMS = {"budget": "budget.grid", "seeds": "seeds.count"}
# A number or a list, perhaps inside functions, as in sort(range(start=1,stop=9)).
_NUMERIC = re.compile(r"(?!glob\()(\w+ *[(=] *)*[-+.\d\[]")
_FUNCTION = re.compile(r"(choice|range|interval|glob|sort|shuffle|tag|int|float|str|bool)\(")
_ITEM = re.compile(r""" *('[^']*'|"[^"]*"|(?:\\,|\[[^]]*]|\{[^}]*}|[^,])*) *(?:,|$)""")


def normalise(words: Sequence[str], sweeping: bool) -> list[str]:
    """Expand the short forms, and quote text such as paths that the grammar would reject.

    When `sweeping`, commas split such text into several values, as they split any other value.
    """
    overrides = []
    for word in _rejoin_lists(words):
        key, equals, value = word.partition("=")
        require(
            equals or key.startswith("~"),
            f"'{word}' is not key=value, as in strategy=ts_hir. Quote a value with spaces, as in "
            '"env.path=my data.csv"',
        )
        if key in _SHORT_FORMS and _NUMERIC.match(value):
            key = _SHORT_FORMS[key]
        if _parse_error(key + equals + value) and not _FUNCTION.match(value):
            several = sweeping and not os.path.lexists(value)
            value = ",".join(
                map(_quoted_if_needed, _split_at_commas(value) if several else [value])
            )
        if error := _parse_error(key + equals + value):
            reason = error.partition("while evaluating")[2].partition("\n")[0].rpartition("': ")[2]
            raise InputError(
                f"cannot read '{word}'{f': {reason}' if reason else ''}. Close its brackets and "
                """quotes, and quote text that is inside any, as in "key=['é 1','b']" """.rstrip()
            )
        overrides.append(key + equals + value)
    return overrides


@lru_cache(maxsize=2**14)
def parse(override: str) -> Override:
    """Parse one override with Hydra's parser."""
    return _parser().parse_overrides([override])[0]


@lru_cache
def _parser() -> OverridesParser:
    return OverridesParser.create()


def as_text(text: str) -> str:
    """Return text as an override's value, quoted if the grammar would read it as anything else."""
    plain = re.fullmatch(r"(?!(null|true|false|inf|nan)$)[a-z_][\w./-]*", text, re.I | re.A)
    return text if plain else QuotedString(text, Quote.single).with_quotes()


def _parse_error(override: str) -> str:
    """Return Hydra's error message for an override, or "" if it parses."""
    try:
        parse(override)
    except HydraException as error:
        return str(error)
    return ""


def _split_at_commas(value: str) -> list[str]:
    return [item.strip() for item in _ITEM.findall(value) if item.strip()] or [value]


def _quoted_if_needed(item: str) -> str:
    as_it_is = item.startswith(("[", "{", "'", '"')) or not _parse_error(f"key={item}")
    return item if as_it_is else as_text(item)


def _rejoin_lists(words: Sequence[str]) -> list[str]:
    """Undo the shell's splitting of `env.means=[1, 0.9]`."""
    joined: list[str] = []
    for word in words:
        if joined and "=" not in word and joined[-1].count("[") > joined[-1].count("]"):
            joined[-1] += " " + word
        else:
            joined.append(word)
    return joined
