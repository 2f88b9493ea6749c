"""What Python source means, apart from its comments, docstrings and layout."""

import ast
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from bai_cli.support.package_files import digest


class Syntax(NamedTuple):
    digest: str
    imports: list[ast.Import | ast.ImportFrom]  # those inside functions too


@lru_cache(maxsize=1024)
def read_syntax(text: str) -> Syntax:
    """Text that is not valid Python is digested as it stands. Running it reports the error."""
    imports: list[ast.Import | ast.ImportFrom] = []
    try:
        return Syntax(digest(list(_tokens(ast.parse(text), imports))), imports)
    except (SyntaxError, ValueError):
        return Syntax(digest(text), [])


def _tokens(tree: ast.AST, imports: list[ast.Import | ast.ImportFrom]) -> Iterator[str | int]:
    """Flatten the tree. Unlike `ast.dump`, this leaves out the empty fields that each version of
    Python adds, so a file keeps its digest across them."""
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
            fields = {name: each for name, each in ast.iter_fields(node) if each not in (None, [])}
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
