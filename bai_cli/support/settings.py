"""Building a typed dataclass from config values, with errors that name the key."""

# No library is used, because pydantic, msgspec and OmegaConf's structured configs all accept NaN as
# a float and reject 5 for [5] and a list for a dict by position. Those conversions and the messages
# are most of this module, so they would still have to be written.

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from bai_cli.support.errors import InputError, require, unknown_name_error

Settings = TypeVar("Settings")
_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def build_settings(cls: type[Settings], values: object, section: str) -> Settings:
    """Return an instance of the dataclass `cls`, built from the config section `values`.

    `section` is the section's key, which error messages put before each field's name.
    """
    values = as_mapping(values, section)
    assert dataclasses.is_dataclass(cls)
    fields = {field.name: field for field in dataclasses.fields(cls) if field.init}
    prefix = f"{section}." if section else ""
    if unknown := values.keys() - fields.keys():
        known = (prefix + name for name in fields)
        raise unknown_name_error("key", f"{prefix}{unknown.pop()}", known)
    for name, field in fields.items():
        optional = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
        require(optional or name in values, f"{prefix}{name} is missing: give it a value")
    hints = _hints(cls)
    return cls(**{name: convert(values[name], hints[name], prefix + name) for name in values})


def as_mapping(values: object, key: str) -> dict[Any, Any]:
    """Return `values` as a new dict, or raise `InputError` if it is not a mapping."""
    if not isinstance(values, Mapping):
        raise InputError(f"{key} must hold `key: value` pairs, not {values!r}")
    return dict(values)


def convert(value: Any, hint: Any, key: str) -> Any:
    """Convert `value` to the type `hint`, accepting what people type: 1e4 for 10000, 5 for [5]."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        (inner,) = (argument for argument in arguments if argument is not NoneType)
        return None if value is None else convert(value, inner, key)
    if hint is Any:
        return value
    require(value is not None, f"{key} is empty: give it a value")
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(convert(item, arguments[0], key) for item in items)
    if origin is dict:
        if isinstance(value, list):  # keyed by position; null skips a position
            value = {index: item for index, item in enumerate(value) if item is not None}
        return {
            convert(name, arguments[0], key): convert(item, arguments[1], key)
            for name, item in as_mapping(value, key).items()
        }
    if origin is Literal:
        if value not in arguments:
            raise unknown_name_error(key, str(value), arguments)
        return value
    if dataclasses.is_dataclass(hint):
        assert isinstance(hint, type)
        return build_settings(hint, value, key)
    if hint is bool:
        require(isinstance(value, bool), f"{key} must be true or false, not {value!r}")
        return value
    if hint is str:
        require(not isinstance(value, list | dict), f"{key} must be text: put it in quotes")
        return str(value)
    return _whole_number(value, key) if hint is int else _number(value, key)


def parse_share(text: str, key: str) -> float:
    """Parse a proportion written as 0.3 or as 30%."""
    return _number(text.removesuffix("%"), key) / (100 if text.endswith("%") else 1)


def check_shares(shares: Sequence[float], key: str) -> None:
    """Raise `InputError` unless the shares are non-negative and add up to 1."""
    # The tolerance lets thirds be typed as 0.333.
    require(
        shares and min(shares) >= 0 and abs(sum(shares) - 1) <= 0.0011,
        f"{key} must be shares of 0 or more that add up to 1, not to {sum(shares):g}",
    )


def _number(value: Any, key: str) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    require(math.isfinite(number), f"{key} must be a finite number, not {value!r}")
    return number


def _whole_number(value: Any, key: str) -> int:
    if type(value) is int:
        return value
    number = _number(value, key)
    require(number.is_integer(), f"{key} must be a whole number, not {value!r}")
    return int(number)
