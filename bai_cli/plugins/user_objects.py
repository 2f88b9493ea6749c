"""Classes and objects that are handed over in Python, with no file to name."""

import copy
import inspect
import json
import math
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MemberDescriptorType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from bai_cli.plugins.object_digest import ObjectDigest, is_library
from bai_cli.plugins.user_code import UserCode
from bai_cli.support.errors import InputError, require
from bai_cli.support.plain_data import to_plain

# A config holds only plain data, so it names an object by a key of this.
_handed_over: dict[str, "ObjectCode"] = {}
_things: dict[bytes, Any] = {}
OBJECT_KEY = "_object_"
# Begins the name of a config that stands for a dict or an object.
GENERATED_CONFIG_PREFIX = "_python_"
# In characters of JSON. A longer attribute is likely to be data, which would swamp a label.
_LONGEST_ATTRIBUTE = 200


@dataclass(frozen=True)
class ObjectCode(UserCode):
    """An object's attributes, or a partial's keywords, are its settings.

    The config holds a description of each in plain data. The class gets the value itself, unless
    an override has changed its description.
    """

    pickled: bytes
    fingerprint: str
    used_modules: frozenset[str]
    descriptions: dict[str, str]  # of the settings as they were handed over, in JSON

    @property
    def source(self) -> str:
        return self.fingerprint

    @property
    def libraries(self) -> frozenset[str]:
        return self.used_modules

    @property
    def cls(self) -> Any:
        return _class_of(_unpickled(self.pickled))

    def _given(self) -> dict[str, Any]:
        own = _settings_of(_unpickled(self.pickled)) | self._overrides
        return {name: own[name] for name in self.settings}

    @cached_property
    def _overrides(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.settings.items()
            if json.dumps(value) != self.descriptions.get(name)
        }

    def owns(self, filename: str) -> bool:
        return not is_library("", filename) and "bai_cli" not in filename

    def make(self, **supplied: Any) -> Any:
        if isinstance(thing := _unpickled(self.pickled), type | partial):
            return super().make(**supplied)
        fresh = copy.deepcopy(thing)
        for name, value in copy.deepcopy(self._overrides).items():
            object.__setattr__(fresh, name, value)
        return fresh

    def check_arguments(self, *supplied: str) -> None:
        if isinstance(thing := _unpickled(self.pickled), type | partial):
            return super().check_arguments(*supplied)
        require(
            not supplied,
            f"a fresh {self.target} plays each trial, so pass the class, or "
            f"functools.partial({self.target}, ...) with its own settings",
        )
        for name in self.settings:
            require(hasattr(thing, name), f"{self.group}.{name}: the object has no such attribute")


def register_object(group: str, thing: Any) -> dict[str, Any]:
    """The config section that stands for a class, a partial of one, or an object."""
    if isinstance(thing, partial):
        require(not thing.args, f"{group}: give a partial's settings by name")
    cls = _class_of(thing)
    # Python 3.14 counts a partial as a routine, so it is judged by what it calls.
    is_function = not isinstance(cls, type) or (inspect.isroutine(thing) and cls is type(thing))
    require(not is_function, f"{group} takes a class or an object, not a function")
    try:
        longest = math.inf if isinstance(thing, partial) else _LONGEST_ATTRIBUTE
        settings = {name: _described(each, longest) for name, each in _settings_of(thing).items()}
        whole = ObjectDigest([group, thing])
        pickled = _pickled(thing, whole.modules)
        copy.deepcopy(_settings_of(thing))  # as each use will
    except Exception as error:
        raise InputError(f"{group} {cls.__name__} cannot be copied to a worker: {error}") from error
    _things[pickled] = thing
    _handed_over[whole.text] = ObjectCode(
        group,
        cls.__name__,
        {},
        pickled,
        ObjectDigest(cls).text,
        frozenset(whole.libraries),
        {name: json.dumps(each) for name, each in settings.items()},
    )
    return {"name": cls.__name__, OBJECT_KEY: whole.text} | settings


def registered_object(section: dict[str, Any]) -> ObjectCode:
    settings = dict(section)
    code = _handed_over.get(settings.pop(OBJECT_KEY))
    require(code, "an object cannot follow a job to another launcher: put its class in a file")
    assert code
    return replace(code, settings=settings)


def _class_of(thing: Any) -> Any:
    if isinstance(thing, partial):
        return thing.func
    return thing if isinstance(thing, type) else type(thing)


def _settings_of(thing: object) -> dict[str, Any]:
    if isinstance(thing, partial):
        return thing.keywords
    if isinstance(thing, type):
        return {}
    members = (pair for cls in reversed(type(thing).__mro__) for pair in vars(cls).items())
    slots = [name for name, member in members if isinstance(member, MemberDescriptorType)]
    slots += getattr(thing, "_fields", ())  # of a named tuple
    named = [name for name in slots if not name.startswith("__") and hasattr(thing, name)]
    return {name: getattr(thing, name) for name in named} | getattr(thing, "__dict__", {})


def _described(value: Any, longest: float) -> Any:
    """As JSON would give it back, or as a digest if JSON cannot hold it or its text is too long."""

    def listed(each: Any) -> Any:
        # Listing a generator would use it up, and listing a DataFrame would lose its values.
        if isinstance(each, np.ndarray | np.generic):
            return to_plain(each)
        raise TypeError

    with suppress(TypeError, ValueError):
        if len(text := json.dumps(value, default=listed, allow_nan=False)) <= longest:
            return json.loads(text)
    return f"<{ObjectDigest(value).text}>"


def _pickled(thing: object, users_modules: set[ModuleType]) -> bytes:
    """With the user's own modules by value, since a worker would read their files afresh."""
    known = cloudpickle.list_registry_pickle_by_value()
    modules = [each for each in users_modules if each.__name__ not in known]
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
