"""From what people type to overrides in Hydra's grammar."""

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

    When `sweeping`, commas part such text into values, as they part any other.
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
        if _fault(key + equals + value) and not _FUNCTION.match(value):
            several = sweeping and not os.path.lexists(value)
            value = ",".join(map(_readable, _items(value) if several else [value]))
        if fault := _fault(key + equals + value):
            reason = fault.partition("while evaluating")[2].partition("\n")[0].rpartition("': ")[2]
            raise InputError(
                f"cannot read '{word}'{f': {reason}' if reason else ''}. Close its brackets and "
                """quotes, and quote text that is inside any, as in "key=['é 1','b']" """.rstrip()
            )
        overrides.append(key + equals + value)
    return overrides


@lru_cache(maxsize=2**14)
def parse(override: str) -> Override:
    return _parser().parse_overrides([override])[0]


@lru_cache
def _parser() -> OverridesParser:
    return OverridesParser.create()


def as_text(text: str) -> str:
    """Quoted, if the grammar would take it for anything else."""
    plain = re.fullmatch(r"(?!(null|true|false|inf|nan)$)[a-z_][\w./-]*", text, re.I | re.A)
    return text if plain else QuotedString(text, Quote.single).with_quotes()


def _fault(override: str) -> str:
    try:
        parse(override)
    except HydraException as error:
        return str(error)
    return ""


def _items(value: str) -> list[str]:
    return [item.strip() for item in _ITEM.findall(value) if item.strip()] or [value]


def _readable(item: str) -> str:
    spelt = item.startswith(("[", "{", "'", '"')) or not _fault(f"key={item}")
    return item if spelt else as_text(item)


def _rejoin_lists(words: Sequence[str]) -> list[str]:
    """Undo the shell's splitting of `env.means=[1, 0.9]`."""
    joined: list[str] = []
    for word in words:
        if joined and "=" not in word and joined[-1].count("[") > joined[-1].count("]"):
            joined[-1] += " " + word
        else:
            joined.append(word)
    return joined
