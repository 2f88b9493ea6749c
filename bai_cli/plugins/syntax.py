"""A digest of Python source that ignores its comments, docstrings and layout."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from bai_cli.support.package_files import digest


class Syntax(NamedTuple):
    """The digest of a file's syntax tree, and the file's import statements."""

    digest: str
    imports: list[ast.Import | ast.ImportFrom]  # including those inside functions


@lru_cache(maxsize=1024)
def read_syntax(text: str) -> Syntax:
    """Parse source text, and return its digest and its imports.

    Text that is not valid Python is hashed as it stands. The error is reported when it is run.
    """
    imports: list[ast.Import | ast.ImportFrom] = []
    try:
        return Syntax(digest(list(_tokens(ast.parse(text), imports))), imports)
    except (SyntaxError, ValueError):
        return Syntax(digest(text), [])


def _tokens(tree: ast.AST, imports: list[ast.Import | ast.ImportFrom]) -> Iterator[str | int]:
    """Yield the tree as a flat sequence, and append its import statements to `imports`.

    Unlike `ast.dump`, this leaves out the empty fields that each version of Python adds, so a file
    has the same digest in all of them.
    """
    waiting: list[object] = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            items = [item for item in node if not _is_bare_string(item)]
            yield len(items)
            waiting += items
        elif isinstance(node, ast.Constant):
            yield f"Constant {node.value!a}"
        elif isinstance(node, ast.AST):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports.append(node)
            fields = {
                name: value for name, value in ast.iter_fields(node) if value not in (None, [])
            }
            yield " ".join([type(node).__name__, *fields])
            waiting += fields.values()
        else:
            yield ascii(node)


def _is_bare_string(node: object) -> bool:
    return (
        isinstance(node, ast.Expr)
        and isinstance(node.value, ast.Constant)
        and isinstance(node.value.value, str)
    )
