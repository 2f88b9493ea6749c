"""The fingerprint of a run: a digest of the code that can affect its trials, and of no other.

Stored trials are reused only by a run with the same settings and the same fingerprint. The code is
found by following imports from the strategy's module, the environment's and the loop over blocks.
"""

import ast
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from bai_cli.engine.strategy import Strategy
from bai_cli.envs.environment import Environment
from bai_cli.plugins.syntax import read_syntax
from bai_cli.plugins.user_code import UserCode
from bai_cli.support.package_files import PACKAGE, digest

_LOOP = "bai_cli.runner.trial_blocks"
# Imports of these are not followed. They store trials, write messages, or read configs, data files
# and users' code, whose contents are part of a run's identity already.
_NO_EFFECT_ON_TRIALS = (
    "bai_cli.inference",
    "bai_cli.plugins",
    "bai_cli.results",
    "bai_cli.runner.job",
    "bai_cli.support.errors",
    "bai_cli.support.files",
    "bai_cli.support.limits",
    "bai_cli.support.options",
    "bai_cli.support.package_files",
    "bai_cli.support.phrases",
    "bai_cli.support.settings",
    "bai_cli.tables",
)
# Their releases may change a random stream or the last digit of a result.
NUMERICAL_LIBRARIES = ("numpy", "numba", "scipy")


def run_fingerprint(env: Environment, strategy: Strategy) -> str:
    """Return a digest of the code and library versions that this run's trials depend on."""
    parts: list[Environment | Strategy] = [*env.layers, strategy]
    users_code = [part.code for part in parts if part.code]
    modules = {_LOOP, *(type(part).__module__ for part in parts)}
    for code in users_code:
        modules |= {UserCode.__module__, type(code).__module__, *code.libraries}
    # A data file's outcomes are among the settings, but what the reader makes of them is not.
    outcome_range = [env.binary, env.unit_range]
    user_digests = [[code.source, code.exact_settings] for code in users_code]
    return digest([_code_digest(frozenset(modules)), outcome_range, user_digests])[:16]


@cache
def _code_digest(modules: frozenset[str]) -> str:
    return digest(_covered_code(modules))


def _covered_code(modules: frozenset[str]) -> dict[str, str]:
    """Return, by name, the digest of each reachable bai module and each library's version."""
    covered: dict[str, str] = {}
    waiting, seen = set(modules), set[str]()
    while waiting:
        seen.add(name := waiting.pop())
        library = name.partition(".")[0]
        if library in NUMERICAL_LIBRARIES:
            covered[library] = library_version(library)
        elif name.startswith("bai_cli.") and (text := _source_of(name)):
            syntax = read_syntax(text)
            covered[name] = syntax.digest
            imported = {
                imported_name for node in syntax.imports for imported_name in _named_by(node)
            }
            waiting |= set(filter(_can_affect_trials, imported - seen))
    return covered


@cache
def library_version(name: str) -> str:
    """Return the installed version of a distribution."""
    return version(name)


def _can_affect_trials(module: str) -> bool:
    return not any(f"{module}.".startswith(f"{excluded}.") for excluded in _NO_EFFECT_ON_TRIALS)


@cache
def _source_of(module: str) -> str | None:
    """Return a module's text, or None if the name is not a module's, such as a function's."""
    stem = Path(PACKAGE, *module.split(".")[1:])
    files = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((file.read_text("utf-8") for file in files if file.is_file()), None)


def _named_by(node: ast.Import | ast.ImportFrom) -> Iterator[str]:
    """Yield the names that an import may load. The linter bans relative imports in the package."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    else:
        yield str(node.module)
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
