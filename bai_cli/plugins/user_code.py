"""A user's own class, from a file that a config names by `_target_` or from a Python session."""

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
from bai_cli.support.options import option
from bai_cli.support.package_files import digest


@dataclass(frozen=True)
class UserCode(ABC):
    """A user's class with its settings.

    It holds the code itself, so a worker needs no shared disk and runs exactly what was checked.
    """

    group: str  # "env" or "strategy"
    target: str
    settings: dict[str, Any]

    @property
    @abstractmethod
    def source(self) -> str:
        """Return a digest of the code, which ignores its comments and docstrings."""

    @property
    def former_source(self) -> str:
        """Return the `source` that release 0.2.0 and earlier stored for the same code."""
        return self.source

    @property
    @abstractmethod
    def libraries(self) -> frozenset[str]:
        """Return the names of the installed modules that the code uses."""

    @property
    def arguments(self) -> dict[str, Any]:
        """Return a deep copy of the settings, in the form in which the class receives them."""
        return copy.deepcopy(self._given())

    def _given(self) -> dict[str, Any]:
        return self.settings

    @cached_property
    def exact_settings(self) -> str:
        """Return a digest of what the stored settings lose: types such as arrays, and key order."""
        given = self._given()
        not_plain = sorted((name, value) for name, value in given.items() if not _is_plain(value))
        init = self.cls.__init__
        sees_order = inspect.isfunction(init) and init.__code__.co_flags & inspect.CO_VARKEYWORDS
        return ObjectDigest([not_plain, list(given) if sees_order else None]).text

    @property
    @abstractmethod
    def cls(self) -> Any:
        """Return the user's class."""

    @abstractmethod
    def owns(self, filename: str) -> bool:
        """Return whether a file named in a traceback is part of the user's code."""

    def make(self, **supplied: Any) -> Any:
        """Return a new instance. Changes that it makes to its settings do not reach the next."""
        return self.cls(**supplied, **self.arguments)

    def check_arguments(self, *supplied: str) -> None:
        """Raise `InputError` unless the class accepts its settings and the `supplied` keywords."""
        if clashing := self.settings.keys() & set(supplied):
            raise InputError(
                f"{self.group}.{clashing.pop()} is supplied by bai: remove it from the config"
            )
        try:
            inspect.signature(self.cls).bind(**dict.fromkeys(supplied), **self.settings)
        except TypeError as error:
            wanted = ", ".join([*supplied, *self.settings]) or "no arguments"
            raise InputError(
                f"{self.group} {self.target}: its __init__ is given {wanted}, but {error}"
            ) from error

    def explain(self, error: BaseException) -> str:
        """Describe an error in one line, with the last line of the user's code that was reached.

        An error raised by a signal handler, such as submitit's requeue, is not the user's fault, so
        it is raised again.
        """
        handlers = [getattr(signal.getsignal(n), "__code__", None) for n in signal.valid_signals()]
        if any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__)):
            raise error
        frames = traceback.extract_tb(error.__traceback__)
        user_frames = [frame for frame in frames if self.owns(frame.filename)]
        where = (
            f" ('{user_frames[-1].filename}', line {user_frames[-1].lineno})" if user_frames else ""
        )
        return " ".join(f"{type(error).__name__}: {error}{where}".split())

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn any error inside the block into an `InputError` that names the user's class."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.group} {self.target}: {self.explain(error)}") from error


@dataclass(frozen=True)
class FileCode(UserCode):
    """A class in a user's file, held with the text of that file and of its local imports."""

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
    """Return whether JSON with sorted keys preserves everything about the value."""
    if type(value) is dict:
        return len(value) < 2 and all(type(n) is str and _is_plain(v) for n, v in value.items())
    if type(value) is list:
        return all(map(_is_plain, value))
    return type(value) in (type(None), bool, int, float, str, np.int64, np.float64)


def find_code(group: str, section: dict[str, Any], config_dir: Path | None) -> UserCode:
    """Find and load the class that a config section names by `_target_`."""
    settings = dict(section)
    target = str(settings.pop("_target_"))
    *parts, name = target.split(".")
    require(
        parts and all(parts) and name.isidentifier() and parts[-1] != "py",
        f"{group}._target_ must be FILE.Class, as greedy.Greedy for greedy.py, not '{target}'",
    )
    folders = [config_dir, config_dir / group, Path()] if config_dir else [Path()]
    path = _first_file(folders, Path(*parts[:-1], f"{parts[-1]}.py"), group)
    import_folders = [path.parent, *path.parents[len(parts) - 1 : len(parts)]]
    code = FileCode(group, target, settings, user_files.gather_files(path, import_folders))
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
        f"{group}._target_: there is no file '{name}' in the {option('config_dir')} folder or the "
        "current one"
    )
