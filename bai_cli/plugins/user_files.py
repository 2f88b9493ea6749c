"""A user's file and its local imports, held as source text that can be sent to workers.

The files run as modules of a private package, so they shadow no module in the rest of the process,
and an edited file is never taken from Python's cache.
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
    """The path and the text of one module. A folder without `__init__.py` has empty text."""

    path: str
    text: str
    package: bool = False


def gather_files(path: Path, folders: Sequence[Path]) -> dict[str, SourceFile]:
    """Return the file at `path`, then all that it imports from `folders`, by module name.

    Imports are found by parsing the text, so those inside functions are included.
    """
    # The file may import an installed module of the same name, so it must not take that name.
    main = f"{path.stem}_" if _is_installed(path.stem, folders) else path.stem
    files, waiting = {main: _read(path)}, [main]
    while waiting:
        name = waiting.pop()
        for wanted, relative in _imports(name, files[name]):
            parts = wanted.split(".")
            if not relative and _is_installed(parts[0], folders):
                continue
            names = [".".join(parts[:depth]) for depth in range(1, len(parts) + 1)]
            for module in names + _submodules(wanted, folders):
                if module not in files and (file := _find(module, folders)):
                    files[module] = file
                    waiting.append(module)
    # A folder that merely shares a library's name is not a module.
    parents = {name.rsplit(".", n)[0] for name in files if files[name].text for n in range(9)}
    return {
        name: file for name, file in files.items() if name in parents or file.path.endswith(".py")
    }


def _submodules(wanted: str, folders: Sequence[Path]) -> list[str]:
    """List a package's modules for `from package import *`, since `__all__` may name any."""
    package, _, last = wanted.rpartition(".")
    places = [str(folder.joinpath(*package.split("."))) for folder in folders]
    modules = pkgutil.iter_modules(places) if package and last == "*" else ()
    return [f"{package}.{module.name}" for module in modules]


def untracked_imports(files: dict[str, SourceFile]) -> list[str]:
    """Return the modules that these files import and that are neither among them nor installed."""
    top_names = {name.partition(".")[0] for name in imported_names(files)} - files.keys()
    return sorted(
        top for top in top_names if (file := _file_of(top)) and not is_library(top, str(file))
    )


def imported_names(files: dict[str, SourceFile]) -> set[str]:
    """Return every name that these files import absolutely, and the module that each comes from."""
    names = {name for pair in files.items() for name, relative in _imports(*pair) if not relative}
    return names | {name.rpartition(".")[0] for name in names if "." in name}


def _read(path: Path) -> SourceFile:
    try:
        return SourceFile(str(path), decode_source(path.read_bytes()), path.name == "__init__.py")
    except (OSError, SyntaxError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read '{path}' as UTF-8: {error}") from error


def _find(name: str, folders: Sequence[Path]) -> SourceFile | None:
    """Return the module, package or plain folder with this dotted name, or None."""
    for stem in (folder.joinpath(*name.split(".")) for folder in folders):
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return _read(path)
    places = (folder.joinpath(*name.split(".")) for folder in folders)
    return next(
        (SourceFile(str(place / "_"), "", True) for place in places if place.is_dir()), None
    )


def _imports(name: str, file: SourceFile) -> Iterator[tuple[str, bool]]:
    """Yield the dotted name of each import in the file, and whether the import is relative."""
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
    """Return whether Python finds this top-level module somewhere other than in `folders`."""
    if top in sys.stdlib_module_names or top == "bai_cli":
        return True
    if (file := _file_of(top)) is None:
        return False
    home = file.parents[1] if file.stem == "__init__" else file.parent
    return home.resolve() not in [folder.resolve() for folder in folders]


def _file_of(top: str) -> Path | None:
    """Return the file from which Python would load this top-level module, or None."""
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.origin else None


def load_module(package: str, files: dict[str, SourceFile]) -> ModuleType:
    """Import and return the first of `files`, inside the private package named `package`.

    The package is cached under that name, so the name must be unique to these texts.
    """
    if package not in sys.modules:
        sys.meta_path.insert(0, _Importer(package, files))
    return importlib.import_module(f"{package}.{next(iter(files))}")


class _Importer(MetaPathFinder, Loader):
    """An import hook that loads a private package's modules from the texts held in memory."""

    def __init__(self, package: str, files: dict[str, SourceFile]) -> None:
        self._package, self._names = package, set(files)
        self._files = {f"{package}.{name}": file for name, file in files.items()}
        self._files[package] = SourceFile(next(iter(files.values())).path, "", package=True)

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if (file := self._files.get(name)) is None:
            return None
        spec = ModuleSpec(name, self, origin=file.path, is_package=file.package)
        if file.package:  # so that what is not source, such as a compiled module, is still found
            spec.submodule_search_locations = [str(Path(file.path).parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file = self._files[module.__name__]
        # The standard importer looks in sys.modules first, which has one `helper` per process, so
        # two folders or two edits of a file would share it. Hence a private `__import__`.
        private_builtins = vars(builtins) | {"__import__": self._import}
        vars(module).update(__file__=file.path, __builtins__=private_builtins)
        exec(compile(file.text, file.path, "exec"), vars(module))

    def _import(
        self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Act as `__import__`, but redirect the user's own module names into the package."""
        top = name.partition(".")[0]
        if level or top not in self._names:
            return __import__(name, scope, local, fromlist, level)
        module = __import__(f"{self._package}.{name}", scope, local, fromlist)
        return module if fromlist else sys.modules[f"{self._package}.{top}"]
