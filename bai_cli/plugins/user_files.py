"""A user's file with all that it imports from its own folder, as texts that can travel.

They run as modules of a private package, so they hide nothing from the rest of the process, and an
edited file is never taken from Python's cache.
"""

import ast
import builtins
import importlib
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from bai_cli.plugins.object_digest import is_library
from bai_cli.plugins.syntax import read_syntax
from bai_cli.support.errors import InputError

_ROOT = "root"


class SourceFile(NamedTuple):
    path: str
    text: str
    package: bool = False


def gather_files(path: Path, folders: Sequence[Path]) -> dict[str, SourceFile]:
    """By module name, with `path` first. Imports are found in the text, inside functions too."""
    main = path.stem + "_" * _is_installed(path.stem, folders)  # it may import its namesake
    files, waiting = {main: _read(path)}, [main]
    while waiting:
        name = waiting.pop()
        for wanted, relative in _imports(name, files[name]):
            parts = wanted.split(".")
            if not relative and _is_installed(parts[0], folders):
                continue
            names = [".".join(parts[:depth]) for depth in range(1, len(parts) + 1)]
            for own in names + _submodules(wanted, folders):
                if own not in files and (file := _find(own, folders)):
                    files[own] = file
                    waiting.append(own)
    # A folder that merely shares a library's name is no module.
    parents = {name.rsplit(".", n)[0] for name in files if files[name].text for n in range(9)}
    return {
        name: file for name, file in files.items() if name in parents or file.path.endswith(".py")
    }


def _submodules(wanted: str, folders: Sequence[Path]) -> list[str]:
    """`from package import *` may import any of the package's modules, by its `__all__`."""
    package, _, last = wanted.rpartition(".")
    places = [str(folder.joinpath(*package.split("."))) for folder in folders]
    modules = pkgutil.iter_modules(places) if package and last == "*" else ()
    return [f"{package}.{module.name}" for module in modules]


def untracked_imports(files: dict[str, SourceFile]) -> list[str]:
    """The modules that these files import, and that are neither among them nor installed."""
    tops = {name.partition(".")[0] for name in imported_names(files)} - files.keys()
    return sorted(top for top in tops if (file := _file_of(top)) and not is_library(top, str(file)))


def imported_names(files: dict[str, SourceFile]) -> set[str]:
    """Whatever these files import by an absolute name, and the modules that it comes from."""
    names = {each for pair in files.items() for each, relative in _imports(*pair) if not relative}
    return names | {name.rpartition(".")[0] for name in names if "." in name}


def _read(path: Path) -> SourceFile:
    try:
        return SourceFile(str(path), decode_source(path.read_bytes()), path.name == "__init__.py")
    except (OSError, SyntaxError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read '{path}' as UTF-8: {error}") from error


def _find(name: str, folders: Sequence[Path]) -> SourceFile | None:
    for stem in (folder.joinpath(*name.split(".")) for folder in folders):
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return _read(path)
    inner = (folder.joinpath(*name.split(".")) for folder in folders)
    return next((SourceFile(str(each / "_"), "", True) for each in inner if each.is_dir()), None)


def _imports(name: str, file: SourceFile) -> Iterator[tuple[str, bool]]:
    package = f"{_ROOT}.{name}" if file.package else f"{_ROOT}.{name}".rpartition(".")[0]
    for node in read_syntax(file.text).imports:
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif node.level <= package.count(".") + 1:
            base = node.module or ""
            if node.level:
                base = resolve_name("." * node.level + base, package).partition(".")[2]
            yield from (
                (f"{base}.{alias.name}".lstrip("."), node.level > 0) for alias in node.names
            )


def _is_installed(top: str, folders: Sequence[Path]) -> bool:
    """Elsewhere than in these folders, where it would be found without them."""
    if top in sys.stdlib_module_names or top == "bai_cli":
        return True
    if (file := _file_of(top)) is None:
        return False
    home = file.parents[1] if file.stem == "__init__" else file.parent
    return home.resolve() not in [folder.resolve() for folder in folders]


def _file_of(top: str) -> Path | None:
    """Where Python would find this top-level module."""
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.origin else None


def load_module(package: str, files: dict[str, SourceFile]) -> ModuleType:
    """The first of them. `package` must be a name that no other texts have."""
    if package not in sys.modules:
        sys.meta_path.insert(0, _Importer(package, files))
    return importlib.import_module(f"{package}.{next(iter(files))}")


class _Importer(MetaPathFinder, Loader):
    def __init__(self, package: str, files: dict[str, SourceFile]) -> None:
        self._package, self._names = package, set(files)
        self._files = {f"{package}.{name}": file for name, file in files.items()}
        self._files[package] = SourceFile(next(iter(files.values())).path, "", package=True)

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if (file := self._files.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=file.path, is_package=file.package)
        if file.package:  # for what no text can hold, such as a compiled module
            spec.submodule_search_locations = [str(Path(file.path).parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file = self._files[module.__name__]
        own = vars(builtins) | {"__import__": self._import}
        vars(module).update(__file__=file.path, __builtins__=own)
        exec(compile(file.text, file.path, "exec"), vars(module))

    def _import(
        self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or top not in self._names:
            return __import__(name, scope, local, fromlist, level)
        module = __import__(f"{self._package}.{name}", scope, local, fromlist)
        return module if fromlist else sys.modules[f"{self._package}.{top}"]
