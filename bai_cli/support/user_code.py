"""A user's own class: in a file that a config names by `_target_`, or live in a notebook."""

import inspect
import signal
import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bai_cli.support import bundles
from bai_cli.support.errors import InputError, require, unknown
from bai_cli.support.sources import digest


@dataclass(frozen=True)
class UserCode(ABC):
    """It holds the code itself, so a worker needs no shared disk and runs what was checked."""

    group: str
    target: str
    settings: dict[str, Any]

    @property
    @abstractmethod
    def source(self) -> str:
        """Changes with any edit."""

    @property
    @abstractmethod
    def cls(self) -> Any: ...

    @abstractmethod
    def owns(self, filename: str) -> bool: ...

    def make(self, **arguments: Any) -> Any:
        return self.cls(**arguments)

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
    files: dict[str, bundles.File]

    @property
    def source(self) -> str:
        (_, first), *helpers = ((name, file.text) for name, file in self.files.items())
        return digest([first, sorted(helpers)] if helpers else first)[:8]

    @cached_property
    def _package(self) -> str:
        return f"bai_user_{digest(list(self.files.items()))[:16]}"

    @property
    def cls(self) -> Any:
        with self.blamed():
            members = vars(bundles.load(self._package, self.files))
        name, path = self.target.rpartition(".")[2], next(iter(self.files.values())).path
        classes = [key for key, member in members.items() if isinstance(member, type)]
        require(classes, f"{self.group}._target_: '{path}' holds no class")
        if name not in classes:
            raise unknown(f"class in '{path}',", name, classes)
        return members[name]

    def owns(self, filename: str) -> bool:
        return any(file.path == filename for file in self.files.values())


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
    return FileCode(group, target, settings, bundles.gather(path, beside))


def _first_file(folders: Sequence[Path], name: Path, group: str) -> Path:
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"{group}._target_: no file '{name}' in the --config-dir folder or the current one"
    )
