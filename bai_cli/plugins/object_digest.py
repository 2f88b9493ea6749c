"""A digest of a Python object and of all the user's code that it can reach.

Hashing a pickle would not work, because pickles differ between processes, and between notebook
cells with the same text.
"""

import dis
import hashlib
import random
import sys
from collections.abc import Iterator
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Python's own bookkeeping in a class or module. Some entries appear only once they are first read.
_IGNORED = {
    "__annotate__",
    "__annotate_func__",
    "__annotations__",
    "__annotations_cache__",
    "__builtins__",
    "__cached__",
    "__conditional_annotations__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__loader__",
    "__module__",
    "__slotnames__",
    "__spec__",
    "__static_attributes__",
    "__warningregistry__",
    "__weakref__",
    "_abc_impl",
}
_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
# Hashed by name, since each process seeds them anew. SciPy's frozen distributions refer to NumPy's.
_GLOBAL_GENERATORS = {
    id(getattr(np.random.random, "__self__", np.random)): "numpy.random",
    id(getattr(random.random, "__self__", random)): "random",
}


class ObjectDigest:
    """A hash of a value, with the modules that were reached while computing it."""

    def __init__(self, value: object) -> None:
        self.modules: set[ModuleType] = set()  # the user's own modules
        self.libraries: set[str] = set()  # the names of installed modules
        self._hash, self._seen = hashlib.sha256(), dict[int, object]()
        self._add(value)

    @property
    def text(self) -> str:
        """Return the digest as eight hexadecimal digits."""
        return self._hash.hexdigest()[:8]

    def _add(self, value: Any) -> None:
        """Hash a value recursively. An object seen before is hashed by its order of appearance."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            self._hash.update(f"{value!r},".encode())
            return
        self._hash.update(f"{type(value).__name__}(".encode())
        if type(value) in (tuple, frozenset) or id(value) not in self._seen:
            self._seen[id(value)] = value  # kept alive, so that its id is not used again
            for part in self._parts(value):
                self._add(part)
        else:
            self._add(list(self._seen).index(id(value)))
        self._hash.update(b")")

    def _parts(self, value: Any) -> Iterator[Any]:
        """Yield the values that determine how `value` behaves."""
        if id(value) in _GLOBAL_GENERATORS:
            yield _GLOBAL_GENERATORS[id(value)]
        elif isinstance(value, type | FunctionType | ModuleType):
            yield getattr(value, "__qualname__", value.__name__)
            yield from self._definition(value)
        elif isinstance(value, CodeType):
            yield from (value.co_argcount, value.co_kwonlyargcount, value.co_varnames)
            yield getattr(value, "co_exceptiontable", None)
            yield from _instructions(value)
        elif type(value) is np.ndarray and value.dtype.kind != "O":
            yield from (str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest())
        elif type(value) in (list, tuple):
            yield from value
        elif type(value) is dict:
            yield from value.items()
        elif type(value) in (set, frozenset):
            yield from sorted(value, key=_set_sort_key)
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif isinstance(value, cached_property):
            yield value.func
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif hasattr(type(value), "__get__") and hasattr(value, "__wrapped__"):
            yield value.__wrapped__  # static, cached and compiled functions
            if not _is_from_library(type(value)):  # a decorator of the user's, with its settings
                yield from _pickle_parts(value)
        else:
            yield from _pickle_parts(value)

    def _definition(self, value: Any) -> Iterator[Any]:
        """Yield the parts of a class, function or module. A library's is identified by name."""
        name = _module_name(value)
        module = sys.modules.get(name)
        if _is_from_library(value):
            self.libraries.add(name)
            yield name
            if isinstance(value, FunctionType) and "<locals>" in value.__qualname__:
                yield from _closure(value)
            return
        if module is not None and name != "__main__":
            self.modules.add(module)
        if isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__, *_closure(value))
            yield from (
                value.__globals__.get(global_name) for global_name in _global_names(value.__code__)
            )
            yield vars(value)
        else:
            yield from (type(value), *getattr(value, "__bases__", ()))
            yield from (pair for pair in vars(value).items() if pair[0] not in _IGNORED)


def _module_name(value: Any) -> str:
    return value.__name__ if isinstance(value, ModuleType) else str(value.__module__)


def _is_from_library(value: Any) -> bool:
    name = _module_name(value)
    return is_library(name, getattr(sys.modules.get(name), "__file__", None))


def _set_sort_key(member: Any) -> str:
    """Return a sort key for a set's member that is the same in every process.

    A general `repr` is not, since it may contain an address or the order of another set.
    """
    return repr(member) if type(member) in (int, float, str) else ObjectDigest(member).text


def _instructions(code: CodeType) -> list[tuple[str, Any]]:
    """Return each bytecode operation with the value of its argument.

    An argument's index would not do, since a docstring shifts the table of constants.
    """
    steps: list[tuple[str, Any]] = []
    for step in dis.get_instructions(code):
        if step.opname == "STORE_NAME" and step.argval in ("__doc__", "__firstlineno__"):
            steps.pop()  # a class that is defined in a function stores these
        else:
            steps.append((step.opname, _argument(step, code)))
    return steps


def _argument(step: dis.Instruction, code: CodeType) -> Any:
    if step.opcode in dis.hasconst and step.arg is not None:
        return code.co_consts[step.arg]
    # Some arguments pack flags beside a name's index. `argrepr` shows the flags, and `argval` not.
    return step.argrepr or step.arg


def _closure(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not assigned yet
            yield None


def _global_names(code: CodeType) -> Iterator[str]:
    """Yield the global names that the code reads, including in nested functions."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in _GLOBAL_LOADS)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)


def _pickle_parts(value: Any) -> Iterator[Any]:
    """Yield the parts into which `pickle` would split the value, or its `repr` if that fails."""
    try:
        parts = value.__reduce_ex__(4)
    except Exception:
        yield repr(value)
        return
    for part in [parts] if isinstance(parts, str) else parts:
        yield list(part) if isinstance(part, Iterator) else part


@cache
def is_library(name: str, file: str | None) -> bool:
    """Return whether a module belongs to the standard library, bai or an installed package."""
    if name == "__main__":
        return False
    if name.partition(".")[0] in (*sys.stdlib_module_names, "bai_cli"):
        return True
    return file is not None and bool({"site-packages", "dist-packages"} & set(Path(file).parts))
