"""Classes and objects that are passed to `bai_cli.run` directly, with no file to name."""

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

# A config holds only plain data, so it refers to an object by its key in this dict.
_registered: dict[str, "ObjectCode"] = {}
_objects_by_pickle: dict[bytes, Any] = {}
OBJECT_KEY = "_object_"
# The prefix of the name of a config that is generated for a dict or an object.
GENERATED_CONFIG_PREFIX = "_python_"
# In characters of JSON. A longer attribute is likely to be data, which would swamp a label.
_LONGEST_ATTRIBUTE = 200


@dataclass(frozen=True)
class ObjectCode(UserCode):
    """A class, a partial of one, or an object that was passed in from Python.

    Its settings are the object's attributes or the partial's keywords. The config holds a
    description of each in plain data. The class receives the original value, unless an override has
    changed its description.
    """

    pickled: bytes
    fingerprint: str
    used_modules: frozenset[str]
    descriptions: dict[str, str]  # each setting as it was passed in, as JSON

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
        values = _settings_of(_unpickled(self.pickled)) | self._overrides
        return {name: values[name] for name in self.settings}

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
        if isinstance(user_object := _unpickled(self.pickled), type | partial):
            return super().make(**supplied)
        fresh = copy.deepcopy(user_object)
        for name, value in copy.deepcopy(self._overrides).items():
            object.__setattr__(fresh, name, value)
        return fresh

    def check_arguments(self, *supplied: str) -> None:
        if isinstance(user_object := _unpickled(self.pickled), type | partial):
            return super().check_arguments(*supplied)
        require(
            not supplied,
            f"each trial needs a new {self.target} object, so pass the class, or "
            f"functools.partial({self.target}, ...) with its own settings",
        )
        for name in self.settings:
            require(
                hasattr(user_object, name), f"{self.group}.{name}: the object has no such attribute"
            )


def register_object(group: str, user_object: Any) -> dict[str, Any]:
    """Register a class, a partial of one or an object, and return its config section."""
    if isinstance(user_object, partial):
        require(not user_object.args, f"{group}: give a partial's settings by name")
    cls = _class_of(user_object)
    # Python 3.14 counts a partial as a routine, so it is judged by what it calls.
    is_function = not isinstance(cls, type) or (
        inspect.isroutine(user_object) and cls is type(user_object)
    )
    require(not is_function, f"{group} takes a class or an object, not a function")
    try:
        longest = math.inf if isinstance(user_object, partial) else _LONGEST_ATTRIBUTE
        settings = {
            name: _description(value, longest) for name, value in _settings_of(user_object).items()
        }
        object_digest = ObjectDigest([group, user_object])
        pickled = _pickled(user_object, object_digest.modules)
        copy.deepcopy(_settings_of(user_object))  # fail here, since every later use copies them
    except Exception as error:
        raise InputError(f"{group} {cls.__name__} cannot be copied to a worker: {error}") from error
    _objects_by_pickle[pickled] = user_object
    _registered[object_digest.text] = ObjectCode(
        group,
        cls.__name__,
        {},
        pickled,
        ObjectDigest(cls).text,
        frozenset(object_digest.libraries),
        {name: json.dumps(value) for name, value in settings.items()},
    )
    return {"name": cls.__name__, OBJECT_KEY: object_digest.text} | settings


def registered_object(section: dict[str, Any]) -> ObjectCode:
    """Return the object that a config section refers to, with that section's settings."""
    settings = dict(section)
    code = _registered.get(settings.pop(OBJECT_KEY))
    require(code, "an object cannot be sent through another launcher: put its class in a file")
    assert code
    return replace(code, settings=settings)


def _class_of(user_object: Any) -> Any:
    if isinstance(user_object, partial):
        return user_object.func
    return user_object if isinstance(user_object, type) else type(user_object)


def _settings_of(user_object: object) -> dict[str, Any]:
    """Return a partial's keywords, or an object's attributes including slots. A class has none."""
    if isinstance(user_object, partial):
        return user_object.keywords
    if isinstance(user_object, type):
        return {}
    members = (pair for cls in reversed(type(user_object).__mro__) for pair in vars(cls).items())
    slots = [name for name, member in members if isinstance(member, MemberDescriptorType)]
    slots += getattr(user_object, "_fields", ())  # of a named tuple
    named = [name for name in slots if not name.startswith("__") and hasattr(user_object, name)]
    return {name: getattr(user_object, name) for name in named} | getattr(
        user_object, "__dict__", {}
    )


def _description(value: Any, longest: float) -> Any:
    """Return the value as JSON would give it back, or else a digest of it.

    The digest is used if JSON cannot hold the value or needs more than `longest` characters.
    """

    def as_list(item: Any) -> Any:
        # Listing a generator would use it up, and listing a DataFrame would lose its values.
        if isinstance(item, np.ndarray | np.generic):
            return to_plain(item)
        raise TypeError

    with suppress(TypeError, ValueError):
        if len(text := json.dumps(value, default=as_list, allow_nan=False)) <= longest:
            return json.loads(text)
    return f"<{ObjectDigest(value).text}>"


def _pickled(user_object: object, users_modules: set[ModuleType]) -> bytes:
    """Pickle an object with the user's modules by value, so that workers do not reread them."""
    known = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in users_modules if module.__name__ not in known]
    modules = [module for module in modules if sys.modules.get(module.__name__) is module]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(user_object))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _unpickled(pickled: bytes) -> Any:
    """Return the object for a pickle, which is loaded only in a worker.

    In the process that made the pickle, loading it would replace the methods of the original class.
    """
    if pickled not in _objects_by_pickle:
        _objects_by_pickle[pickled] = pickle.loads(pickled)
    return _objects_by_pickle[pickled]


def forget_objects() -> None:
    """Release every registered object."""
    _registered.clear()
    _objects_by_pickle.clear()
