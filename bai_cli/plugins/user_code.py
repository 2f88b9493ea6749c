"""A user's own class: in a file that a config names by `_target_`, or live in a notebook."""

import copy
import inspect
import signal
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from bai_cli.plugins import user_files
from bai_cli.plugins.object_digest import ObjectDigest
from bai_cli.plugins.syntax import read_syntax
from bai_cli.support.errors import InputError, note, require, unknown_name_error
from bai_cli.support.package_files import digest


@dataclass(frozen=True)
class UserCode(ABC):
    """It holds the code itself, so a worker needs no shared disk and runs what was checked."""

    group: str
    target: str
    settings: dict[str, Any]

    @property
    @abstractmethod
    def source(self) -> str:
        """A digest of the code, which ignores its comments and docstrings."""

    @property
    def former_source(self) -> str:
        """The `source` that release 0.2.0 and earlier stored for this very code."""
        return self.source

    @property
    @abstractmethod
    def libraries(self) -> frozenset[str]:
        """The names of the installed modules that the code uses."""

    @property
    def arguments(self) -> dict[str, Any]:
        """A fresh copy of the settings, as the class gets them."""
        return copy.deepcopy(self._given())

    def _given(self) -> dict[str, Any]:
        return self.settings

    @cached_property
    def exact_settings(self) -> str:
        """A digest of what stored settings do not show: types such as arrays, and keys' order."""
        given = self._given()
        changed = sorted((name, each) for name, each in given.items() if not _is_plain(each))
        init = self.cls.__init__
        sees_order = inspect.isfunction(init) and init.__code__.co_flags & inspect.CO_VARKEYWORDS
        return ObjectDigest([changed, list(given) if sees_order else None]).text

    @property
    @abstractmethod
    def cls(self) -> Any: ...

    @abstractmethod
    def owns(self, filename: str) -> bool: ...

    def make(self, **supplied: Any) -> Any:
        """A fresh object. Nothing that it does to its settings reaches the next one."""
        return self.cls(**supplied, **self.arguments)

    def check_arguments(self, *supplied: str) -> None:
        """The class must take the settings, and the keywords that are `supplied` besides."""
        for name in self.settings.keys() & set(supplied):
            raise InputError(f"{self.group}.{name} is supplied by bai: remove it from the config")
        try:
            inspect.signature(self.cls).bind(**dict.fromkeys(supplied), **self.settings)
        except TypeError as error:
            wanted = ", ".join([*supplied, *self.settings]) or "no arguments"
            raise InputError(
                f"{self.group} {self.target}: its __init__ is given {wanted}, but {error}"
            ) from error

    def explain(self, error: BaseException) -> str:
        """What went wrong, and the last line of the user's file that was reached.

        What a signal's handler raised there, such as submitit's requeue, is raised again.
        """
        handlers = [getattr(signal.getsignal(n), "__code__", None) for n in signal.valid_signals()]
        if any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__)):
            raise error
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if self.owns(frame.filename)]
        where = f" ('{own[-1].filename}', line {own[-1].lineno})" if own else ""
        return " ".join(f"{type(error).__name__}: {error}{where}".split())

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.group} {self.target}: {self.explain(error)}") from error


@dataclass(frozen=True)
class FileCode(UserCode):
    files: dict[str, user_files.SourceFile]

    @property
    def source(self) -> str:
        return self._digest(lambda text: read_syntax(text).digest)

    @property
    def former_source(self) -> str:
        return self._digest(lambda text: text)

    def _digest(self, content: Callable[[str], str]) -> str:
        (_, first), *helpers = ((name, content(file.text)) for name, file in self.files.items())
        return digest([first, sorted(helpers)] if helpers else first)[:8]

    @property
    def libraries(self) -> frozenset[str]:
        return frozenset(user_files.imported_names(self.files))

    @cached_property
    def _package(self) -> str:
        return f"bai_user_{digest(list(self.files.items()))[:16]}"

    @property
    def cls(self) -> Any:
        with self.blamed():
            members = vars(user_files.load_module(self._package, self.files))
        name, path = self.target.rpartition(".")[2], next(iter(self.files.values())).path
        classes = [key for key, member in members.items() if isinstance(member, type)]
        require(classes, f"{self.group}._target_: '{path}' holds no class")
        if name not in classes:
            raise unknown_name_error(f"class in '{path}',", name, classes)
        return members[name]

    def owns(self, filename: str) -> bool:
        return any(file.path == filename for file in self.files.values())


def _is_plain(value: Any) -> bool:
    """Whether its JSON, with sorted keys, says all there is to it."""
    if type(value) is dict:
        return len(value) < 2 and all(type(n) is str and _is_plain(v) for n, v in value.items())
    if type(value) is list:
        return all(map(_is_plain, value))
    return type(value) in (type(None), bool, int, float, str, np.int64, np.float64)


def find_code(group: str, section: dict[str, Any], config_dir: Path | None) -> UserCode:
    settings = dict(section)
    target = str(settings.pop("_target_"))
    *parts, name = target.split(".")
    require(
        parts and all(parts) and name.isidentifier() and parts[-1] != "py",
        f"{group}._target_ must be FILE.Class, as greedy.Greedy for greedy.py, not '{target}'",
    )
    folders = [config_dir, config_dir / group, Path()] if config_dir else [Path()]
    path = _first_file(folders, Path(*parts[:-1], f"{parts[-1]}.py"), group)
    beside = [path.parent, *path.parents[len(parts) - 1 : len(parts)]]
    code = FileCode(group, target, settings, user_files.gather_files(path, beside))
    code.cls  # noqa: B018  # loading the file may extend the path on which imports are found
    for name in user_files.untracked_imports(code.files):
        _note_untracked(f"{group} {target}", name)
    return code


@cache
def _note_untracked(owner: str, module: str) -> None:
    note(
        f"{owner} imports '{module}' from outside its own folder, so edits to that module go "
        "unnoticed: give force=true after changing it"
    )


def _first_file(folders: Sequence[Path], name: Path, group: str) -> Path:
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"{group}._target_: no file '{name}' in the --config-dir folder or the current one"
    )
