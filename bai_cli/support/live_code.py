"""Classes and objects that are handed over in Python, with no file to name."""

import copy
import inspect
import json
import pickle
import sys
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from bai_cli.support.errors import InputError, require
from bai_cli.support.fingerprints import Fingerprint, is_library
from bai_cli.support.user_code import UserCode

# A config holds only plain data, so it names an object by a key of this.
_handed_over: dict[str, "LiveCode"] = {}
_things: dict[bytes, Any] = {}
OBJECT_KEY = "_object_"
# Begins the name of a config that stands for a dict or an object.
MADE_UP = "_python_"


@dataclass(frozen=True)
class LiveCode(UserCode):
    """An object's plain attributes are its settings, and each use gets a fresh copy of it."""

    pickled: bytes
    fingerprint: str
    opaque: frozenset[str]  # settings that are only a digest of the attribute

    @property
    def source(self) -> str:
        return self.fingerprint

    @property
    def cls(self) -> Any:
        thing = _unpickled(self.pickled)
        return thing if isinstance(thing, type) else type(thing)

    def owns(self, filename: str) -> bool:
        return not is_library("", filename) and "bai_cli" not in filename

    def make(self, **arguments: Any) -> Any:
        if isinstance(thing := _unpickled(self.pickled), type):
            return thing(**arguments)
        fresh = copy.deepcopy(thing)
        for name, value in arguments.items():
            if name not in self.opaque and _as_plain(getattr(fresh, name)) != value:
                object.__setattr__(fresh, name, value)
        return fresh

    def check_arguments(self, *supplied: str) -> None:
        if isinstance(thing := _unpickled(self.pickled), type):
            return super().check_arguments(*supplied)
        require(
            not supplied,
            f"a fresh {self.target} plays each trial, so pass the class, or "
            f"functools.partial({self.target}, ...) with its own settings",
        )
        for name in self.settings:
            require(hasattr(thing, name), f"{self.group}.{name}: the object has no such attribute")


def hand_over(group: str, thing: Any) -> dict[str, Any]:
    """The config section that stands for a class, a partial of one, or an object."""
    settings: dict[str, Any] = {}
    if isinstance(thing, partial):
        require(not thing.args, f"{group}: give a partial's settings by name")
        thing, settings = (
            thing.func,
            {name: _as_plain(each) for name, each in thing.keywords.items()},
        )
        for name in (name for name, value in settings.items() if value is _OPAQUE):
            raise InputError(
                f"{group}: a partial's `{name}` must be numbers, text or lists of them"
            )
    require(not inspect.isroutine(thing), f"{group} takes a class or an object, not a function")
    cls = thing if isinstance(thing, type) else type(thing)
    opaque = set()
    try:
        for name, value in ({} if thing is cls else _attributes(thing)).items():
            settings[name] = _as_plain(value)
            if settings[name] is _OPAQUE or len(json.dumps(settings[name])) > 200:
                settings[name] = f"<{Fingerprint(value).text}>"
                opaque.add(name)
        pickled = _pickled(thing)
    except Exception as error:
        raise InputError(f"{group} {cls.__name__} cannot be copied to a worker: {error}") from error
    code = LiveCode(group, cls.__name__, {}, pickled, Fingerprint(cls).text, frozenset(opaque))
    key = Fingerprint([group, thing]).text
    _handed_over[key], _things[pickled] = code, thing
    return {"name": cls.__name__, OBJECT_KEY: key} | settings


def handed_over(section: dict[str, Any]) -> LiveCode:
    settings = dict(section)
    code = _handed_over.get(settings.pop(OBJECT_KEY))
    require(code, "an object cannot follow a job to another launcher: put its class in a file")
    assert code
    return replace(code, settings=settings)


_OPAQUE = object()


def _attributes(thing: object) -> dict[str, Any]:
    slots = [name for cls in type(thing).__mro__ for name in getattr(cls, "__slots__", ())]
    named = [name for name in slots if not name.startswith("__") and hasattr(thing, name)]
    return {name: getattr(thing, name) for name in named} | getattr(thing, "__dict__", {})


def _as_plain(value: Any) -> Any:
    """As JSON would give it back."""

    def listed(each: Any) -> Any:
        if isinstance(each, np.ndarray | np.generic):
            return each.tolist()
        raise TypeError

    try:
        return json.loads(json.dumps(value, default=listed, allow_nan=False))
    except (TypeError, ValueError):
        return _OPAQUE


def _pickled(thing: object) -> bytes:
    """With the user's own modules by value, since a worker would read their files afresh."""
    known = cloudpickle.list_registry_pickle_by_value()
    modules = [each for each in Fingerprint(thing).modules if each.__name__ not in known]
    modules = [each for each in modules if sys.modules.get(each.__name__) is each]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(thing))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _unpickled(pickled: bytes) -> Any:
    """In a worker. Where it was pickled, loading would replace the methods of the live class."""
    if pickled not in _things:
        _things[pickled] = pickle.loads(pickled)
    return _things[pickled]


def forget_objects() -> None:
    _handed_over.clear()
    _things.clear()
